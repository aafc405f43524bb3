"""Sends a write that the bus has lost once more, which is the cheapest cure for it."""

import asyncio
from collections.abc import Callable
from typing import Protocol

from ledbld.api import HardwareError, I2cTarget

_LOST_WITHIN_S = 0.1
"""A slower failure is a hung bus, on which a second try would only delay the darkening."""


class Judge(Protocol):
    """Decides whether a write may be repeated. See `BacklightPorts`."""

    may_repeat: Callable[[], bool]
    on_repeat: Callable[[HardwareError], None]


class RepeatedI2c:
    """The I2C target for one chip. It also remembers whether that chip has answered."""

    def __init__(self, target: I2cTarget, judge: Judge) -> None:
        self.has_answered = False
        self._target = target
        self._judge = judge
        self._now = asyncio.get_running_loop().time

    def forget_answers(self) -> None:
        self.has_answered = False

    async def write(self, register: int, value: int) -> None:
        began = self._now()
        try:
            await self._target.write(register, value)
        except HardwareError as error:
            if self._now() - began > _LOST_WITHIN_S or not self._judge.may_repeat():
                raise
            await self._target.write(register, value)
            self._judge.on_repeat(error)
        self.has_answered = True
