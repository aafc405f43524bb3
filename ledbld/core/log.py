"""Log lines that say which backlight they are about."""

import asyncio
import logging
from contextlib import suppress

_MOST_REPEATS, _REPEAT_SPAN_S = 5, 600


class BacklightLog:
    """Logs for one backlight, and never raises. The journal gains BACKLIGHT=, CHIP= and FAULT=."""

    def __init__(self, name: str, chip: str) -> None:
        self._name = name
        self._fields = {"BACKLIGHT": name, "CHIP": chip}
        self._recent: list[tuple[float, str]] = []

    def set_chip(self, chip: str) -> None:
        self._fields = self._fields | {"CHIP": chip}

    def write(
        self, level: int, sentence: str, *, fault: str = "", error: BaseException | None = None
    ) -> None:
        fields = self._fields | {"FAULT": fault} if fault else self._fields
        with suppress(Exception):  # the light must obey even if the log is broken
            logging.getLogger("ledbld").log(
                level, "%s: %s", self._name, sentence, extra={"fields": fields}, exc_info=error
            )

    def write_limited(
        self, level: int, sentence: str, *, fault: str = "", error: BaseException | None = None
    ) -> None:
        """Write a sentence that may come again and again, without filling the journal."""
        now = asyncio.get_running_loop().time()
        self._recent = [line for line in self._recent if line[0] > now - _REPEAT_SPAN_S]
        repeats = 1 + sum(earlier == sentence for _, earlier in self._recent)
        if repeats <= _MOST_REPEATS:
            self._recent.append((now, sentence))
            if repeats == _MOST_REPEATS:
                sentence += f" ({repeats} times in {_REPEAT_SPAN_S // 60} min; more go unlogged)"
            self.write(level, sentence, fault=fault, error=error)

    def debug(self, sentence: str) -> None:
        self.write(logging.DEBUG, sentence)

    def info(self, sentence: str) -> None:
        self.write(logging.INFO, sentence)

    def warning(self, sentence: str) -> None:
        self.write(logging.WARNING, sentence)
