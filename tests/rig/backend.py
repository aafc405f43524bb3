"""A backend on its ports and its chip's model, with no controller: the test makes each call."""

import asyncio
from contextlib import suppress

from ledbld.api import HardwareError
from ledbld.ports.backlight_ports import BacklightPorts
from ledbld.ports.shared import SharedPorts
from ledbld.sim.board import SimulatedBoard
from rig.stage import Interposer, model_of, settings_of


class Bare:
    """A backend wired to a simulated board, without a controller.

    To put several on one bus, give them the same `neighbours`, `shared` and `trace`.
    """

    def __init__(self, board, extra="", *, name="panel", neighbours=None, shared=None, trace=None):
        self.loop = asyncio.get_running_loop()
        self.name = name
        self.settings = settings = settings_of(board, extra)
        self.model = model_of(settings)
        self.board = SimulatedBoard(self.model, None, neighbours, name)
        self.host = Interposer(self.board)
        self.trace = [] if trace is None else trace
        self.rebuild(shared)

    def rebuild(self, shared=None):
        """Make new ports and a new backend for the same hardware, as the next daemon does."""
        shared = shared or SharedPorts()
        self.ports = BacklightPorts(
            self.name, self.host, self.settings.supply, self._record, print, shared
        )
        self.backend = self.settings.plan.backend(self.ports)

    async def open(self):
        """Open the ports that will open."""
        with suppress(HardwareError):
            await self.ports.open()
        return self

    async def start(self):
        await self.ports.open()
        if self.ports.supply:
            await self.ports.supply.switch_on()
        await self.backend.start()
        await asyncio.sleep(max(0, self.backend.dark_until - self.loop.time()))
        return self

    async def light(self):
        """Start the chip, and light it at its floor, from which it may go dark at once."""
        await self.start()
        await self.backend.show(1)
        await asyncio.sleep(0.3)
        assert self.board.light() > 0
        return self

    async def stop(self):
        try:
            await self.backend.stop()
        finally:
            if self.ports.supply:
                await self.ports.supply.switch_off()

    @property
    def violations(self):
        return list(self.board.violations())

    def writes(self):
        return [(line["reg"], line["value"]) for line in self.trace if line["op"] == "i2c"]

    def pins(self):
        return [(line["pin"], line["value"]) for line in self.trace if line["op"] == "gpio"]

    def _record(self, fields):
        self.trace.append({"t": self.loop.time(), "backlight": self.name, **fields})
