"""ledbld's access to a node costs nobody theirs, whichever of it and udev comes first."""

import os
import shutil
import stat

import pytest
from guest import board

from packaged import service

# No rule gives this node a group or a mode.
NODE, DEVICE = "/dev/uleds", "/sys/class/misc/uleds"
# The user, and the one group that it is given.
USERS = {"input": ("plain", "input"), "root": ("plain", "root"), "ledbld": ("ledbld", "ledbld")}


def device_access(action):
    board.run("/usr/libexec/ledbld/device-access", action, DEVICE)


def rights_of(name):
    user, group = USERS[name]
    script = f"test -r {NODE} && printf r; test -w {NODE} && printf w; true"
    identity = f"--reuid={user}", f"--regid={group}", "--clear-groups"
    return board.run("setpriv", *identity, "sh", "-c", script)


def give(group, mode):
    shutil.chown(NODE, group=group)
    os.chmod(NODE, mode)


def ownership():
    status = os.stat(NODE)
    return status.st_gid, stat.S_IMODE(status.st_mode), os.listxattr(NODE)


def make_fresh():
    board.run("setfacl", "--remove-all", NODE)
    give("root", 0o600)


@pytest.fixture(autouse=True)
def fresh_node():
    make_fresh()
    yield
    make_fresh()
    device_access("grant")


@pytest.mark.short
@pytest.mark.parametrize(
    ("first", "group", "mode"),
    [
        ("grant-early", "input", 0o660),
        ("grant-early", "input", 0o640),
        ("grant-early", "input", 0o600),
        ("grant-early", "root", 0o660),
        ("grant-early", "root", 0o666),
        ("grant-early", "root", 0o600),
        ("grant", "input", 0o660),
        ("grant", "input", 0o640),
    ],
)
def test_a_later_group_and_mode_mean_what_they_would_without_ledbld(first, group, mode):
    give(group, mode)
    expected, plain = [rights_of("input"), rights_of("root")], ownership()
    make_fresh()

    device_access(first)
    assert rights_of("ledbld") == "rw"
    give(group, mode)
    assert [rights_of("input"), rights_of("root")] == expected
    device_access("grant")
    assert [*map(rights_of, USERS)] == [*expected, "rw"]
    device_access("revoke")
    assert ownership() == plain


def test_another_users_entry_outlasts_ledblds():
    board.run("setfacl", "-m", "u:plain:rw", NODE)
    before = board.run("getfacl", NODE)
    device_access("grant")
    assert service.attempt("runuser", "-u", "plain", "--", "test", "-w", NODE).returncode == 0
    device_access("revoke")
    assert board.run("getfacl", NODE) == before
