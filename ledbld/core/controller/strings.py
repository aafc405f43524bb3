"""Checks requests about single LED strings, and queues them for the controller."""

import asyncio
from collections.abc import Callable

from ledbld.api import Strings, StringSetup
from ledbld.core.controller.loop import Controller
from ledbld.core.controller.procedures import Hold, Light, Steps
from ledbld.core.errors import InvalidValue, NotSupported


class StringControl:
    """The requests of `org.ledbld.Strings1`. Each future ends when the light is back."""

    def __init__(self, strings: Strings, controller: Controller) -> None:
        self.strings = strings
        self._chip = controller.chip
        self._controller = controller

    @property
    def setup(self) -> StringSetup:
        """The strings that the user chose. A search changes the backend's copy for a while."""
        assert self._chip.chosen_strings
        return self._chip.chosen_strings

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
        """Dip to dark, since the return from it is the rising edge that moves the strobe on."""

        def steps() -> Steps[None]:
            if not self.setup.strobe:
                raise NotSupported("strobe is off; switch it on first")
            yield Hold(Light.DARK)

        return self._controller.do(steps)

    def find_open(self) -> asyncio.Future[list[int]]:
        def steps() -> Steps[list[int]]:
            self._check_watched()  # FAIL may have become unreadable while the request waited
            return self._controller.unasked.recovery.find_open_strings(self.setup.trims)

        self._check_watched()
        return self._controller.do(steps)

    def _check_watched(self) -> None:
        if unwatched := self._chip.unwatched_strings:
            cause = self._chip.fail.error or f"no pins.fail watches string {unwatched[0]}"
            raise NotSupported(f"cannot tell which strings are open: {cause}")

    def _check(self, string: int) -> None:
        if string not in self.setup.trims:
            configured = ", ".join(map(str, self.setup.trims))
            raise InvalidValue(f"string {string} is not one of those configured: {configured}")

    def _change(self, edit: Callable[[StringSetup], StringSetup]) -> asyncio.Future[None]:
        def steps() -> Steps[None]:
            setup = edit(self.setup)
            if setup != self.setup:
                yield Hold(Light.DARK, self._controller.diagnosis.without_faulty(setup))
                self._chip.choose_strings(setup)  # only now, so that an error changes nothing

        return self._controller.do(steps)
