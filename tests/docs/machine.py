"""A simulated panel, on which the commands that a page quotes are run."""

import re
import subprocess
import sys

from ledbld.cli.main import main as ledblctl
from rig.daemon import wait_until
from rig.setups import finish_start

MC34844A = {
    "chip": "mc34844a",
    "i2c": "{bus: 1}",
    "pwm_frequency": "20kHz",
    "iset_resistor": "4.7k",
    "ovp": "43V",
    "pins": "{en: EN, pwm: PWM, fail: FAIL}",
    "fade": "0ms",
}


class Machine:
    """A simulated panel, and a shell whose system bus is the test's private one."""

    def __init__(self, make_daemon, folder, capsys):
        self._make_daemon, self._capsys = make_daemon, capsys
        self.folder = folder
        self.daemon = None

    def configure(self, base=MC34844A, preamble="", **keys):
        lines = [f"    {key}: {value}\n" for key, value in (base | keys).items() if value]
        text = "backlights:\n  panel:\n" + "".join(lines)
        self.daemon = self._make_daemon(text, preamble=preamble, can_skip=True)
        return self.daemon

    def start(self, **keys):
        self.configure(**keys).start()
        wait_until(self.daemon.output, "the panel to light")
        self.daemon.settle()
        finish_start(self.daemon)
        return self.daemon

    def wait_for_light(self, below):
        wait_until(lambda: self.daemon.output() < below, f"the light to fall below {below}")

    def run(self, command):
        program, *words = command.split()
        if program == "ledblctl":
            ledblctl(words)
            return "".join(self._capsys.readouterr())
        if program == "busctl":
            return self.daemon.bus.busctl(*words)
        assert command == "ledbld --check"
        done = subprocess.run(
            [sys.executable, "-m", "ledbld", "--check", "--config", self.daemon.config],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        return done.stdout.replace(str(self.folder), "/etc/ledbld")

    def expect(self, command, quoted):
        """Wait until the command prints the quoted text, in which `...` matches anything."""
        parts = (re.escape(part.strip()) for part in " ".join(quoted.split()).split("..."))
        pattern, printed = ".*".join(parts), ""

        def matches():
            nonlocal printed
            printed = self.run(command)
            return re.fullmatch(pattern, " ".join(printed.split()))

        if command in ("ledblctl status", "ledblctl health"):  # what they print may still change
            wait_until(matches, lambda: f"{command}, which printed:\n{printed}")
        else:
            assert matches(), f"{command} printed:\n{printed}"
