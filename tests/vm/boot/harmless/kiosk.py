"""Sets the guest up as a machine whose own programs use devices, in each way that is common."""

from pathlib import Path

from guest import board
from packaged import service

from boot import machine

# Debian's rules give /dev/input/event* to the group input, and /dev/i2c-* to the group i2c.
RULES = """
SUBSYSTEM=="gpio", GROUP="gpio", MODE="0660"
SUBSYSTEM=="pwm", ACTION!="remove", PROGRAM="/bin/sh -c 'chgrp -R gpio /sys%p; chmod -R g=u /sys%p'"
KERNEL=="i2c-11", MODE="0640"
SUBSYSTEM=="i2c-dev", ATTR{name}=="SMBus stub*", GROUP="root", MODE="0600"
"""
BY_HAND = """
[Unit]
After=systemd-udev-trigger.service
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=sh -c 'udevadm settle; chgrp video /dev/uleds; chmod 660 /dev/uleds'
[Install]
WantedBy=multi-user.target
"""
ABSENT_STATE_DISK = machine.awaited_disk("state", service.STATE.parent)
# With `on_exit: keep`, an upgrade must leave these lit.
BACKLIGHTS = {name: keys | {"on_exit": "keep"} for name, keys in machine.BACKLIGHTS.items()}

if __name__ == "__main__":
    machine.refuse_outside_a_guest()
    board.run("groupadd", "--system", "--force", "gpio")
    Path("/etc/udev/rules.d/99-kiosk.rules").write_text(RULES)
    machine.add_units({"by-hand.service": BY_HAND})
    machine.FSTAB.write_text(ABSENT_STATE_DISK)
