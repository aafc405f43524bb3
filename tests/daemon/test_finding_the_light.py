"""Which of the kernel's lights `chip: sysfs` drives, in the daemon, `--probe` and the scripts."""

import pytest

from ledbld.config import load
from ledbld.daemon import for_scripts, probe
from rig.daemon import wait_until
from rig.setups import assert_clean, config

SYSFS = "chip: sysfs"
AT_60, UNTOUCHED = (72, 0), (255, 0)


def under(connector, status="connected"):
    return {"under": (f"pci/gpu/drm/card1/card1-{connector}", status)}


MACHINES = {
    "firmware first": {"a": {}, "b": {"kind": "platform"}, "best": {"kind": "firmware"}},
    "platform before raw": {"a": under("eDP-1"), "best": {"kind": "platform"}},
    "the built-in connector": {"nvidia_0": {}, "intel_backlight": under("eDP-1")},
    "a DSI connector": {"a": under("HDMI-A-1"), "best": under("DSI-1")},
    "a connected one": {"a": under("eDP-1", "disconnected"), "best": under("eDP-2")},
    "the chip with the panel": {
        "a": under("eDP-1") | {"name": None},
        "nvidia_0": {},
        "amdgpu_bl1": {"under": "pci/gpu"},
    },
    "a monitor last": {"ddcci5": {}, "fb_ili9341": {"top": 0}},
    "a range before none": {"eeepc-wmi": {"kind": "platform", "top": 0}, "amdgpu_bl0": {}},
    "never ledbld's own, or an LED": {
        "ledbld-panel": {"kind": "firmware"},
        "ACT": {"kind": "led"},
        "ddcci5": {},
    },
}
"""Each machine's devices, the one to choose last."""


def build(kernel_lights, devices):
    for name, keys in devices.items():
        keys = dict(keys)
        if isinstance(keys.get("under"), tuple):
            keys["under"] = kernel_lights.connector(*keys["under"])
        if keys.pop("name", name):
            light = kernel_lights.add(name, **keys)
    return light


def driven(kernel_lights, text):
    """Return the names that the scripts are told ledbld drives."""
    (path := kernel_lights.root / "ledbld.yaml").write_text(text)
    folders = sorted(kernel_lights.root.glob("sys/class/*/*"))
    answers = for_scripts.drives(str(path), list(map(str, folders)), str(kernel_lights.root))
    return [folder.name for folder, yes in zip(folders, answers, strict=True) if yes]


def suggestion(kernel_lights, capsys):
    probe.list_machine(str(kernel_lights.root))
    return capsys.readouterr().out.partition("ledbld.yaml:")[2]


@pytest.mark.parametrize("machine", MACHINES.values(), ids=MACHINES)
def test_the_daemon_the_probe_and_the_scripts_choose_alike(kernel_lights, drive, capsys, machine):
    name = build(kernel_lights, machine).folder.name
    assert driven(kernel_lights, suggestion(kernel_lights, capsys)) == [name]
    assert driven(kernel_lights, config(SYSFS)) == [name]
    daemon = drive(config(SYSFS))
    daemon.settle()
    assert f"panel: chose the kernel's device {name}\n" in daemon.log
    assert probe.resolve_all(load(str(daemon.config)), str(kernel_lights.root))
    assert f"/sys/class/backlight/{name}, " in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "device"),
    [("10-0045", '"*-0045"'), ("amdgpu_bl1", '"amdgpu_bl*"'), ("intel_backlight",) * 2],
)
def test_the_suggestion_outlasts_a_new_number_and_names_the_others(
    kernel_lights, capsys, name, device
):
    build(kernel_lights, {"nvidia_0": {}, name: under("eDP-1")})
    lines = suggestion(kernel_lights, capsys).splitlines()
    assert f"    device: {device}  # now {name}; if nothing moves, try nvidia_0" in lines
    assert lines[-1].startswith("    min_output: 4%  # ")


def test_the_suggestion_keeps_the_dimmest_levels_above_7_of_255(kernel_lights, drive, capsys):
    light = kernel_lights.add("10-0045")
    daemon = drive(suggestion(kernel_lights, capsys))
    daemon.call("SetBrightness", "d", 0.001)
    light.wait_for(11, 0)


def test_the_suggestion_for_a_monitor_makes_a_change_of_light_one_write(
    kernel_lights, start_daemon, capsys
):
    kernel_lights.add("ddcci5", top=100)
    text = suggestion(kernel_lights, capsys).replace("# ambient", "ambient")
    daemon = start_daemon(text, can_skip=True)
    daemon.skip(60)
    began = daemon.now()
    daemon.inject("lux:5")
    daemon.skip(60)
    daemon.call("SetBrightness", "d", 90)
    daemon.skip(1)
    assert len([line for line in daemon.trace() if line["t"] > began]) == 2


