"""A private bus with the simulated daemon and the bare service on it, and one client for both."""

import asyncio
import glob
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, asynccontextmanager, contextmanager
from pathlib import Path
from typing import NamedTuple

import yaml

from bench import wire
from bench.client import DBUS, Client, Unmeasurable, until
from rig.daemon import NAME, ROOT, Bus

BARE_NAME = "org.ledbld.Bare1"
_TRACE_LAG_S = 0.15


class Lab(NamedTuple):
    """The folder, the private bus and the client with which a benchmark runs."""

    folder: Path
    address: str
    client: Client
    on_exit: Callable


class Access(NamedTuple):
    """A timed write to one of the chip's registers."""

    began: float
    ended: float
    cpu_s: float
    register: int
    value: int


class Service:
    """A process under measurement, which owns a name on the private bus."""

    def __init__(self, lab, name, path, arguments):
        self.client = lab.client
        self.address = lab.address
        self._name = name
        self._path = path
        self._command = [sys.executable, "-m", *map(str, arguments)]
        self._log = lab.folder / f"{name}.log"
        self._process = None
        lab.on_exit(self._end_process)

    @property
    def pid(self):
        return self._process.pid

    async def start(self):
        """Returns the seconds from spawning it to hearing that it owns its name."""
        try:
            async with self.client.arrival("NameOwnerChanged", self._name, "") as named:
                self.spawned = time.monotonic()
                self._spawn()
                return await named - self.spawned
        except Unmeasurable:
            raise Unmeasurable(f"{self._name} did not start: {self._log.read_text()}") from None

    async def stop(self):
        async def gone():
            return await self.client.call(*DBUS, "NameHasOwner", "s", self._name) == [False]

        self._end_process()
        await until(gone, f"{self._name} to leave the bus")

    def call(self, member, *arguments, index=0, interface=None):
        """`arguments` are a signature, then values."""
        target = self._name, f"{self._path}{index}", interface or self._name
        return self.client.call(*target, member, *arguments)

    async def get(self, name, *, index=0):
        properties = "org.freedesktop.DBus.Properties"
        (found,) = await self.call("Get", "ss", self._name, name, index=index, interface=properties)
        return found.value

    async def round_trip(self, level):
        sent = time.monotonic()
        await self.call("SetBrightness", "d", level)
        return time.monotonic() - sent

    def resident_bytes(self):
        return resident_bytes(self.pid)

    def context_switches(self):
        """By thread."""
        threads = map(_status, glob.glob(f"/proc/{self.pid}/task/*/status"))
        return {
            thread["Pid"]: int(thread["voluntary_ctxt_switches"])
            + int(thread["nonvoluntary_ctxt_switches"])
            for thread in threads
        }

    def _spawn(self):
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(self._command, stderr=log)

    def _end_process(self):
        if self._process:
            self._process.terminate()
            try:
                self._process.wait(10)
            except subprocess.TimeoutExpired:
                self._process.kill()
                self._process.wait()


class Bare(Service):
    """The bare service that is the baseline."""

    def __init__(self, lab):
        super().__init__(lab, BARE_NAME, f"{ROOT}/bare", ["bench.bare_service", lab.address])

    async def settle(self):
        """Asking the daemon for its state warms its caches, so this side is asked too."""
        await self.get("Brightness")


class Daemon(Service):
    """The real daemon, with its configuration, state and trace in the lab's folder."""

    def __init__(self, lab, backlights, traced, simulated):
        self.indexes = range(len(backlights))
        self._state = lab.folder / "state" / "state.json"
        self._trace = lab.folder / "trace.jsonl"
        config = lab.folder / "ledbld.yaml"
        config.write_text(yaml.safe_dump({"backlights": backlights}, sort_keys=False))
        arguments = ["ledbld", "--simulate"] if simulated else ["bench.wire"]
        arguments += ["--bus", lab.address, "--config", config, "--state-dir", self._state.parent]
        arguments += ["--trace", self._trace] if traced else []
        super().__init__(lab, NAME, f"{ROOT}/panel", arguments)

    async def settle(self):
        async def settled():
            return all([await self.get("State", index=index) == "on" for index in self.indexes])

        await until(settled, "the light to settle")

    async def fade_all(self, level):
        """Take every backlight to a level, as fast as is safe."""
        await asyncio.gather(
            *(self.call("FadeBrightness", "du", level, 0, index=index) for index in self.indexes)
        )

    async def save(self, level):
        """Sets a level that the state file has not held yet, and waits until it does."""

        async def saved():
            text = self._state.read_text() if self._state.exists() else ""
            return text.count(str(level)) >= len(self.indexes)

        await self.fade_all(level)
        await self.settle()
        await until(saved, "the state to be saved")

    async def trace(self):
        await asyncio.sleep(_TRACE_LAG_S)
        return [json.loads(line) for line in self._trace.read_text().split("\n")[:-1]]


@asynccontextmanager
async def running(backlights, *, traced=False, simulated=True):
    """Yields the daemon and the bare service, both settled."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ledbld-bench-")))
        bus = Bus(folder)
        stack.callback(bus.stop)
        client = await Client.connect(bus.address)
        lab = Lab(folder, bus.address, client, stack.callback)
        services = Daemon(lab, backlights, traced, simulated), Bare(lab)
        try:
            for service in services:
                await service.start()
                await service.settle()
            yield services
        finally:
            await client.close()


@contextmanager
def stand_in_bus():
    """Yields the path of a new one, for `bench.wire`."""
    with tempfile.NamedTemporaryFile(prefix="ledbld-bench-i2c-") as node:
        yield Path(node.name)


@contextmanager
def python_process(*arguments):
    """Yields a Python process with pipes for its input and output, and then kills it."""
    command, pipe = [sys.executable, *map(str, arguments)], subprocess.PIPE
    with subprocess.Popen(command, bufsize=0, stdin=pipe, stdout=pipe) as process:
        try:
            yield process
        finally:
            process.kill()


def resident_bytes(pid):
    return 1024 * int(_status(f"/proc/{pid}/status")["VmRSS"].split()[0])


def accesses(node):
    return [Access(*record) for record in wire.RECORD.iter_unpack(node.read_bytes())]


def _status(path):
    with open(path) as file:
        return dict(line.split(":", 1) for line in file)
