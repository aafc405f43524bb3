"""The appliance's two disks. Run as a program, this installs ledbld and prepares the first boot."""

import json
from contextlib import contextmanager
from pathlib import Path

from guest import board
from packaged import package, service

from boot import machine

DATA, STATE = "/dev/vdb", "/dev/vdc"
STATE_FOLDER = service.STATE.parent
LEVEL_AT_SHUTDOWN = 44

# The data partition is an ordinary one, but always loses the race with the service.
READ_ONLY_LAYOUT = f"""
tmpfs /tmp tmpfs defaults 0 0
tmpfs /var/tmp tmpfs defaults 0 0
{DATA} /data ext4 x-systemd.after=ledbld.service 0 0
{machine.awaited_disk("state", STATE_FOLDER)}
"""
# Nothing but ledbld's own units keeps an optional disk mounted for this long.
SETS_A_LEVEL_AT_SHUTDOWN = f"""
[Unit]
After=dbus.service
[Service]
RemainAfterExit=yes
ExecStart=true
ExecStop=sleep 5
ExecStop=busctl call org.ledbld.Backlight1 /org/ledbld/panel org.ledbld.Backlight1 \\
    SetBrightness d {LEVEL_AT_SHUTDOWN}
[Install]
WantedBy=multi-user.target
"""
FILLER = STATE_FOLDER / "filler"
FILLS_THE_DISK = f"""
[Unit]
DefaultDependencies=no
RequiresMountsFor={STATE_FOLDER}
Before=ledbld.service
[Service]
Type=oneshot
ExecStart=-dd if=/dev/zero of={FILLER} bs=1k
[Install]
WantedBy=sysinit.target
"""


@contextmanager
def mounted(disk):
    folder = Path("/run/disk")
    board.run("mount", "--mkdir", disk, folder)
    try:
        yield folder
    finally:
        board.run("umount", folder)


def format_disk(disk):
    board.run("mkfs.ext4", "-qF", "-m0", disk)


def plug_in(disk, label):
    """Makes a disk appear under the name for which fstab is waiting."""
    rule = f'KERNEL=="{Path(disk).name}", SYMLINK+="disk/by-label/{label}"\n'
    Path(f"/run/udev/rules.d/70-{label}.rules").write_text(rule)
    board.run("udevadm", "control", "--reload")
    board.run("udevadm", "trigger", "--settle", disk)


def saved_level(name="panel"):
    return service.saved(name).get("level")


if __name__ == "__main__":
    machine.refuse_outside_a_guest()
    package.install()
    format_disk(DATA)
    format_disk(STATE)
    service.configure(**machine.BACKLIGHTS)
    with mounted(DATA) as data:
        board.run("mv", service.CONFIGURATION, data)
    service.CONFIGURATION.symlink_to("/data/ledbld.yaml")
    Path("/data").mkdir()
    with mounted(STATE) as state:
        entry = {"level": machine.FIRST_LEVEL, "ambient": True, "history": []}
        saved = {"version": 1, "backlights": {"panel": entry, "lamp": entry}}
        (state / "state.json").write_text(json.dumps(saved))
        board.run("chown", "-R", "ledbld:", state)
    machine.add_units({"last-level.service": SETS_A_LEVEL_AT_SHUTDOWN})
    machine.FSTAB.write_text(READ_ONLY_LAYOUT)
