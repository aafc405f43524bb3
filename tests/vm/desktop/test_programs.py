"""Unmodified desktop programs in a seated session, with no binding."""

import subprocess
from pathlib import Path

import pytest
from guest import board, busctl
from guest.wait import wait_until
from packaged import callers
from packaged.package import CHECKOUT
from packaged.service import attempt, panel

from desktop.device import device

SLOW_S = 400
POWER = "org.gnome.SettingsDaemon.Power"
SCREEN = POWER, "/org/gnome/SettingsDaemon/Power", f"{POWER}.Screen"


class Session:
    """A shell of the user `plain` at the seat. No group lets that user write the device."""

    def __init__(self):
        self.folder = Path("/run/user", board.run("id", "-u", "plain"))
        self.bus = {"bus": f"unix:path={self.folder}/bus", "user": "plain"}
        command = ["systemd-run", "--quiet", "--pipe", "--collect", "--uid=plain"]
        command += ["--property=PAMName=login", "--setenv=XDG_SEAT=seat0"]
        command += [f"--setenv=XDG_VTNR={callers.SEAT_TERMINAL}"]
        self._shell = subprocess.Popen([*command, "sh"], stdin=subprocess.PIPE, text=True)
        self.type('export HOME="$XDG_RUNTIME_DIR" NO_AT_BRIDGE=1; cd; touch logged-in')
        self.wait_for_file("logged-in")
        callers.switch_to_terminal(callers.SEAT_TERMINAL)

    def type(self, line):
        print(line, file=self._shell.stdin, flush=True)

    def wait_for_file(self, name):
        wait_until((self.folder / name).exists, name, SLOW_S)

    def wait_for_name(self, name):
        question = "call", *callers.BROKER, "NameHasOwner", "s", name
        wait_until(lambda: busctl.busctl(*question, **self.bus)[0], name, SLOW_S)

    def close(self):
        self._shell.stdin.close()
        board.run("loginctl", "kill-user", "--signal=KILL", "plain")
        self._shell.wait()


@pytest.fixture(scope="module")
def session():
    wait_until(device.exists, "the device")
    session = Session()
    yield session
    session.close()


def test_gnome_settings_daemon_steps_the_light_and_follows_it(session):
    def shown():
        command = "busctl", f"--address={session.bus['bus']}", "get-property", *SCREEN, "Brightness"
        return attempt("runuser", "-u", "plain", "--", *command).stdout.strip()

    panel.settle_at(50.5)
    session.type("Xvfb :7 -screen 0 320x240x24 & export DISPLAY=:7")
    session.wait_for_file("/tmp/.X11-unix/X7")
    session.type("mutter --x11 --sm-disable &")
    session.wait_for_name("org.gnome.Mutter.DisplayConfig")
    session.type("/usr/libexec/gsd-power &")
    wait_until(lambda: shown() == "i 50", "GNOME to find the device", SLOW_S)

    # GNOME's range is 10 to 1000, in steps of 49. The brightness keys call these methods.
    for method, level in ("StepUp", 55.4), ("StepUp", 60.3), ("StepDown", 55.4):
        busctl.busctl("call", *SCREEN, method, **session.bus)
        panel.wait_for("Brightness", level)
    panel.settle_at(20.8)
    wait_until(lambda: shown() == "i 20", "GNOME's slider to follow")


def test_waybars_stock_module_shows_the_level(session):
    def picture():
        wayland = f"XDG_RUNTIME_DIR={session.folder}", "WAYLAND_DISPLAY=wayland-1"
        return subprocess.check_output(["env", *wayland, "grim", "-"])

    def steady_picture(unlike):
        def steady():
            first = picture()
            return first not in unlike and first == picture() and first

        return wait_until(steady, "the bar to change", SLOW_S)

    panel.settle_at(37)
    (session.folder / "sway").write_text("xwayland disable\noutput * resolution 320x80\n")
    (session.folder / "bar").write_text('{"modules-center": ["backlight"]}')
    session.type("WLR_BACKENDS=headless WLR_RENDERER=pixman sway -c sway &")
    session.wait_for_file("wayland-1")
    empty = steady_picture([])
    session.type("WAYLAND_DISPLAY=wayland-1 waybar -c bar &")
    at_37 = steady_picture([empty])
    panel.settle_at(82)
    at_82 = steady_picture([empty, at_37])
    for level, data in (37, at_37), (82, at_82):
        (CHECKOUT / f"dist/waybar-{level}.png").write_bytes(data)
    panel.settle_at(37)
    wait_until(lambda: picture() == at_37, "the bar to show 37% again")
