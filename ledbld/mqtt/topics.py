"""Names the topics of one machine."""

import re
from urllib.parse import quote

STATUS = "status"
LIGHT = "light"
SET_LIGHT = "light/set"
SET_AUTO = "auto/set"
SET_SCHEDULE = "schedule/set"
CLEAR = "clear"
COMMANDS = (SET_LIGHT, SET_AUTO, SET_SCHEDULE, CLEAR)


class Topics:
    """The topics for an id. Whatever the id holds, it fills one level, and no other id's."""

    def __init__(self, machine: str, discovery_prefix: str) -> None:
        self.machine = machine
        self.discovery_prefix = discovery_prefix
        self.base = "ledbld/" + "".join(map(_as_text, machine))
        self.availability = f"{self.base}/availability"
        self.birth = f"{discovery_prefix}/status"
        """Where Home Assistant says `online` after each of its starts."""
        self.node = "ledbld_" + re.sub("[^A-Za-z0-9-]", _in_hexadecimal, machine)
        """The id in the few characters that Home Assistant's discovery allows."""

    def of(self, backlight: str, suffix: str) -> str:
        return f"{self.base}/{backlight}/{suffix}"

    def split(self, topic: str) -> tuple[str, str]:
        """Return the backlight and the suffix that `of` made a topic from."""
        backlight, _, suffix = topic.removeprefix(f"{self.base}/").partition("/")
        return backlight, suffix

    def discovery(self, platform: str, entity: str) -> str:
        return f"{self.discovery_prefix}/{platform}/{self.node}/{entity}/config"


def _as_text(character: str) -> str:
    """Percent-encode a character that means something in a topic, or that brokers refuse."""
    if character in "/+#%" or not character.isprintable():
        return quote(character, safe="", errors="surrogateescape")
    return character


def _in_hexadecimal(match: re.Match[str]) -> str:
    return "_" + match[0].encode(errors="surrogateescape").hex("_")
