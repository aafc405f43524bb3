"""Drives the daemon through busctl, as a user would."""

import json
import subprocess

from guest.wait import wait_until

NAME = "org.ledbld.Backlight1"


class BusError(Exception):
    """busctl failed; this is its message."""


def busctl(*arguments, bus=None, user=None):
    """The reply's data. `bus` is an address, and None is the system bus."""
    command = ["busctl", "--json=short", "--timeout=120", *_bus_option(bus), "--"]
    if user:
        command = ["runuser", "-u", user, "--", *command]
    done = subprocess.run([*command, *map(_word, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise BusError(done.stderr.strip())
    return json.loads(done.stdout)["data"] if done.stdout else None


def is_running(bus=None):
    """Whether the daemon owns its name. Asking does not start it."""
    broker = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
    return busctl("call", *broker, "NameHasOwner", "s", NAME, bus=bus)[0]


class Backlight:
    """A backlight's object on the bus, which is called through busctl."""

    def __init__(self, name="panel", bus=None, user=None, interface=NAME):
        self._target = NAME, f"/org/ledbld/{name.replace('-', '_')}", interface
        self._options = {"bus": bus, "user": user}

    def call(self, method, *signature_and_arguments):
        """The reply's values as a list, or None if it has none."""
        return busctl("call", *self._target, method, *signature_and_arguments, **self._options)

    def get(self, name):
        return busctl("get-property", *self._target, name, **self._options)

    def set(self, name, signature, value):
        busctl("set-property", *self._target, name, signature, value, **self._options)

    def wait_for(self, name, value):
        wait_until(lambda: self.get(name) == value, f"{name} to be {value!r}")

    def settle_at(self, percent):
        """Go to a level as fast as is safe, and wait for it."""
        self.call("FadeBrightness", "du", percent, 0)
        self.wait_for("State", "on" if percent else "off")


class Monitor:
    """Collects the daemon's signals in a file, during a `with` statement."""

    def __init__(self, path, bus=None):
        self._path = path
        self._bus = bus

    def __enter__(self):
        command = ["busctl", "--json=short", *_bus_option(self._bus), "monitor", NAME]
        with self._path.open("w") as output:
            self._process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        wait_until(self._sees_a_ping, "busctl monitor to start")
        return self

    def __exit__(self, *exception):
        self._process.kill()
        self._process.wait()

    def signals(self, member):
        """The arguments of each such signal so far."""
        messages = map(json.loads, self._path.read_text().split("\n")[:-1])
        wanted = (m for m in messages if m["type"] == "signal" and m["member"] == member)
        return [message["payload"]["data"] for message in wanted]

    def _sees_a_ping(self):
        busctl("call", NAME, "/org/ledbld", "org.freedesktop.DBus.Peer", "Ping", bus=self._bus)
        return "Ping" in self._path.read_text()


def _bus_option(bus):
    return [f"--address={bus}"] if bus else []


def _word(argument):
    return str(argument).lower() if isinstance(argument, bool) else str(argument)