@pytest.mark.parametrize(
    ("backlights", "names"),
    [
        ({"a": "device: 'lcd backlight'"}, ["lcd backlight"]),
        ({"a": "device: 'a,b'"}, ["a,b"]),
        ({"a": "device: '[0-9]?'"}, []),
        ({"a": "device: '*::kbd_*'"}, ["tpacpi::kbd_backlight"]),
        ({"a": "device: 'lcd*', pins: {supply: PWR}"}, ["lcd backlight"]),
        ({"a": "device: '*-0045'", "b": "device: '*-0045'"}, ["10-0045", "11-0045"]),
        ({"a": "device: '*-0045'", "b": "device: 10-0045"}, ["10-0045", "11-0045"]),
        ({"a": "device: 10-0045, fade: never"}, []),
    ],
)
def test_the_scripts_are_answered_by_the_real_parser(kernel_lights, backlights, names):
    for name in "lcd backlight", "a,b", "10-0045", "11-0045", "12":
        kernel_lights.add(name)
    for name in "PWR", "tpacpi::kbd_backlight":
        kernel_lights.add(name, "led")
    text = config(**{name: f"{SYSFS}, {keys}" for name, keys in backlights.items()})
    assert driven(kernel_lights, text) == names


def test_a_name_that_a_drop_in_replaces_is_not_driven(kernel_lights):
    for name in "old", "new":
        kernel_lights.add(name)
    (drop_ins := kernel_lights.root / "ledbld.yaml.d").mkdir()
    (drop_ins / "unit.yaml").write_text("backlights: {panel: {device: new}}")
    assert driven(kernel_lights, config(f"{SYSFS}, device: old")) == ["new"]


@pytest.mark.parametrize(
    ("device", "cause"),
    [
        ("10-0045", "none has that name (backlights: 11-0045); if its name can change"),
        ("amdgpu_bl*", "none that matches is free (backlights: 11-0045)"),
    ],
)
def test_a_missing_device_is_reported_with_those_that_exist(kernel_lights, drive, device, cause):
    kernel_lights.add("11-0045")
    daemon = drive(config(f"{SYSFS}, device: {device}"))
    daemon.wait_for("State", "unreachable")
    (problem,) = daemon.get("Problems")
    assert cause in problem
    assert "wiring" not in problem


def test_a_device_that_returns_under_another_name_is_found(kernel_lights, drive):
    first = kernel_lights.add("10-0045")
    daemon = drive(config(SYSFS))
    first.wait_for(*AT_60)
    kernel_lights.remove("10-0045")
    daemon.wait_for("State", "unreachable")
    wait_until(lambda: "could not hand 10-0045 back" in daemon.log, "the device to be given up")
    assert "back: it has gone" in daemon.log
    assert "leave device out" not in daemon.log  # it is left out
    kernel_lights.add("11-0045").wait_for(*AT_60)
    daemon.wait_for("Health", "ok")
    assert_clean(daemon.log)


def test_a_better_device_that_comes_late_takes_over_with_no_outage(kernel_lights, drive):
    dead = kernel_lights.add("nvidia_0")
    daemon = drive(config(SYSFS))
    daemon.call("SetPowered", "b", "false")
    dead.wait_for(0, 4)
    build(kernel_lights, {"intel_backlight": under("eDP-1")}).wait_for(0, 4)
    assert (dead.state, daemon.call("GetFaultHistory")) == (AT_60, [])


def test_a_backlight_does_not_take_the_device_of_another(kernel_lights, drive):
    _, second = kernel_lights.add("a"), kernel_lights.add("b")
    daemon = drive(config(SYSFS, other=f"{SYSFS}, default_brightness: 50"))
    second.wait_for(48, 0)
    kernel_lights.remove("a")
    daemon.wait_for("State", "unreachable")
    wait_until(lambda: "could not hand a back" in daemon.log, "a second look")
    assert (second.state, daemon.get("State")) == ((48, 0), "unreachable")


def test_a_reload_that_names_a_device_moves_the_pattern_that_had_it(kernel_lights, drive):
    first, second = kernel_lights.add("a"), kernel_lights.add("b")
    daemon = drive(config(SYSFS))
    first.wait_for(*AT_60)
    assert second.state == UNTOUCHED
    daemon.rewrite(config(SYSFS, other=f"{SYSFS}, device: a, default_brightness: 50"))
    daemon.manage("Reload")
    second.wait_for(*AT_60)
    first.wait_for(48, 0)
    assert "handed" not in daemon.log
