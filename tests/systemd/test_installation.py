"""The packages' scripts and the tmpfiles entry touch only ledbld's own files."""

import os
import stat
import subprocess

import pytest

from rig.root_scripts import CHECKOUT, ODD_NAMES, odd_names

OWN = "state.json", "state.json.new", "state.json.damaged-1700000000000000"
OTHERS = "kiosk.db", "state.json.kiosk", "photos/state.json", ".hidden", *ODD_NAMES.values()
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
LEDBLD = os.geteuid() or 900


@pytest.fixture
def folder(machine):
    return machine.root / "var/lib/ledbld"


def fill(machine, names):
    return [machine.file(f"var/lib/ledbld/{name}", "kept") for name in names]


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def install(machine):
    machine.stand_in("systemd-sysusers")
    machine.run("debian/ledbld.postinst", "configure", "")


def purge(machine):
    machine.run("debian/ledbld.postrm", "purge")


def tmpfiles(machine):
    machine.file("etc/passwd", f"ledbld:x:{LEDBLD}:{os.getegid()}::/:/bin/false\n")
    machine.file("etc/group", f"ledbld:x:{os.getegid()}:\n")
    entry = CHECKOUT / "systemd/ledbld.tmpfiles"
    subprocess.run(["systemd-tmpfiles", f"--root={machine.root}", "--create", entry], check=True)


@pytest.mark.parametrize("prepare", [install, tmpfiles])
def test_a_missing_folder_is_made(machine, folder, prepare):
    prepare(machine)
    assert (mode(folder), os.listdir(folder)) == (0o755, [])


@pytest.mark.parametrize("prepare", [install, tmpfiles])
def test_a_folder_keeps_its_mode(machine, folder, prepare):
    folder.mkdir()
    folder.chmod(0o1770)
    prepare(machine)
    assert mode(folder) == 0o1770


@odd_names
def test_an_installation_gives_away_only_the_linked_folder(machine, folder, name):
    disk = machine.file(f"{name}/kiosk.db").parent
    folder.symlink_to(disk)
    install(machine)
    assert machine.changed() == {disk}


def test_an_installation_succeeds_without_the_states_disk(machine, folder):
    folder.symlink_to(machine.root / "absent/ledbld")
    install(machine)
    assert not (machine.root / "absent").exists()


@needs_root
def test_tmpfiles_gives_away_only_the_folder_and_the_state(machine, folder):
    state, *others = fill(machine, ["state.json", *OTHERS])
    for path in folder, state:
        os.chown(path, 800, 800)  # ledbld's number in an earlier image
    state.chmod(0o600)
    tmpfiles(machine)
    assert (folder.stat().st_uid, folder.stat().st_gid) == (LEDBLD, 800)
    assert (state.stat().st_uid, mode(state), state.read_text()) == (LEDBLD, 0o600, "kept")
    assert {file.stat().st_uid for file in others} == {0}


@needs_root
@pytest.mark.parametrize("kind", ["link", "folder"])
def test_tmpfiles_does_not_look_behind_or_below_the_state(machine, folder, kind):
    folder.mkdir()
    if kind == "link":
        (folder / "state.json").symlink_to(file := machine.bystander)
    else:
        (file,) = fill(machine, ["state.json/secret"])
    tmpfiles(machine)
    assert file.stat().st_uid == 0


def test_a_purge_removes_a_folder_with_only_ledblds_files(machine, folder):
    fill(machine, [*OWN, *(f"state.json.damaged-{name}" for name in ODD_NAMES.values())])
    (folder / "state.json.damaged-1").symlink_to(machine.bystander.parent)
    purge(machine)
    assert not folder.exists()
    assert machine.bystander.exists()


def test_a_purge_keeps_other_files_and_gives_their_folder_to_root(machine, folder):
    own, others = fill(machine, OWN), fill(machine, [*OTHERS, "state.json.damaged-2/file"])
    purge(machine)
    assert [file for file in own + others if file.exists()] == others
    assert machine.changed() == {folder}
    assert "root" in machine.calls("chown")[0]


@odd_names
def test_a_purge_removes_only_the_link(machine, folder, name):
    state = machine.file(f"{name}/state.json")
    folder.symlink_to(state.parent)
    purge(machine)
    assert (folder.is_symlink(), state.exists(), machine.changed()) == (False, True, set())


@pytest.mark.parametrize(("script", "word"), [("postrm", "remove"), ("postinst", "abort-remove")])
def test_the_service_is_held_back_until_a_removal_ends(machine, script, word):
    (machine.root / "run/systemd/system").mkdir(parents=True)
    for name in "systemctl", "deb-systemd-invoke":
        machine.stand_in(name)
    machine.run("debian/ledbld.prerm", "remove")
    assert (mark := machine.root / "run/ledbld-removal").exists()
    machine.run(f"debian/ledbld.{script}", word)
    assert not mark.exists()


def test_a_purge_needs_no_folder(machine):
    purge(machine)
    assert machine.changed() == set()


@odd_names
@pytest.mark.parametrize("script", ["ledbld-dkms.postinst", "kernel-hook", "build-module"])
def test_a_kernels_name_is_passed_on_whole(machine, script, name):
    machine.file(f"lib/modules/{name}/kernel/module")
    machine.file(f"lib/modules/{name}/build/include/header")
    machine.stand_in("dkms")
    machine.file("usr/libexec/ledbld/build-module", '#!/bin/sh\ndkms -k "$@"\n').chmod(0o755)
    machine.run(f"debian/{script}", "configure" if script.endswith("postinst") else name)
    assert machine.calls("dkms")[-1][-2:] == ["-k", name]
