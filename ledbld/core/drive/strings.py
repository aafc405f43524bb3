"""Requests about single strings, checked and queued for the drive."""

import asyncio
from collections.abc import Callable

from ledbld.api import Strings, StringSetup
from ledbld.core.drive.chip import Chip
from ledbld.core.drive.recovery import find_open_strings
from ledbld.core.drive.task import Drive
from ledbld.core.errors import InvalidValue, NotSupported


class StringControl:
    def __init__(self, chip: Chip, strings: Strings, drive: Drive) -> None:
        self.strings = strings
        self.setup = strings.setup
        """The user's. A search lends the backend others."""
        self._chip = chip
        self._drive = drive

    def set_enabled(self, string: int, enabled: bool) -> asyncio.Future[None]:
        self._check(string)
        one = {string}
        return self._change(
            lambda old: old._replace(enabled=old.enabled | one if enabled else old.enabled - one)
        )

    def set_trim(self, string: int, percent: float) -> asyncio.Future[None]:
        self._check(string)
        if not 1 <= percent <= 100:
            raise InvalidValue(f"a trim is a percentage from 1 to 100, not {percent:g}")
        return self._change(lambda old: old._replace(trims={**old.trims, string: percent / 100}))

    def set_strobe(self, strobe: bool) -> asyncio.Future[None]:
        if not self.strings.can_strobe:
            raise NotSupported(f"the {self._chip.name} has no strobe, or no pins.pwm to step it")
        return self._change(lambda old: old._replace(strobe=strobe))

    def strobe_next(self) -> asyncio.Future[None]:
        """Each return from the dark is a rising edge on the PWM pin."""

        async def job() -> None:
            if not self.setup.strobe:
                raise NotSupported("strobe is off; switch it on first")
            await self._chip.ramp_to(0)
            await self._chip.raise_to(self._drive.rung_due)

        return self._drive.do(job)

    def find_open(self) -> asyncio.Future[list[int]]:
        watched = {pin.device for pin in self._chip.plan.fail_pins}
        for string in self.setup.trims:
            if self.strings.device_of(string) not in watched:
                raise NotSupported(
                    f"cannot tell which strings are open: no pins.fail watches string {string}"
                )
        return self._drive.do(
            lambda: find_open_strings(self._chip, self.strings, self._drive.rung_due)
        )

    def _check(self, string: int) -> None:
        if string not in self.setup.trims:
            configured = ", ".join(map(str, self.setup.trims))
            raise InvalidValue(f"string {string} is not one of those configured: {configured}")

    def _change(self, edit: Callable[[StringSetup], StringSetup]) -> asyncio.Future[None]:
        async def job() -> None:
            before, setup = self.setup, edit(self.setup)
            if setup == before:
                return
            try:
                await self._chip.set_strings(setup)
                await self._chip.raise_to(self._drive.rung_due)
            except BaseException:
                self.strings.setup = before  # the caller gets an error, so nothing has changed
                raise
            self.setup = setup

        return self._drive.do(job)
