import subprocess
import sys
import zipfile

import pytest

from ledbld import plugins
from ledbld.api import Pin
from ledbld.settings import BacklightSettings, Behaviour, BrokenBacklight, Supply

GROUP = "ledbld.backends"
OUTSIDE = "  outside: {chip: acme}\n"


def plugin(body="pass", **changes):
    fields = {"frequency_hz": 200, "scale": "LinearScale(1, 9, 9)", "backend": "print"} | changes
    return f"""
        from ledbld.api import *
        def configure(options):
            {body}
            return Plan({", ".join(f"{name}={value}" for name, value in fields.items())})
    """


@pytest.mark.parametrize("metadata", ["dist-info", "egg-info"])
def test_a_plugin_is_found_as_soon_as_it_is_installed(file, install, metadata):
    assert "chip acme is not known" in file.error(file.panel() + OUTSIDE)
    assert plugins.load(GROUP, "acme") is None
    install("acme", plugin(), metadata)
    assert {"acme", "pwm"} <= set(plugins.names(GROUP))
    assert "other" not in plugins.names(GROUP)
    assert file.load(file.panel() + OUTSIDE)[1].plan.frequency_hz == 200


def test_a_plugin_in_a_zip_file_is_found(file, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "bundle.zip", "w") as bundle:
        bundle.writestr("z-1.dist-info/METADATA", "Name: z\n")
        entry = f"[{GROUP}]\nzipped = ledbld.backends.pwm:configure [extra]\n"
        bundle.writestr("z-1.dist-info/entry_points.txt", entry)
    monkeypatch.syspath_prepend(tmp_path / "bundle.zip")
    entry = file.entry("a", chip="Zipped", pwm_frequency=200, pwm_output="{chip: 0, channel: 0}")
    (backlight,) = file.load("backlights:\n" + entry)
    assert (backlight.chip, backlight.plan.frequency_hz) == ("zipped", 200)


