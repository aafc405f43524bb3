import asyncio
import os
import select
import subprocess
import sys
import threading
from typing import NamedTuple

import pytest

from ledbld.bus.dial import connect
from ledbld.bus.names import DBUS, BusError
from ledbld.cli.main import main
from rig.daemon import TIMEOUT_S

# Above 1 kHz there is no step limit, so nothing here waits for a ramp.
BOARD = """\
backlights:
  panel:
    chip: mc34844
    i2c: {bus: 1}
    pwm_frequency: 20kHz
    iset_resistor: 5k1
    ovp: 47V
    fade: 0ms
    strings: [3, 4, 5]
    pins: {en: BL_EN, pwm: BL_PWM, fail: BL_FAIL}
    ambient: {sensor: bh1750, interval: 100ms}
    thermal: {sensor: cpu-thermal, from: 70C, to: 90C, interval: 100ms}
    idle: {dim: 10min}
  a-rear:
    chip: pwm
    pwm_output: {chip: 0, channel: 0}
    pwm_frequency: 20kHz
    fade: 0ms
"""


class Outcome(NamedTuple):
    """The exit status and the output of a run of ledblctl."""

    status: int
    out: str
    err: str

    def failed_with(self, words):
        return self[:2] == (1, "") and self.err.count("\n") == 1 and words in self.err


@pytest.fixture(autouse=True)
def private_addresses(short_folder, monkeypatch):
    """Point both default buses at the test's own address, whether or not it starts a bus."""
    for variable in ("DBUS_SYSTEM_BUS_ADDRESS", "DBUS_SESSION_BUS_ADDRESS"):
        monkeypatch.setenv(variable, f"unix:path={short_folder}/bus")
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)  # it would hide a missing flush
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # it doubles every start-up


@pytest.fixture
def daemon(start_daemon):
    started = start_daemon(BOARD)
    started.settle()
    return started


@pytest.fixture
def ledblctl(capsys):
    return lambda line: Outcome(main(line.split()), *capsys.readouterr())


class Process(subprocess.Popen):
    """A running ledblctl, whose output is read a line at a time."""

    def next_line(self):
        assert select.select([self.stdout], [], [], TIMEOUT_S)[0], "no line came"
        line = self.stdout.readline().decode()
        assert line, self.stderr.read()
        return line.rstrip("\n")


@pytest.fixture
def spawn():
    """Starts a program, with unbuffered pipes unless told otherwise, and ends it afterwards."""
    processes = []

    def start(*command, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        processes.append(Process(command, bufsize=0, **pipes | options))
        return processes[-1]

    yield start
    for process in reversed(processes):
        with process:
            process.terminate()


@pytest.fixture
def spawn_ledblctl(spawn):
    return lambda *words, **options: spawn(sys.executable, "-m", "ledbld.cli", *words, **options)


@pytest.fixture
def terminal():
    """Yield both ends of a pseudo-terminal: the user's, and the program's."""
    ends = os.openpty()
    yield ends
    for end in ends:
        os.close(end)


@pytest.fixture
def stand_in(bus):
    """Serves a name from a table of member: (signature, body) or BusError. Gives the calls."""
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    connections = []

    async def serve(name, answers):
        connection, calls = await connect(bus.address), []
        connections.append(connection)

        def on_call(call):
            calls.append(call)
            if isinstance(answer := answers[call.member], BusError):
                connection.reply_error(call, answer.name, str(answer))
            else:
                connection.reply(call, *answer)

        connection.on_call = on_call
        await connection.call(*DBUS, "RequestName", "su", [name, 0])
        return calls

    yield lambda *arguments: asyncio.run_coroutine_threadsafe(serve(*arguments), loop).result()
    loop.call_soon_threadsafe(loop.stop)
    thread.join()
    for connection in connections:
        connection.close()
    loop.close()
