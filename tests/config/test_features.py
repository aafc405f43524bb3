"""The keys that bound the automatic features, and what `--check` says of those features."""

import pytest

from ledbld.daemon.check import report
from ledbld.settings import Ambient, Display, Thermal
from rig.clock import on_fake_clock
from rig.stage import lit

PWM = {"chip": "pwm", "pwm_output": "{chip: 0, channel: 0}", "pwm_frequency": "2kHz"}
HEAT = "sensor: soc, from: 60C, to: 80C"


@pytest.fixture
def load(file):
    return lambda **keys: file.load("backlights:\n" + file.entry("panel", **PWM, **keys))


def test_the_keys_are_read(load):
    (panel,) = load(
        thermal=f"{{{HEAT}, min_level: 40, fallback: 0}}",
        ambient="{sensor: als, mode: absolute}",
        display="{connector: eDP-1, ignore_dpms: true}",
    )
    assert panel.behaviour.thermal == Thermal("soc", 60, 80, min_level=40, fallback=0)
    assert panel.behaviour.ambient == Ambient("als", is_absolute=True)
    assert panel.behaviour.display == Display("eDP-1", ignore_dpms=True)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"thermal": f"{{{HEAT}, min_level: 101}}"}, "thermal.min_level 101% is above"),
        ({"thermal": f"{{{HEAT}, fallback: dim}}"}, "thermal.fallback dim is not"),
        ({"ambient": "{sensor: a, mode: fixed}"}, "relative or absolute"),
        (
            {"ambient": "{sensor: a, mode: absolute, curve: {0: 5, 900: 180}}"},
            "180% is more than full light; with mode: absolute, give at most 100%",
        ),
    ],
)
def test_a_bad_value_is_refused_at_its_line(file, keys, complaint):
    error = file.error(file.panel(**keys))
    assert error.startswith("ledbld.yaml:9:")
    assert complaint in error


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"curve": "[0, 150, 200, 255]"}, "min_output: 58.8%"),
        ({"curve": "[0, 0, 150, 200, 255]", "max_output": "50"}, "min_output: 29.4%"),
        ({"curve": "[0, 150, 200, 255]", "min_output": "58.8"}, None),
        ({"curve": "[0, 4, 16, 64, 255]"}, None),
        ({"curve": "[0, 128, 255]"}, None),
        ({"curve": "[0, 255]"}, None),
        ({"curve": "[8, 255]"}, None),
    ],
)
def test_a_table_that_leaps_from_0_is_warned_of(load, keys, advice):
    (panel,) = load(**keys)
    assert [advice in each for each in panel.warnings if "leaps" in each] == [True] * bool(advice)


@pytest.mark.parametrize(
    ("keys", "presses", "kernels_duty"),
    [
        ("curve: [0, 150, 200, 255], steps: 3, min_output: 58.8%", 5, 150 / 255),
        ("default_brightness: 50", 0, 0.184),
    ],
)
@on_fake_clock
async def test_the_guides_move_from_pwm_backlight_keeps_its_light(keys, presses, kernels_duty):
    stage = await lit(", ".join(f"{key}: {value}" for key, value in PWM.items()), keys)
    for _ in range(presses):
        stage.backlight.step(-1)
    assert await stage.settle() == pytest.approx(kernels_duty, abs=0.003)


def test_check_prints_a_table_for_each_feature(load, capsys):
    report(
        load(
            curve="linear",
            min_output="1%",
            ambient="{sensor: als, mode: absolute, curve: {0: 2%, 1000: 21%, 50000: 100%}}",
            thermal=f"{{{HEAT}, min_level: 40, fallback: 50}}",
            idle="{dim: 2min, dim_to: 50%, off: 15min}",
        )
    )
    tables = """\
  ambient          illuminance  light at level 60  light at level 100
                   0 lux        1.6%               2%
                   1000 lux     13%                21%
                   50000 lux    60.4%              100%
                   no reading   1.6%               2%
  thermal          temperature    highest level  most light
                   up to 60 C     100            100%
                   70 C           70             70.3%
                   80 C and over  40             40.6%
                   no reading     50             50.5%
  idle             unused for  light at level 60  light at level 100
                   0 s         60.4%              100%
                   2 min       30.7%              50.5%
                   15 min      dark               dark
"""
    assert tables in capsys.readouterr().out


def test_a_long_curve_gives_a_short_table_with_both_ends(load, capsys):
    curve = dict.fromkeys(range(64), 100)
    report(load(ambient=f"{{sensor: als, curve: {curve}}}", idle="manual"))
    printed = capsys.readouterr().out
    assert [printed.count(text) for text in (" lux", " 0 lux", " 63 lux")] == [8, 1, 1]
    assert "no timers" in printed