def test_a_sound_file_imports_only_its_own_plugin(file):
    file.load(file.panel())
    script = "import sys, ledbld.config; ledbld.config.load('ledbld.yaml'); print(*sys.modules)"
    imported = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "ledbld.backends.mc34844" in imported
    assert not imported & {"ledbld.backends.mp3394", "importlib.metadata", "difflib"}
    assert not imported & {"ledbld.config.schedule", "ledbld.config.keys", "evdev"}


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "(outside_acme:configure) failed to load: ModuleNotFoundError"),
        ("raise SystemExit(3)", "failed to load: SystemExit: 3"),
        ("def (", "failed to load: SyntaxError"),
        ("", "has no attribute 'configure'"),
        ("configure = None", "its target is None"),
        ("configure = 7", "not callable"),
        ("def configure(options): pass", "returned NoneType, not a Plan"),
        (plugin("raise ValueError('two\\nlines')"), "raised ValueError: two\\nlines"),
        (plugin("raise SystemExit"), "raised SystemExit"),
        (plugin(frequency_hz=0), "frequency_hz is 0"),
        (plugin(frequency_hz="float('nan')"), "frequency_hz is nan"),
        (plugin(scale=None), "AttributeError"),
        (plugin(scale="LinearScale(5, 4, 9)"), "no rung is lit"),
        (plugin(scale="LinearScale(0, 9, 9)"), "not above 0"),
        (plugin(scale="LinearScale(1, 10, 9)"), "at most 1"),
        (plugin(scale="LinearScale(-9, -1, -9)"), "does not rise"),
        (plugin(backend=None), "backend cannot be called"),
        (plugin(fail_pins=[None]), "fail_pins"),
        (plugin(soft_start_s=-1), "soft_start_s"),
        (plugin(refresh_s=0), "refresh_s"),
        (plugin(dark_refresh_s=0), "dark_refresh_s"),
        (plugin(shutdown_after_s=-1), "shutdown_after_s"),
        (plugin(power_up="'EN high'"), "not a list of phrases"),
        (plugin(power_down=[5]), "not a list of phrases"),
        (plugin(facts=["text"]), "not pairs"),
        (plugin(caveats_below=[("blind", None)]), "do not name rungs"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_a_bad_plugin_costs_only_its_own_backlight(file, install, source, cause):
    install("acme", source)
    panel, outside = file.load(file.panel() + "  outside: {chip: acme, fades: 3}\n")
    assert isinstance(panel, BacklightSettings)
    assert isinstance(outside, BrokenBacklight)
    assert outside[:2] == ("outside", "acme")
    assert outside.reason.startswith("the plugin acme ")
    assert cause in outside.reason


def test_a_plugin_that_trips_on_a_stand_in_reports_the_option(file, install):
    install("acme", plugin("1 / options.integer('gain', low=0, high=9)"))
    error = file.error("backlights: {a: {chip: acme, gain: 10, later: 1}}")
    assert error.endswith("a: gain 10 is above the range of 0 to 9")
    assert "did you mean gain?" in file.error("backlights: {a: {chip: acme, gainn: 1}}")


def test_common_keys_are_checked_for_a_broken_plugin(file, install):
    install("acme", "raise OSError")
    assert "fade 2 needs its unit" in file.error("backlights: {a: {chip: acme, fade: 2}}")
    assert "idle.of is not" in file.error("backlights: {a: {chip: acme, idle: {of: 1s}}}")


def test_a_plugin_reads_keys_of_its_own(file, install):
    body = (
        "tuning = options.section('tuning'); tuning.flag('fast', default=False); "
        "tuning.text('label', default='x'); options.choice('mode', ['A', 'B']); "
        "options.pin('reset'); options.pin('reset'); options.warn('hot'); options.warn('hot')"
    )
    install("acme", plugin(body))
    text = "backlights: {a: {chip: acme, mode: b, tuning: {fast: on}, pins: {reset: R}}}"
    (backlight,) = file.load(text)
    assert (backlight.hardware["mode"], backlight.hardware["tuning"]) == ("B", {"fast": True})
    assert backlight.warnings == ("hot",)
    assert "mode is missing; give A or B" in file.error(text.replace("mode: b,", ""))


def test_a_plugin_refuses_a_pin_at_its_line(file, install):
    body = "options.pin('en'); options.valid('pins.en') and options.error('pins.en', 'is taken')"
    install("acme", plugin(body))
    text = "backlights:\n  a:\n    chip: acme\n    pins:\n      en: E\n"
    assert file.error(text) == "ledbld.yaml:5: a: pins.en is taken"
    assert "has no value" in file.error(text.replace(" E", ""))


def test_a_plugin_gets_the_panel_s_keys_without_reading_them(file, install):
    install("acme", plugin(shutdown_after_s=3))
    (backlight,) = file.load("backlights: {a: {chip: acme, pins: {supply: S}, max_output: 50}}")
    assert backlight.supply == Supply(Pin("supply", "S"))
    assert backlight.behaviour == Behaviour(max_output=0.5, shutdown_after_s=3)


def test_a_plugin_keeps_its_own_keys_that_bear_the_panel_s_names(file, install):
    names = [
        "display",
        "kernel_backlight",
        "max_output",
        "min_output",
        "schedule",
        "shutdown_after",
        "supply_delay",
    ]
    install("acme", plugin(f"options.pin('supply'); [options.text(key) for key in {names}]"))
    keys = dict.fromkeys(names, "mine")
    text = "backlights:\n" + file.entry("a", chip="acme", pins="{supply: S}", **keys)
    (backlight,) = file.load(text)
    assert (backlight.supply, backlight.behaviour) == (None, Behaviour())
    assert backlight.hardware == {"chip": "acme", "pins": {"supply": Pin("supply", "S")}} | keys


def test_a_plugin_that_fails_to_load_may_have_a_schedule_of_its_own(file, install):
    install("acme", "import no_such_module")
    (backlight,) = file.load("backlights: {a: {chip: acme, schedule: fast}}")
    assert isinstance(backlight, BrokenBacklight)


def test_a_key_named_broken_is_a_key_like_any_other(file, install):
    install("acme", plugin("options.integers('broken', low=0, high=9)"))
    (backlight,) = file.load("backlights: {a: {chip: acme, broken: [4]}}")
    assert (backlight.hardware["broken"], backlight.broken) == ((4,), None)


def test_the_keys_of_a_plugin_s_other_modes_are_no_misspellings(file, install):
    body = (
        "options.choice('mode', ['a', 'b']) == 'b' and options.choice('kind', ['x', 'y']) == 'y' "
        "and (options.text('ramp'), options.pin('sync'))"
    )
    install("acme", plugin(body))
    errors = file.errors("backlights: {a: {chip: acme, mode: a, ramp: 1, pins: {sync: S}}}")
    assert [error.partition(" as set up")[0] for error in errors] == [
        "ledbld.yaml:1: a: ramp is not used by chip acme in a mode",
        "ledbld.yaml:1: a: pins.sync is not used by chip acme in a mode",
    ]


def test_a_plugin_s_restart_cost_is_a_warning_with_shutdown_after(file, install):
    install("acme", plugin(restart_cost="'a flash'"))
    (backlight,) = file.load("backlights: {a: {chip: acme, shutdown_after: 0}}")
    assert backlight.warnings == ("with shutdown_after, each return from the dark costs a flash",)
    assert file.load("backlights: {a: {chip: acme}}")[0].warnings == ()
