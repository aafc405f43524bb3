"""A light that one GPIO line switches on and off."""

import asyncio
import math
from functools import partial

from ledbld.api import Backend, LinearScale, Options, Pin, Plan, Ports, Unit, take_over


class GpioBackend(Backend):
    """Holds EN high at every lit level, and low in the dark."""

    def __init__(self, enable: Pin, off_s: float, ports: Ports) -> None:
        self._enable = ports.output(enable)
        self._off_s = off_s

    async def start(self) -> None:
        await self._enable.set(False)
        await asyncio.sleep(self._off_s)

    async def show(self, rung: int) -> None:
        await self._enable.set(rung > 0)

    async def stop(self) -> None:
        await self._enable.set(False)

    async def adopt(self, rung: int | None) -> int | None:
        # The line is the light's whole state, so a line that is still driven needs no record.
        driven = await self._enable.level()
        if driven is not None:
            return int(driven)
        return 1 if await take_over(self._enable, True, rung) else None


def configure(options: Options) -> Plan:
    off_s = options.quantity("off_time", Unit.SECOND, low=0, high=10, default=0)
    return Plan(
        frequency_hz=math.inf,
        scale=LinearScale(1, 1, 1),
        backend=partial(GpioBackend, options.pin("en"), off_s),
        delays_s=off_s,
        power_up=["EN high"],
        power_down=["EN low"],
        facts=[("dimming range", "on or off")],
    )
