"""Log lines that say which backlight they are about."""

import logging


class BacklightLog:
    """The journal shows `fields` as BACKLIGHT=, CHIP= and FAULT=."""

    def __init__(self, name: str, chip: str) -> None:
        self._name = name
        self._fields = {"BACKLIGHT": name, "CHIP": chip}

    def set_chip(self, chip: str) -> None:
        self._fields = self._fields | {"CHIP": chip}

    def write(
        self, level: int, sentence: str, *, fault: str = "", error: BaseException | None = None
    ) -> None:
        fields = self._fields | {"FAULT": fault} if fault else self._fields
        logging.getLogger("ledbld").log(
            level, "%s: %s", self._name, sentence, extra={"fields": fields}, exc_info=error
        )

    def debug(self, sentence: str) -> None:
        self.write(logging.DEBUG, sentence)

    def info(self, sentence: str) -> None:
        self.write(logging.INFO, sentence)

    def warning(self, sentence: str) -> None:
        self.write(logging.WARNING, sentence)
