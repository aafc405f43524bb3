"""device-access, on a stand-in tree. tests/vm/packaged has real devices, ACLs and udev."""

import os
import re

import pytest

from rig.root_scripts import CHECKOUT, odd_names

SCRIPT = "systemd/device-access"
PLAIN_ACL = "# group: root\nuser::rw-\ngroup::---\nother::---"


@pytest.fixture
def run(machine):
    for name in "light-access", "setfacl":
        machine.stand_in(name)
    # The real one waits for udev, which runs the script and so needs the lock.
    machine.stand_in("udevadm", "flock --nonblock run/ledbld-device-access.lock sh -c :")
    machine.stand_in(
        "getfacl", 'for f; do case $f in /*) printf "# file: %s\\n%s\\n\\n" "$f" "$ACL"; esac; done'
    )

    def run(*arguments, acl=PLAIN_ACL, status=0, **env):
        # Pipes stand in for the nodes, which only root could make.
        pipes = {'-c "': '-p "'}
        machine.run(SCRIPT, *arguments, env={"ACL": acl, **env}, replace=pipes, status=status)

    return run


def add_node(machine, device, node):
    machine.file(f"sys/{device}/uevent")
    (machine.root / node).parent.mkdir(exist_ok=True)
    os.mkfifo(machine.root / node)
    return str(machine.root / node)


@odd_names
@pytest.mark.parametrize("action", ["grant-early", "revoke"])
def test_only_the_devices_own_files_change(machine, run, action, name):
    machine.owner = "ledbld" if action == "revoke" else "root"
    files = {
        machine.file(f"sys/class/leds/ledbld:{name}/brightness"),
        machine.file(f"sys/class/pwm/pwm{name}/export"),
        machine.file(f"sys/class/pwm/pwmchip0/pwm{name}/period"),
        machine.file(f"sys/bus/iio/devices/iio:device0/out_voltage{name}_raw"),
    }
    machine.file(f"sys/class/leds/{name}/brightness")
    run(action, status=None)
    assert machine.changed() == files
    assert machine.calls("light-access") == [["light-access", action]]


@odd_names
def test_a_relative_path_is_no_option(machine, run, name):
    file = machine.file(f"{name}/ledbld:a/brightness")
    run("grant", f"{name}/ledbld:a")
    assert machine.changed() == {file}


@odd_names
def test_udev_names_its_device_in_the_environment(machine, run, name):
    file = machine.file(f"sys/devices/ledbld:{name}/brightness")
    machine.file("sys/class/leds/ledbld:other/brightness")
    run("udev", DEVPATH=f"/devices/ledbld:{name}")
    assert machine.changed() == {file}
    assert machine.calls("light-access") == []


def test_udevs_action_needs_a_device(machine, run):
    run("udev", status=2)
    assert machine.calls() == []


def test_the_rule_puts_no_name_into_its_command():
    commands = re.findall(r'RUN\+="(.*)"', (CHECKOUT / "systemd/ledbld.rules").read_text())
    assert commands == ["/usr/libexec/ledbld/device-access udev"]


@odd_names
def test_an_odd_name_is_no_node(machine, run, name):
    add_node(machine, f"class/i2c-dev/i2c-1{name}", f"dev/i2c-1{name}")
    add_node(machine, f"bus/gpio/devices/gpiochip{name}1", f"dev/gpiochip{name}1")
    add_node(machine, f"class/input/event{name}", f"dev/input/event{name}")
    run("grant")
    assert machine.calls("getfacl", "setfacl", "chgrp") == []


def test_links_and_folders_are_left_alone(machine, run):
    machine.file("sys/class/leds/ledbld:folder/brightness/file")
    machine.file("sys/class/leds/ledbld:link/uevent").with_name("brightness").symlink_to(
        machine.bystander
    )
    (machine.root / "dev/i2c-1").symlink_to(add_node(machine, "class/i2c-dev/i2c-1", "dev/tty"))
    run("grant")
    assert machine.calls("chown", "chgrp", "setfacl") == []


