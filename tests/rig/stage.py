"""Runs a backlight in this process, wired as the daemon wires it, for tests on a fake clock."""

import asyncio
import functools
import os
import tempfile
from itertools import pairwise
from types import SimpleNamespace

from ledbld import plugins
from ledbld.api import HardwareError
from ledbld.config import load
from ledbld.core.clock import Clock
from ledbld.daemon.assembly import Assembly, Context
from ledbld.ports.shared import SharedPorts
from ledbld.sim.board import SimulatedBoard
from ledbld.sim.models.readings import with_readings
from ledbld.sim.peripherals import Room
from ledbld.sim.switched_supply import build_model
from rig.boards import configuration


@functools.cache
def settings_of(board, extra=""):
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        file.write(configuration(board, extra))
        file.flush()
        (settings,) = load(file.name)
    return settings


def model_of(settings, readings=()):
    """Return the chip's model, with those other readings of its datasheet switched on."""
    make = plugins.load("ledbld.models", settings.chip)
    return build_model(make, with_readings(settings.hardware, readings))


class Store:
    """A stand-in for systemd's descriptor store."""

    def __init__(self):
        self.descriptors = {}

    def take(self, name):
        return self.descriptors.get(name)

    def keep(self, name, descriptor):
        self.descriptors[name] = descriptor

    def drop(self, name):
        del self.descriptors[name]

    def close(self):
        for descriptor in self.descriptors.values():
            os.close(descriptor)


class Interposer:
    """A host that passes every write through `around`, which tests replace."""

    def __init__(self, board):
        self._board = board
        self.accesses = 0
        self.dead = False

    async def around(self, access):
        return await access()

    def on_open(self):
        """Called before each try to open a port."""

    def __getattr__(self, name):
        make = getattr(self._board, name)
        if name not in ("i2c", "output", "pwm", "dac", "sysfs"):
            return make

        def port(*arguments):
            made = make(*arguments)
            method = "set" if name == "output" else "write"
            setattr(made, method, functools.partial(self._access, getattr(made, method)))
            made.open = functools.partial(self._open, made.open)
            return made

        return port

    async def _open(self, real):
        self.on_open()
        await real()

    async def _access(self, real, *arguments):
        if self.dead:
            raise asyncio.CancelledError
        self.accesses += 1
        return await self.around(functools.partial(real, *arguments))


class Stage:
    """A backlight on a simulated board, with a record of its accesses and its light.

    The board and its model outlive `kill`, as hardware outlives a daemon.
    """

    readings = ()
    """The other readings of the datasheet that the chip's model follows."""

    def __init__(self, board, extra="", *, name="panel", neighbours=None, readings=()):
        """To put several on one bus, give them the same `neighbours`, and `start` one `shared`."""
        self._neighbours = neighbours
        self.readings = readings or self.readings
        self.loop = asyncio.get_running_loop()
        self.loop.stages.append(self)
        self.room = Room()
        self._fit(settings_of(board, extra)._replace(name=name))
        self.store = None
        self.trace = []
        self.lights = []
        """The time and the model's light after each access. Set it to None to run faster."""
        self.signals = []

    def start(self, saved=None, *, follows_boot=False, shared=None):
        hosts = SimpleNamespace(simulated=False, host_for=lambda settings: (self.host, None))
        shared = shared or SharedPorts(follows_boot=follows_boot)
        around = Context(hosts, Clock(self.loop), self.store, self._record, shared)
        self.assembly = Assembly(self.settings, saved, around)
        self.backlight = self.assembly.backlight
        self.backlight.fault_watchers.append(self.signals.append)
        self.assembly.start()
        return self

    async def reload(self, board, extra=""):
        """Reload the settings. New hardware settings bring a new chip model, in the same room."""
        settings = settings_of(board, extra)
        if self.assembly.needs_restart_for(settings):
            await self.assembly.let_go([settings])
            assert self.violations == []
            self._fit(settings)
            self.assembly.restart(settings)
        else:
            self.settings = settings
            self.assembly.apply_settings(settings)

    async def leave(self, *, lit):
        await self.backlight.close(leave_lit=lit, for_good=False)

    def kill(self):
        """Act as SIGKILL: the daemon can neither reach the hardware nor change its hand-over."""
        self.host.dead = True
        self.host = Interposer(self.board)
        self.assembly._handover = None
        self.backlight.features.close(for_good=False)
        self.backlight.controller._task.cancel()

    def _fit(self, settings):
        self.settings = settings
        self.model = model_of(settings, self.readings)
        self.board = SimulatedBoard(self.model, self.room, self._neighbours, settings.name)
        self.host = Interposer(self.board)

    @property
    def saved(self):
        return self.assembly.saved

    @property
    def idle(self):
        return self.backlight.feature("idle")

    def fail_access(self):
        self.model.access_failed(self.loop.time())
        raise HardwareError("the test failed this access")

    @property
    def state(self):
        return self.backlight.state

    @property
    def fault(self):
        return self.backlight.faults.current

    @property
    def light(self):
        return self.board.light()

    @property
    def violations(self):
        return list(self.board.violations())

    def writes(self, register=None):
        """The I2C writes, as (register, value); or one register's values."""
        pairs = [(line["reg"], line["value"]) for line in self.trace if line["op"] == "i2c"]
        return pairs if register is None else [value for reg, value in pairs if reg == register]

    def steps(self, since):
        """Return the time and light of each change, starting from the light `since`."""
        lights = [(None, since), *dict(self.lights).items()]
        return [after for before, after in pairwise(lights) if after[1] != before[1]]

    def forget_trace(self):
        self.trace.clear()
        self.lights.clear()

    async def settle(self, within_s=3600):
        """Returns the light once the state is `on` or `off`, and FAIL has had time to speak."""
        settled = asyncio.Event()

        def check():
            if self.state in ("on", "off"):
                settled.set()

        self.backlight.watchers.append(check)
        check()
        await asyncio.wait_for(settled.wait(), within_s)
        self.backlight.watchers.remove(check)
        await asyncio.sleep(0.15)
        return self.light

    async def show(self, level, fade_s=0):
        self.backlight.set_level(level, fade_s)
        return await self.settle()

    def _record(self, line):
        self.trace.append(line)
        if line["op"] != "input" and self.lights is not None:
            self.lights.append((line["t"], self.light))


async def lit(board, extra="", *, readings=()):
    """Return a stage that has started and settled."""
    stage = Stage(board, extra, readings=readings).start()
    await stage.settle()
    return stage
