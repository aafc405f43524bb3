"""The devices that wiring/wiring.c gives to the kernel's pwm-backlight and leds-gpio."""

import os
import re
import subprocess
from pathlib import Path

from guest import board, trace
from guest.wait import wait_until

PERIOD_NS = 1_200_000
UNLIT_PERIOD_NS = 2 * PERIOD_NS


class Light:
    """A class device, which exists while its platform device is bound to the driver."""

    def __init__(self, device, driver="pwm-backlight", folder=None):
        self._device = device
        self._driver = Path("/sys/bus/platform/drivers", driver)
        self.folder = Path("/sys/class", folder or f"backlight/{device}")
        self.name = self.folder.name
        self.restorer = f"systemd-backlight@{self.folder.parent.name}:{self.name}.service"

    @property
    def plugging(self):
        """The lines of shell that bind the device."""
        return _binding(self._device, self._driver.name)

    @property
    def light(self):
        """What the PWM controller gives, as a fraction of full light."""
        pattern = (
            rf"\({re.escape(self._device)} *\): requested( enabled)? period: (\d+) ns duty: (\d+)"
        )
        is_enabled, period, duty = re.search(pattern, board.read("/sys/kernel/debug/pwm")).groups()
        return int(duty) / int(period) if is_enabled else 0

    def plug(self):
        board.run("sh", "-ec", self.plugging)
        board.run("udevadm", "settle")

    def unplug(self):
        if self.folder.exists():
            board.write(self._driver / "unbind", self._device)
            board.run("udevadm", "settle")

    def __getitem__(self, name):
        return int(board.read(self.folder / name))

    def __setitem__(self, name, value):
        board.write(self.folder / name, value)

    def wait_for(self, brightness):
        wait_until(lambda: self["brightness"] == brightness, f"{self.name} to be at {brightness}")

    def is_writable(self, *identity):
        """Whether a process with these options of setpriv can open `brightness` to write."""
        command = "setpriv", *identity, "sh", "-c", f": >>'{self.folder}/brightness'"
        return subprocess.run(command, capture_output=True).returncode == 0

    def permissions(self):
        files = sorted(self.folder.glob("b[rl]*"))
        return board.run("stat", "--format=%U:%G %a", *files).splitlines()


def _binding(device, driver):
    return f"""
        printf {driver} >/sys/bus/platform/devices/{device}/driver_override
        printf {device} >/sys/bus/platform/drivers/{driver}/bind
    """


panel, fine, coarse, spare = map(Light, ("10-0045", "fine", "coarse", "spare"))
unlit = Light("unlit")
"""The one backlight that its driver starts dark."""
keyboard = Light("keyboard", "leds-gpio", "leds/board::kbd_backlight")
KEYBOARD_LINE = "GP7"


def loading(modules):
    """The lines of shell that load the drivers from this folder."""
    return f"""
        for name in pwm_bl leds-gpio ledtrig-heartbeat ledbld; do insmod {modules}/$name.ko; done
        address=$(grep -m 1 ' pwm_add_table$' /proc/kallsyms)
        insmod {modules}/wiring.ko add_pwm_table=0x${{address%% *}}
        {_binding("2084000.pwm", "2080000.pwm")}
    """


def load_drivers():
    board.run("sh", "-ec", loading(os.environ["MODULES"]))


def duties():
    """What the PWM controller was given since the trace was cleared, as fractions of full light."""
    states = trace.pwm_states(trace.events())
    return [state.duty_ns / PERIOD_NS if state.enabled else 0 for state in states]
