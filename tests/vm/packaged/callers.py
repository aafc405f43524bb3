"""Users who call the daemon, at the seat or away from it, with polkit or without."""

import json
import os
import pty
import select
import shutil
import subprocess
import termios
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from guest import board, busctl
from guest.wait import TIMEOUT_S, wait_until

from packaged.service import systemctl

DENIED = "org.freedesktop.DBus.Error.AccessDenied"
PANEL = busctl.NAME, "/org/ledbld/panel", busctl.NAME
PROPERTIES = *PANEL[:2], "org.freedesktop.DBus.Properties"
STRINGS = *PANEL[:2], "org.ledbld.Strings1"
MANAGER = busctl.NAME, "/org/ledbld", "org.ledbld.Manager1"
LOGIND = "org.freedesktop.login1"

USERS = {"plain": "users", "viewer": "video", "admin": "sudo", "tinker": "gpio,i2c,input"}
PASSWORD = "only-in-the-guest"
SEAT_TERMINAL = 2

BROKER = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
_CLIENT = Path("/run/ledbld-test-client.py")


class Call(NamedTuple):
    """A D-Bus method call for a caller to make."""

    target: tuple
    member: str
    signature: str = ""
    body: tuple = ()
    interactive: bool = False


class Reply(NamedTuple):
    """The answer to a call, with the error's name if it was refused."""

    error: str | None
    body: list


def set_brightness(level):
    return Call(PANEL, "SetBrightness", "d", (float(level),))


def create_users():
    board.run("groupadd", "--system", "--force", "gpio")
    for user, groups in USERS.items():
        board.run("useradd", "--groups", groups, user)
    subprocess.run(["chpasswd"], input=f"admin:{PASSWORD}", text=True, check=True)
    shutil.copy(Path(__file__).with_name("client.py"), _CLIENT)


def switch_to_terminal(number):
    seat = LOGIND, "/org/freedesktop/login1/seat/seat0", f"{LOGIND}.Seat"
    busctl.busctl("call", *seat, "SwitchTo", "u", number)


class Caller:
    """A client process, for a `with` statement. `seated` logs its user in at the seat."""

    def __init__(self, user, seated=False):
        self._command = ["systemd-run", "--quiet", "--pipe", "--collect", f"--uid={user}"]
        self.user = user
        self._seated = seated
        if seated:
            self._command += ["--property=PAMName=login", "--setenv=XDG_SEAT=seat0"]
            self._command += [f"--setenv=XDG_VTNR={SEAT_TERMINAL}"]

    def __enter__(self):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        self._process = subprocess.Popen([*self._command, "python3", _CLIENT], **pipes)
        # Logging in may print a greeting first.
        self.pid = next(int(line) for line in self._process.stdout if line.strip().isdigit())
        if self._seated:
            switch_to_terminal(SEAT_TERMINAL)
            wait_until(self.is_active, "the session to take the seat")
        return self

    def __exit__(self, *exception):
        self._process.communicate(timeout=TIMEOUT_S)

    def send(self, *calls):
        self._process.stdin.write(json.dumps(calls) + "\n")

    def replies(self):
        return [Reply(*reply) for reply in json.loads(self._process.stdout.readline())]

    def call(self, call):
        self.send(call)
        return self.replies()[0]

    def is_active(self):
        session = LOGIND, "/org/freedesktop/login1/session/self", PROPERTIES[2]
        reply = self.call(Call(session, "Get", "ss", (f"{LOGIND}.Session", "Active")))
        return reply.body == [True]


@contextmanager
def password_prompt(caller):
    """Runs polkit's own text agent for a caller. Yields a function that answers it."""
    keyboard, terminal = pty.openpty()
    registered, notify = os.pipe()
    command = "setsid", "--ctty", "pkttyagent", f"--process={caller.pid}", f"--notify-fd={notify}"
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    agent = subprocess.Popen(command, pass_fds=[notify], user=caller.user, **streams)
    os.close(notify)
    os.read(registered, 1)

    def answer(password):
        screen = b""
        while b"Password:" not in screen:
            assert select.select([keyboard], [], [], TIMEOUT_S)[0], f"no prompt after {screen}"
            screen += os.read(keyboard, 4096)
        wait_until(lambda: not termios.tcgetattr(terminal)[3] & termios.ECHO, "echo to go off")
        os.write(keyboard, f"{password}\n".encode())

    try:
        yield answer
    finally:
        agent.kill()
        agent.wait()
        for descriptor in keyboard, terminal, registered:
            os.close(descriptor)


@contextmanager
def no_polkit():
    """To the bus this is a system on which polkit is not installed."""
    activation = Path("/usr/share/dbus-1/system-services/org.freedesktop.PolicyKit1.service")
    text = activation.read_text()
    activation.unlink()
    try:
        busctl.busctl("call", *BROKER, "ReloadConfig")
        systemctl("stop", "polkit.service")
        yield
    finally:
        activation.write_text(text)
        busctl.busctl("call", *BROKER, "ReloadConfig")