def test_one_call_of_each_program_serves_all_devices(machine, run):
    keys = "input:b0003v0p0e0-e0,1,3,14,k1E,ra0,1,2F,35,mlsfw\n"
    expected = ["setfacl"]
    for device, node, needed, modalias in (
        ("class/i2c-dev/i2c-10", "dev/i2c-10", "rw", ""),
        ("bus/gpio/devices/gpiochip0", "dev/gpiochip0", "rw", ""),
        ("class/input/event1", "dev/input/event1", "rw", keys.replace("14,", "")),
        ("class/input/event10", "dev/input/event10", "r", keys),
        ("class/misc/uleds", "dev/uleds", "rw", ""),
    ):
        expected += [f"-mg:ledbld:{needed}", "-mg::rwx", add_node(machine, device, node)]
        machine.file(f"sys/{device}/device/modalias", modalias)
        machine.file(f"sys/class/leds/ledbld:{device.rpartition('/')[2]}/brightness")
    run("grant-early")
    programs = [call[0] for call in machine.calls()]
    assert programs == ["light-access", "getfacl", "setfacl", "find", "chown"]
    assert machine.calls("setfacl") == [expected]


@pytest.mark.parametrize(
    ("action", "group", "entry", "mask", "others", "node", "expected"),
    [
        ("revoke", "ledbld", "rw-", "rw-", "---", "uleds", "--- chgrp:root"),
        ("grant", "ledbld", "---", "rw-", "---", "uleds", "rw"),
        ("revoke", "root", "rwx", "rwx", "---", "uleds", "---"),
        ("grant-early", "root", "---", None, "r--", "uleds", "r--"),
        ("grant-early", "root", "---", None, "---", "uleds", "rwx"),
        ("grant", "root", "rwx", "rwx", "---", "input/event0", "---"),
        ("grant", "root", "rwx", "rwx", "---", "uleds", "chgrp:ledbld rw"),
        ("repair", "root", "---", "rw-", "---", "uleds", "chgrp:ledbld rw"),
        ("grant", "i2c", "rwx", "rwx", "---", "uleds", "rw"),
        ("repair", "i2c", "---", "rw-", "---", "uleds", "rw udevadm"),
        ("repair", "i2c", "---", None, "---", "uleds", "-"),
        ("grant", "i2c", "rwx", "r--", "---", "uleds", "r"),
        ("grant", "root", "rwx", "rw-", "---", "uleds", "rw"),
    ],
)
def test_each_case_of_the_table(machine, run, action, group, entry, mask, others, node, expected):
    name = node.rpartition("/")[2]
    path = add_node(machine, name, f"dev/{node}")
    machine.file(f"sys/{name}/device/modalias", "\n")
    extended = f"group:ledbld:rw-\nmask::{mask}\n" if mask else ""
    acl = f"# group: {group}\nuser::rw-\ngroup::{entry}\n{extended}other::{others}"
    run(action, machine.root / "sys" / name, acl=acl)
    steps = []
    for program, *_, value, last in machine.calls("chgrp", "setfacl", "udevadm"):
        assert last == path
        words = {"chgrp": f"chgrp:{value}", "setfacl": value.removeprefix("-mg::")}
        steps.append(words.get(program, program))
    assert " ".join(steps) == expected


@pytest.mark.parametrize("program", ["light-access", "chgrp", "setfacl", "chown"])
def test_a_failure_shows_in_the_status_and_the_rest_is_done(machine, run, program):
    add_node(machine, "class/misc/uleds", "dev/uleds")
    machine.file("sys/class/leds/ledbld:a/brightness")
    machine.stand_in(program, "exit 1")
    run("grant", status=1)
    assert len(machine.calls("chgrp", "setfacl", "chown")) == 3
