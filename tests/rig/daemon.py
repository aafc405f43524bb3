"""A private bus and the real daemon on it, driven with busctl."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

from rig import fast_forward

NAME = "org.ledbld.Backlight1"
ROOT = "/org/ledbld"
TIMEOUT_S = 20

_BUS_CONFIG = """<busconfig>
  <listen>{listen}</listen>
  <auth>EXTERNAL</auth>
  {policy}
  <limit name="max_replies_per_connection">50000</limit>
</busconfig>"""
_OPEN_POLICY = """<policy context="default">
    {users}
    <allow own="*"/><allow send_destination="*" eavesdrop="true"/><allow eavesdrop="true"/>
  </policy>"""
_SERVICE_VARIABLES = (
    "NOTIFY_",
    "LISTEN_",
    "WATCHDOG_",
    "JOURNAL_",
    "STATE_DIRECTORY",
    "RUNTIME_DIRECTORY",
)


def wait_until(condition, what="the condition", timeout_s=TIMEOUT_S):
    """Return the condition's first true result. `what` names it, or is a function that does."""
    deadline, pause_s = time.monotonic() + timeout_s, 0.005
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"timed out waiting for {what() if callable(what) else what}")
        time.sleep(pause_s)
        pause_s = min(2 * pause_s, 0.04)  # most conditions start busctl, which takes a processor
    return result


class CallFailed(Exception):
    """busctl failed. The argument is what it wrote to standard error."""


