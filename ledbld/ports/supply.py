"""The switch on a chip's supply. Backends never see it, so it works for any of them."""

import asyncio

from ledbld.api import I2cTarget, OutputLine, Pin
from ledbld.host import OutputPort
from ledbld.ports.record import Record
from ledbld.ports.simple import Output
from ledbld.settings import Supply


class SupplySwitch:
    def __init__(self, supply: Supply, line: OutputLine) -> None:
        self.is_up = False
        """Known to be on, and for long enough."""
        self._supply = supply
        self._line = line
        self._off_since: float | None = None

    async def is_on(self) -> bool:
        """As the last daemon or a boot loader left it."""
        level = await self._line.level()
        is_on = bool(await self._line.peek() if level is None else level)
        if is_on and not self.is_up:
            await asyncio.sleep(self._supply.delay_s)  # it may only just have risen
        self.is_up = is_on
        return is_on

    async def switch_on(self) -> None:
        if self._off_since is not None:
            off_for_s = asyncio.get_running_loop().time() - self._off_since
            await asyncio.sleep(self._supply.off_s - off_for_s)
        self._off_since = None
        await self._line.set(True)
        if not self.is_up:
            await asyncio.sleep(self._supply.delay_s)
        self.is_up = True

    async def switch_off(self) -> None:
        self.is_up = False
        await self._line.set(False)
        if self._off_since is None:
            self._off_since = asyncio.get_running_loop().time()


class SwitchedI2c:
    """A backend's `stop` may write to the bus, which would feed an unpowered chip."""

    def __init__(self, target: I2cTarget, switch: SupplySwitch) -> None:
        self._target = target
        self._switch = switch

    async def write(self, register: int, value: int) -> None:
        if self._switch.is_up:
            await self._target.write(register, value)


class SwitchedSelect(Output):
    """A chip select is part of the bus, and would feed the chip likewise."""

    def __init__(self, pin: Pin, port: OutputPort, record: Record, switch: SupplySwitch) -> None:
        super().__init__(pin, port, record)
        self._switch = switch

    async def set(self, high: bool) -> None:
        await super().set(high and self._switch.is_up)
