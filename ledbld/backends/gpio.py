"""A light that one GPIO line switches on and off."""

import math
from functools import partial

from ledbld.api import Backend, LinearScale, Options, Pin, Plan, Ports, take_over


class GpioBackend(Backend):
    """Holds EN high at every lit level, and low in the dark."""

    def __init__(self, enable: Pin, ports: Ports) -> None:
        self._enable = ports.output(enable)

    async def start(self) -> None:
        await self._enable.set(False)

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
    return Plan(
        frequency_hz=math.inf,
        scale=LinearScale(1, 1, 1),
        backend=partial(GpioBackend, options.pin("en")),
        power_up=["EN high"],
        power_down=["EN low"],
        facts=[("dimming range", "on or off")],
    )
