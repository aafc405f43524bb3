"""light-access, on a stand-in tree. tests/vm/sysfs has real devices, owners and udev."""

import pytest

from rig.root_scripts import odd_names

SCRIPT = "systemd/light-access"


@pytest.fixture
def run(machine):
    machine.file("etc/ledbld/ledbld.yaml")
    machine.stand_in("test", 'test "$@"')
    machine.stand_in("systemd-backlight")
    machine.stand_in("systemctl", '[ "$2" = "$SERVICE" ]')
    # ledbld's answer: y for the folder in $DRIVEN, among those after its own arguments.
    answer = 'shift 9; for f; do [ "$f" = "$DRIVEN" ] && printf y || printf n; done'
    machine.stand_in("setpriv", answer)

    def run(*arguments, driven="", service="is-enabled", **env):
        env |= {"DRIVEN": str(driven), "SERVICE": service}
        machine.run(SCRIPT, *arguments, env=env, replace={"/lib/systemd/": ""})

    return run


def backlight(machine, name):
    return {machine.file(f"sys/class/backlight/{name}/{f}") for f in ("brightness", "bl_power")}


def led(machine, name):
    return machine.file(f"sys/class/leds/{name}/brightness")


@odd_names
@pytest.mark.parametrize("action", ["grant", "revoke"])
def test_only_the_devices_own_files_change(machine, run, action, name):
    machine.group = "ledbld" if action == "revoke" else "root"
    files = backlight(machine, name) | {led(machine, name)}
    machine.file(f"sys/class/leds/{name}/below/brightness")
    led(machine, f"ledbld:{name}")
    (machine.root / "sys/class/leds/linked").mkdir()
    (machine.root / "sys/class/leds/linked/brightness").symlink_to(machine.bystander)
    run(action)
    assert machine.changed() == files
    assert machine.calls("setpriv") == []


@odd_names
def test_udev_names_its_device_in_the_environment(machine, run, name):
    file = machine.file(f"sys/devices/{name}/brightness")
    led(machine, "other")
    run("udev", DEVPATH=f"/devices/{name}", SUBSYSTEM="leds")
    assert machine.changed() == {file}


@odd_names
def test_ledbld_s_own_backlight_goes_to_the_group_video_under_any_parent(machine, run, name):
    files = backlight(machine, f"{name}/ledbld-panel")
    run("udev", DEVPATH=f"/class/backlight/{name}/ledbld-panel", SUBSYSTEM="backlight")
    assert (machine.changed(), machine.calls("chgrp")[0][1]) == (files, "video")


@odd_names
def test_of_a_group_s_leds_only_the_one_that_ledbld_drives_changes_owner(machine, run, name):
    machine.group = "video"
    files = backlight(machine, "lcd") | {driven := led(machine, name)}
    for other in " ", "a", "z":
        led(machine, other)
    run("grant", driven=driven.parent)
    assert machine.changed() == files
    assert [call[1] for call in machine.calls("setpriv")] == ["--reuid=ledbld"]


@odd_names
@pytest.mark.parametrize("action", ["load", "save"])
def test_systemd_backlight_serves_only_the_devices_that_ledbld_does_not_drive(
    machine, run, action, name
):
    machine.file("run/ledbld/loans.json")
    folder = machine.root / "sys/class/backlight" / f"a:{name}"
    run(action, f"backlight:a:{name}", driven=folder)
    run(action, f"backlight:{name}", driven=folder)
    served = [["systemd-backlight", action, f"backlight:{name}"]]
    assert machine.calls("systemd-backlight") == served


@pytest.mark.parametrize(
    ("action", "service", "is_served"),
    [("load", "is-active", False), ("load", "neither", True), ("save", "is-enabled", True)],
)
def test_it_also_serves_a_device_of_a_disabled_ledbld_or_one_that_was_handed_back(
    machine, run, action, service, is_served
):
    run(action, "leds:kbd", driven=machine.root / "sys/class/leds/kbd", service=service)
    assert bool(machine.calls("systemd-backlight")) == is_served
