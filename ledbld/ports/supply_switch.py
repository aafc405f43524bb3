"""The switch on a chip's supply. Backends never see it, so it works for any of them."""

import asyncio
import math

from ledbld.api import HardwareError, I2cTarget
from ledbld.asleep import TimeAsleep
from ledbld.ports.simple import Output
from ledbld.settings import Supply

_BOOT = 0.0
"""The monotonic clock's time at the boot."""


class _TimeOff:
    """Counts how long a supply has been off. Its rail falls while the machine sleeps, too."""

    def __init__(self, since: float) -> None:
        self._since = since
        self._asleep = TimeAsleep()

    def seconds(self) -> float:
        return _now() - self._since + self._asleep.seconds()


class SupplySwitch:
    """Switches a supply, and keeps to its least time off and to its delay after rising.

    Any call may be cancelled.
    """

    def __init__(self, supply: Supply, line: Output, *, follows_boot: bool) -> None:
        """`follows_boot` says that no daemon has driven the line and let go of it in this boot."""
        self.delays_s = supply.off_s + supply.delay_s
        """The longest that `switch_off` and then `switch_on` wait, together."""
        self._supply = supply
        self._line = line
        self._up_at: float | None = None
        """When the chip can be used. That is infinite while it is off, and None if unknown."""
        self._time_off: _TimeOff | None = None
        """None unless the line is known to be low."""
        self._is_as_booted = follows_boot
        """Whether the line has yet to be read or driven, so that a low one dates from the boot."""

    async def is_on(self) -> bool:
        """Read the line, as this daemon, the last one or a boot loader left it."""
        level = await self._line.level()
        is_on = bool(await self._line.peek() if level is None else level)
        if self._is_as_booted and level is None and not is_on:
            self._time_off = _TimeOff(_BOOT)
        self._is_as_booted = False
        if not is_on:
            self._up_at = math.inf
        elif self._up_at is None:
            self._up_at = -math.inf
        return is_on

    async def may_be_up(self) -> bool:
        """Whether the chip may be running. It may be, if the line cannot be read."""
        if self._up_at is None:
            try:
                await self.is_on()
            except HardwareError:
                return True
        return self._up_at is not None and self._up_at <= _now()

    async def wait_out_rise(self) -> None:
        """Give a supply that is found up its whole delay, since it may only just have risen."""
        if await self.may_be_up():
            await asyncio.sleep(self._supply.delay_s)

    async def switch_on(self) -> None:
        """Return once the chip can be used, which is at once if the supply was already up."""
        if self._up_at is None:
            await self.is_on()
        up_at = self._up_at
        if up_at is None or up_at == math.inf:
            off_for_s = self._time_off.seconds() if self._time_off else 0.0
            await asyncio.sleep(self._supply.off_s - off_for_s)
            self._time_off = None
            await self._line.set(True)
            up_at = self._up_at = _now() + self._supply.delay_s
        else:
            await self._line.set(True)  # this takes over a line that a boot loader set
        if up_at > _now():
            await asyncio.sleep(up_at - _now())
            self._up_at = -math.inf

    async def switch_off(self) -> None:
        if self._is_as_booted and self._line.handle.is_open:
            await self.may_be_up()  # the write would hide that the line has been low all along
            self._is_as_booted = False
        # A `switch_on` that failed may have raised the line, so only `_time_off` proves it low.
        if self._up_at != math.inf or not self._time_off:
            self._up_at = self._time_off = None  # in case the write fails
        await self._line.set(False)
        self._up_at = math.inf
        self._time_off = self._time_off or _TimeOff(_now())


def _now() -> float:
    return asyncio.get_running_loop().time()


class SwitchedI2c:
    """An I2C target that drops writes while its chip's supply is off or still rising.

    A backend's `stop` may write to the bus in any state. The bus, and the select line that goes
    with it, would then feed the unpowered chip.
    """

    def __init__(self, target: I2cTarget, switch: SupplySwitch) -> None:
        self._target = target
        self._switch = switch

    async def write(self, register: int, value: int) -> None:
        if await self._switch.may_be_up():
            await self._target.write(register, value)
