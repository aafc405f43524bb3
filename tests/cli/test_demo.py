"""The demo, as a tour and on a terminal, and what it leaves behind."""

import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import termios
from contextlib import suppress
from pathlib import Path

import pytest

from ledbld.cli.demo import sandbox
from rig.daemon import TIMEOUT_S, wait_until

# The tour is tested on the real board. At 20 kHz the rest need not wait for ramps and the PLL.
QUICK_DEMO = """
from ledbld.cli.demo import sandbox
from ledbld.cli.main import main
sandbox._CONFIGURATION = sandbox._CONFIGURATION.replace("600Hz", "20kHz")
raise SystemExit(main(["demo"]))
"""


@pytest.fixture(autouse=True)
def temporary(short_folder, monkeypatch):
    """Where the demo makes its folder. The name needs escaping in an address and in XML."""
    folder = short_folder / "a &;=~é"
    folder.mkdir()
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setenv("TERM", "xterm")
    return folder


def processes_in(folder):
    """Each one's id and command line. A zombie has none."""
    found = {}
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            if bytes(folder) in (command := path.read_bytes()):
                found[int(path.parent.name)] = command
    return found


def leftovers(folder):
    return [*folder.iterdir(), *processes_in(folder)]


def daemon_in(folder):
    return next(pid for pid, command in processes_in(folder).items() if b"--simulate" in command)


class Panel:
    """The demo on a pseudo-terminal. It redraws whole rows, so rows are all that is tracked."""

    def __init__(self, spawn, terminal):
        self.user, self.program = terminal
        termios.tcsetwinsize(self.program, (24, 80))
        self.mode = termios.tcgetattr(self.program)
        self.process = spawn(
            sys.executable, "-c", QUICK_DEMO, stdin=self.program, stdout=self.program
        )
        self.received = b""

    def text(self):
        while select.select([self.user], [], [], 0)[0]:
            self.received += os.read(self.user, 1 << 16)
        _, *parts = re.split(r"\x1b\[(\d+);1H", self.received.decode(errors="replace"))
        rows = dict(zip(parts[::2], parts[1::2], strict=True))
        return re.sub(r"\x1b\[[0-9;?]*[a-zA-Z]", "", "\n".join(rows.values()))

    def expect(self, *patterns, after=""):
        os.write(self.user, after.encode())
        wait_until(lambda: all(re.search(p, self.text()) for p in patterns), str(patterns))

    def wait(self):
        wait_until(lambda: self.text() and self.process.poll() is not None, "the demo to end")
        self.text()
        return self.process.returncode

    def is_restored(self):
        return self.received.endswith(b"\x1b[?1049l") and self.mode == termios.tcgetattr(
            self.program
        )


def test_the_tour_passes(spawn_ledblctl, temporary):
    demo = spawn_ledblctl("demo")
    out, err = demo.communicate(timeout=60)
    assert (demo.returncode, err) == (0, b"")
    assert b"string 4 is open" in out
    assert not leftovers(temporary)


def test_the_tour_names_a_step_that_fails(ledblctl, temporary, monkeypatch):
    monkeypatch.setattr(sandbox, "_CONFIGURATION", sandbox._CONFIGURATION + "    on_start: off\n")
    monkeypatch.setattr("ledbld.cli.demo.tour._TIMEOUT_S", 0.1)
    status, _, error = ledblctl("demo")
    assert status == 1
    assert error.startswith("ledblctl: the demo failed at 'start': expected every string lit")
    assert not leftovers(temporary)


def test_without_dbus_daemon_it_names_the_package(ledblctl, temporary, monkeypatch):
    monkeypatch.setenv("PATH", str(temporary))
    assert ledblctl("demo").failed_with("install the package dbus-daemon")


def test_the_live_panel(spawn, terminal, temporary, monkeypatch):
    variables = ("NOTIFY_SOCKET", "LISTEN_FDS", "WATCHDOG_USEC", "JOURNAL_STREAM")
    for variable in variables:
        monkeypatch.setenv(variable, "1")
    panel = Panel(spawn, terminal)
    panel.expect("State on", "FAIL  low", "DPWM", "●4")
    environment = Path(f"/proc/{daemon_in(temporary)}/environ").read_text()
    assert not any(variable in environment for variable in variables)

    panel.expect("Level 50%", after="\x1b[B-")
    panel.expect("Fault open-led", "x4", after="b")
    panel.expect("string 4 is open", after="f")
    panel.expect("Cleared", "FAIL  low", "Fault none", "●4", "0 broken", after="c")
    os.write(panel.user, b"q")
    assert (panel.wait(), panel.process.stderr.read()) == (0, b"")
    assert panel.is_restored()
    assert not leftovers(temporary)


def test_the_busctl_line_works_and_a_dead_daemon_is_reported(
    spawn, terminal, short_folder, monkeypatch
):
    monkeypatch.setenv("TMPDIR", str(short_folder))
    panel = Panel(spawn, terminal)
    panel.expect("d 25")
    subprocess.run(["sh", "-c", re.search("busctl.*d 25", panel.text(), re.DOTALL)[0]], check=True)
    panel.expect("Level 25%")
    os.kill(daemon_in(short_folder), signal.SIGKILL)
    assert panel.wait() == 1
    assert b"ledbld was killed by signal 9" in panel.process.stderr.read()
    assert panel.is_restored()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_leaves_nothing_behind(number, spawn, terminal, temporary):
    panel = Panel(spawn, terminal)
    panel.expect("Level")
    assert len(processes_in(temporary)) == 3
    panel.process.send_signal(number)
    if number == signal.SIGKILL:
        panel.process.wait(TIMEOUT_S)
        wait_until(lambda: not leftovers(temporary), "the demo's remains to go")
    else:
        assert (panel.wait(), panel.process.stderr.read()) == (128 + number, b"")
        assert panel.is_restored()
        assert not leftovers(temporary)
