"""The daemon from the staged source, on real ports and a private bus."""

import json
import os
import subprocess
import sys

import yaml

from guest import busctl, source
from guest.wait import TIMEOUT_S, wait_until

_BUS_CONFIGURATION = """<busconfig>
  <listen>{address}</listen>
  <policy context="default">
    <allow user="*"/> <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/>
  </policy>
</busconfig>"""


def start_bus(folder):
    """A bus that every user may join. Returns its process and its address."""
    address = f"unix:path={folder}/bus"
    (folder / "bus.conf").write_text(_BUS_CONFIGURATION.format(address=address))
    command = ["dbus-daemon", "--nofork", "--print-address", f"--config-file={folder}/bus.conf"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    process.stdout.readline()
    return process, address


class Daemon:
    """The real daemon in a child process, on the guest's devices."""

    def __init__(self, folder, bus):
        self.bus = bus
        self._folder = folder
        self._process = None

    def start(self, user=None, **backlights):
        """Returns a client for each backlight, or the only one."""
        folder = self._folder
        (folder / "ledbld.yaml").write_text(yaml.safe_dump({"backlights": backlights}))
        options = {
            "--config": folder / "ledbld.yaml",
            "--bus": self.bus,
            "--state-dir": folder,
            "--trace": folder / "trace",
        }
        with (folder / "log").open("a") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "ledbld", *(f"{o}={value}" for o, value in options.items())],
                env={"PATH": os.environ["PATH"], "PYTHONPATH": str(source.COPY)},
                cwd="/",
                stdout=log,
                stderr=log,
                user=user,
            )
        wait_until(self._is_on_the_bus, "the daemon to take its name")
        clients = [busctl.Backlight(name, self.bus) for name in backlights]
        return clients if len(clients) > 1 else clients[0]

    def stop(self):
        self._process.terminate()
        assert self._process.wait(TIMEOUT_S) == 0
        self._await_name_release()

    def kill(self):
        if self._process:
            self._process.kill()
            self._process.wait()
            self._await_name_release()

    @property
    def log(self):
        path = self._folder / "log"
        return path.read_text() if path.exists() else ""

    def wait_for_log(self, *phrases):
        """Wait for one line that holds them all."""
        wait_until(lambda: self.log_lines(*phrases), f"a log line with {phrases}")

    def log_lines(self, *phrases):
        return [line for line in self.log.splitlines() if all(p in line for p in phrases)]

    def own_trace(self):
        return [json.loads(line) for line in (self._folder / "trace").read_text().splitlines()]

    def _is_on_the_bus(self):
        assert self._process.poll() is None, "the daemon has exited"
        return busctl.is_running(self.bus)

    def _await_name_release(self):
        wait_until(lambda: not busctl.is_running(self.bus), "the bus to release the name")