class Bus:
    """A private dbus-daemon that listens in the test's folder."""

    def __init__(self, folder, *, anyone=False, stock_policy=False, listener=None):
        """Start the bus. `listener` is a socket for it to take over, as from systemd."""
        self.address = f"unix:path={folder}/bus"
        self.config = folder / "bus.conf"
        policy = _OPEN_POLICY.format(users='<allow user="*"/>' if anyone else "")
        if stock_policy:
            policy = _stock_policy()
        listen = "systemd:" if listener else self.address
        self.config.write_text(_BUS_CONFIG.format(listen=listen, policy=policy))
        command = ["dbus-daemon", f"--config-file={self.config}", "--nofork", "--print-address"]
        if listener:
            command = ["sh", "-c", 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&0', "sh", *command]
        self.process = subprocess.Popen(
            command,
            stdin=listener,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert self.process.stdout.readline(), "dbus-daemon did not start"

    def busctl(self, *words):
        """Run busctl on this bus. Return what it prints, or raise CallFailed with its message."""
        command = ["busctl", f"--address={self.address}", "--no-pager", *map(str, words)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        if done.returncode:
            raise CallFailed(done.stderr.strip())
        return done.stdout

    def has_daemon(self):
        dbus = "org.freedesktop.DBus"
        return "true" in self.busctl("call", dbus, "/", dbus, "NameHasOwner", "s", NAME)

    def stop(self):
        self.process.terminate()
        self.process.wait()
        self.process.stdout.close()


def _stock_policy():
    """Return the system bus's policy and ledbld's, with the tests' user in place of `ledbld`."""
    ours = Path(__file__).parents[2] / "dbus" / f"{NAME}.conf"
    files = map(ElementTree.parse, ("/usr/share/dbus-1/system.conf", ours))
    policies = [
        ElementTree.tostring(each, "unicode") for file in files for each in file.iter("policy")
    ]
    return "".join(policies).replace('user="ledbld"', f'user="{os.geteuid()}"')


class Daemon:
    """The real daemon in a child process, always simulated and always on a private bus.

    Methods name the daemon's interfaces by their last word.
    """

    def __init__(
        self, bus, folder, config, *, env=None, as_system=False, preamble="", can_skip=False
    ):
        """With `as_system`, the daemon takes the private bus for the system's.

        Its process first runs the Python code in `preamble`. `skip` needs `can_skip`.
        """
        self.bus = bus
        self.config = folder / "ledbld.yaml"
        self.state_dir = folder / "state"
        self.trace_file = folder / "trace.jsonl"
        self.log_file = folder / "log"
        self.config.write_text(config)
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(_SERVICE_VARIABLES)}
        self.env |= {"DBUS_SYSTEM_BUS_ADDRESS": bus.address} | (env or {})
        if can_skip:
            preamble += "\nimport rig.fast_forward; rig.fast_forward.install()"
        if preamble:
            (folder / "sitecustomize.py").write_text(preamble)
            self.env["PYTHONPATH"] = f"{folder}:{Path(__file__).parents[1]}"
        self._ahead_s = 0.0
        self._bus_word = "system" if as_system else bus.address
        self.process = None

    def spawn(self):
        command = [sys.executable, "-m", "ledbld", "--simulate", "--bus", self._bus_word]
        command += ["--config", self.config, "--state-dir", self.state_dir]
        with self.log_file.open("ab") as log:
            return subprocess.Popen(
                [*command, "--trace", self.trace_file], stderr=log, env=self.env
            )

    def start(self):
        wait_until(lambda: not self.bus.has_daemon(), "the last daemon to leave the bus")
        self.process = self.spawn()
        wait_until(lambda: self.process.poll() is not None or self.bus.has_daemon(), "the name")
        assert self.process.poll() is None, self.log
        return self

    def stop(self, number=signal.SIGTERM):
        self.process.send_signal(number)
        return self.process.wait(TIMEOUT_S)

    def skip(self, seconds):
        """Have the daemon do at once all that is due in that time. Return how often it woke."""
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as clock:
            clock.bind("")
            clock.settimeout(TIMEOUT_S)
            clock.sendto(fast_forward.REQUEST.pack(seconds), fast_forward.address(self.process.pid))
            self._ahead_s, wake_ups = fast_forward.REPLY.unpack(clock.recv(64))
        return wake_ups

    def now(self):
        """Return the time on the daemon's clock, which stamps the trace."""
        return time.monotonic() + self._ahead_s

    def rewrite(self, config):
        """Replace the configuration file in one step, since a reload may be reading it."""
        draft = self.config.with_suffix(".new")
        draft.write_text(config)
        draft.replace(self.config)

    @property
    def log(self):
        return self.log_file.read_text()

    def call(self, member, *arguments, on="panel", interface="Backlight1"):
        """Call a method, and return None, its value or a list of several.

        `arguments` are as busctl takes them: a signature, and then the values.
        """
        words = ["call", "--", NAME, _path(on), f"org.ledbld.{interface}", member, *arguments]
        printed = self.bus.busctl("--json=short", *words)
        data = json.loads(printed)["data"] if printed else [None]
        return data[0] if len(data) == 1 else data

    def get(self, name, *, on="panel", interface="Backlight1"):
        words = ["get-property", NAME, _path(on), f"org.ledbld.{interface}", name]
        return json.loads(self.bus.busctl("--json=short", *words))["data"]

    def set(self, name, signature, value, *, on="panel", interface="Backlight1"):
        words = [NAME, _path(on), f"org.ledbld.{interface}", name, signature, value]
        self.bus.busctl("set-property", "--", *words)

    def manage(self, member, *arguments):
        return self.call(member, *arguments, on=None, interface="Manager1")

    def inject(self, event, *, on="panel"):
        self.call("Inject", "s", event, on=on, interface="Simulator1")

    def repair(self, *, on="panel"):
        self.call("Repair", on=on, interface="Simulator1")

    def output(self, *, on="panel"):
        return self.get("Output", on=on, interface="Simulator1")

    def violations(self, *, on="panel"):
        return self.get("Violations", on=on, interface="Simulator1")

    def wait_for(self, name, value, *, on="panel", interface="Backlight1"):
        wait_until(lambda: self.get(name, on=on, interface=interface) == value, f"{name} {value}")

    def settle(self, *, on="panel"):
        wait_until(lambda: self.get("State", on=on) in ("on", "off"), "the light to settle")

    def trace(self):
        """Return the trace's whole lines so far. The file may be up to 100 ms behind."""
        return [json.loads(line) for line in self.trace_file.read_text().split("\n")[:-1]]


def _path(backlight):
    return ROOT if backlight is None else f"{ROOT}/{backlight.replace('-', '_')}"
