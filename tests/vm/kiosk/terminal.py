"""The kiosk under test: a panel on the guest's display, and a lamp on one that is missing."""

from guest import board, busctl
from guest.wait import wait_until
from packaged import light
from packaged.service import LAMP, PANEL

CONNECTOR = "Virtual-1"
DELAY_S = 2
LEVEL = 60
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
    wait_until(lambda: abs(light.panel_percent() - percent) < 1, f"the panel to show {percent}%")
