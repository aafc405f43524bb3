"""The kiosk under test: a panel on the guest's display, and a lamp on one that is missing."""

from guest import board, busctl
from guest.wait import wait_until
from packaged import light
from packaged.service import LAMP, PANEL

CONNECTOR = "Virtual-1"
DELAY_S = 2
LEVEL = 60
_FLOOR = 100 * 3 / 256  # the least duty with a pulse above 400 ns at 20 kHz
BACKLIGHTS = {
    "panel": PANEL
    | {
        "pwm_frequency": "20kHz",
        "fade": "0ms",
        "idle": {"swallow_wake": True},
        "display": {"connector": CONNECTOR, "delay": f"{DELAY_S}s"},
    },
    "lamp": LAMP | {"display": {"connector": "DSI-1"}},
}

auto = busctl.Backlight(interface="org.ledbld.Auto1")


def ledblctl(*arguments):
    return board.run("ledblctl", *arguments)


def wait_for_light(percent):
    """By the kernel's trace and the pins."""
    duty = percent and _FLOOR + (100 - _FLOOR) * percent / 100
    wait_until(lambda: abs(light.panel_percent() - duty) < 0.4, f"the panel to show {percent}%")
