"""Records what ledbld could spoil for the rest of the machine, and compares two such records."""

import grp
import json
import os
import re
from pathlib import Path

from guest import board
from packaged import service

from boot import machine

WITHOUT_LEDBLD = Path("/root/without-ledbld.json")
GROUPS = "root", "input", "i2c", "gpio", "video", "users"
_NOBODY = 65534
_CONTROLS = re.compile("/(pwm|iio:|leds/|backlight/)")
_OWN_UNITS = "ledbld", "modprobe@i2c_dev.", "modprobe@uleds.", "modprobe@ledbld."


def take():
    board.run("udevadm", "settle")
    # Control groups, traces and the like are other file systems, which -xdev leaves out.
    search = "find", "/dev", "/sys", "-ignore_readdir_race", "-xdev", "!", "-type", "l"
    lines = board.run(*search, "-printf", r"%y %u %g %m %p\n").splitlines()
    rows = [line.split(" ", 4) for line in lines]
    nodes = [row[4] for row in rows if row[0] in "bc"]
    controls = [row[4] for row in rows if row[0] == "f" and _CONTROLS.search(row[4])]
    return {
        "files": {path: [owner, group, int(mode, 8)] for _, owner, group, mode, path in rows},
        "acls": {node: "system.posix_acl_access" in os.listxattr(node) for node in nodes},
        "access": {group: _access(group, nodes + controls) for group in GROUPS},
        "failed": _units("--state=failed"),
        "services": _units("--state=active", "--type=service,target,socket"),
        "jobs": machine.queued_jobs(),
    }


def without_ledbld():
    return json.loads(WITHOUT_LEDBLD.read_text())


def changes_of_access(now):
    """Lists each file that a member of some group can open otherwise than without ledbld."""
    return [
        f"{group} on {path}: {before} became {now['access'][group].get(path)}"
        for group, paths in without_ledbld()["access"].items()
        for path, before in paths.items()
        if now["access"][group].get(path) != before
    ]


def changes_of_files(now):
    """Maps each path whose owner, group or mode has changed to the old three and the new."""
    files = without_ledbld()["files"]
    return {
        path: (files[path], found)
        for path, found in now["files"].items()
        if files.get(path, found) != found
    }


def assert_only_ledblds_access_differs(now):
    assert changes_of_access(now) == []
    changes = changes_of_files(now)
    assert changes, "ledbld has been given nothing"
    assert {path: c for path, c in changes.items() if not _is_ledblds_access(path, *c)} == {}


def others(units):
    return [unit for unit in units if not unit.startswith(_OWN_UNITS)]


def _is_ledblds_access(path, before, after):
    owner, group, mode = before
    if path.startswith("/sys/"):
        by_owner = owner == "root" and after == ["ledbld", group, mode]
        by_group = group == "root" and after == [owner, "ledbld", mode | 0o020]
        return by_owner or by_group
    # On a node with an ACL, the mode's group bits are the mask, which has to let ledbld in.
    was_roots_alone = (group, mode) == ("root", 0o600)
    return after == [owner, "ledbld" if was_roots_alone else group, mode | 0o060]


def _units(*filters):
    lines = service.systemctl("list-units", "--plain", "--no-legend", "--full", *filters)
    return sorted(line.split()[0] for line in lines.splitlines())


def _access(group, paths):
    """Asks the kernel what a user who is in this one group may do with each path."""
    gid = grp.getgrnam(group).gr_gid
    groups = os.getgroups()
    os.setgroups([])
    # access(2) judges by the real IDs, and the effective ones keep the way back open.
    os.setresgid(gid, 0, 0)
    os.setresuid(_NOBODY, 0, 0)
    try:
        return {p: "r" * os.access(p, os.R_OK) + "w" * os.access(p, os.W_OK) for p in paths}
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(0, 0, 0)
        os.setgroups(groups)
