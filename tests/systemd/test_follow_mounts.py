"""follow-mounts, on stand-in paths and programs. tests/vm/boot has real mounts and systemd."""

import shutil

import pytest

from rig.root_scripts import odd_names

START = ["systemctl", "start", "ledbld.service"]


@pytest.fixture
def boot(machine):
    """Run the script through a boot in which `mount` is run, and return what it printed."""
    machine.file("etc/ledbld/ledbld.yaml")
    fstab = machine.file("etc/fstab")

    def run(mount="", active_state="failed", start="true", mounted=machine.root):
        programs = {
            "systemd-notify": mount,  # which comes just after the script's first look
            "systemctl": f"case $* in *ActiveState*) echo {active_state};; start*) {start};; esac",
            # One change of the mount table comes late, and mounts all that fstab has.
            "findmnt": f"""[ "$1" = --poll ] || exec {shutil.which("findmnt")} -F {fstab} "$@"
                sleep 0.3; : >{fstab}; echo mount; exec sleep 20""",
            "mountpoint": 'for last; do :; done; [ "$last" = "$MOUNTED" ]',
            "systemd-escape": f'exec {shutil.which("systemd-escape")} "$@"',
            "systemd-run": "",
            "light-access": "",
        }
        for name, body in programs.items():
            machine.stand_in(name, body)
        env = {"RUNTIME_DIRECTORY": "run", "MOUNTED": mounted}
        return machine.run("systemd/follow-mounts", env=env)

    return run


def link_state(machine, folder):
    folder.mkdir(parents=True, exist_ok=True)
    (machine.root / "var/lib/ledbld").symlink_to(folder)
    return folder


def test_with_no_mount_the_service_is_left_alone(machine, boot):
    boot(mounted="/")
    assert START not in machine.calls()
    assert machine.calls("chown", "systemd-run") == []


def test_a_linked_folder_of_drop_ins_starts_the_service_even_if_empty(machine, boot):
    (machine.root / "etc/ledbld/ledbld.yaml.d").symlink_to(machine.root / "data/unit")
    boot("mkdir -p data/unit")
    assert START in machine.calls()


def test_a_start_that_came_just_too_early_for_the_mount_is_repeated(machine, boot):
    mount = "mkdir etc/ledbld/ledbld.yaml.d; : >etc/ledbld/ledbld.yaml.d/unit.yaml"
    boot(mount, "activating", start="mkdir tried 2>/dev/null && exit 1", mounted="/")
    assert machine.calls().count(START) == 2


@odd_names
def test_only_the_folder_and_the_state_change_owner(machine, boot, name):
    disk = link_state(machine, machine.root / name)
    for file in "state.json", "state.json.kiosk", "kiosk.db", name:
        (disk / file).touch()
    boot(mounted=disk)
    assert machine.changed() == {disk, disk / "state.json"}
    assert machine.calls("systemd-escape")[0][-1] == str(disk)
    assert "\n" not in "".join(*machine.calls("systemd-run"))


@pytest.mark.parametrize("make", ["symlink_to", "hardlink_to"])
def test_a_link_in_place_of_the_state_is_left_alone(machine, boot, make):
    folder = link_state(machine, machine.root / "data")
    getattr(folder / "state.json", make)(machine.bystander)
    boot()
    assert machine.changed() == {folder}


@odd_names
@pytest.mark.parametrize("holds_the_file", [True, False])
def test_only_the_configurations_own_disk_is_awaited(machine, boot, name, holds_the_file):
    disk = machine.root / name
    folder = disk if holds_the_file else machine.root / "a"
    folder.mkdir()
    shutil.rmtree(machine.root / "etc/ledbld")
    (machine.root / "etc/ledbld").symlink_to(folder)
    target = "".join(f"\\{ord(c):03o}" if c in " \n\\" else c for c in str(disk))
    machine.file("etc/fstab", f"none {target}/ tmpfs defaults 0 0\n")
    assert ("waiting for" in boot()) == holds_the_file
