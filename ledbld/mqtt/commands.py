"""Reads the payload of each command, and knows the calls that carry it out."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from ledbld.bus.messages import Variant
from ledbld.cli.client import AUTO, BACKLIGHT
from ledbld.cli.light import go_to_level, switch_power
from ledbld.mqtt.snapshot import Snapshot
from ledbld.mqtt.topics import CLEAR, SET_AUTO, SET_LIGHT, SET_SCHEDULE
from ledbld.text import plain

LARGEST_PAYLOAD_BYTES = 1024
_LONGEST_TRANSITION_S = 86_400
_EXAMPLE = '{"state": "ON", "brightness": 40}'


class BadCommand(Exception):
    """A payload is refused. The message says why."""


class SetLight(NamedTuple):
    """A command of Home Assistant's JSON light. What it leaves out is None."""

    is_on: bool | None
    level: float | None
    fade_ms: int | None

    def after(self, earlier: "SetLight") -> "SetLight":
        """Return the one command that ends where an earlier one and then this would."""
        return self._replace(
            is_on=earlier.is_on if self.is_on is None else self.is_on,
            level=self.level or earlier.level,
        )

    async def run(self, panel: Snapshot) -> None:
        client, status = panel.client, panel.status
        # From the dark only the power fades, or the light would rise toward its old level first.
        fades_in = self.is_on and panel.is_dark and status["brightness"]
        if self.level:
            await go_to_level(client, self.level, 0 if fades_in else self.fade_ms)
        if fades_in and self.fade_ms and status["powered"]:
            await switch_power(client, False, 0)  # a wake alone cannot be given a time
        if self.is_on is False and "idle" in status["features"]:
            await client.call(AUTO, "Blank")
        elif self.is_on is not None:
            await switch_power(client, self.is_on, self.fade_ms)  # on counts as activity
        if self.is_on and not self.level and await client.call(BACKLIGHT, "GetBrightness") == [0]:
            await client.call(BACKLIGHT, "StepUp")


class SetAuto(NamedTuple):
    """Follows the light sensor, or stops doing so."""

    is_on: bool

    async def run(self, panel: Snapshot) -> None:
        await panel.client.write(AUTO, "AmbientEnabled", Variant("b", self.is_on))


class SetSchedule(NamedTuple):
    """Obeys the window in force, or skips it."""

    is_on: bool

    async def run(self, panel: Snapshot) -> None:
        await panel.client.call(AUTO, "SkipSchedule", "b", not self.is_on)


class Clear:
    """Restarts the chip, to clear a fault."""

    async def run(self, panel: Snapshot) -> None:
        await panel.client.call(BACKLIGHT, "ClearFault", slow=True)


Command = SetLight | SetAuto | SetSchedule | Clear


def parse(suffix: str, payload: bytes) -> Command:
    """Return the command in a message to one of a backlight's topics, or raise BadCommand."""
    if len(payload) > LARGEST_PAYLOAD_BYTES:
        raise BadCommand(f"its {len(payload)} bytes are over the limit of 1 KiB")
    readers: dict[str, Callable[[], Command]] = {
        SET_LIGHT: lambda: _set_light(payload),
        SET_AUTO: lambda: SetAuto(_is_on(payload.decode(errors="replace"), "the payload")),
        SET_SCHEDULE: lambda: SetSchedule(_is_on(payload.decode(errors="replace"), "the payload")),
        CLEAR: Clear,
    }
    return readers[suffix]()


def _set_light(payload: bytes) -> SetLight:
    try:
        fields = json.loads(payload)
    except (ValueError, RecursionError):
        raise BadCommand(f"it is not JSON; send an object such as {_EXAMPLE}") from None
    if not isinstance(fields, dict) or not fields.keys() & {"state", "brightness"}:
        raise BadCommand(f"it has no state and no brightness; send an object such as {_EXAMPLE}")
    seconds = _number(fields, "transition", 0, _LONGEST_TRANSITION_S)
    return SetLight(
        is_on=_is_on(fields["state"], "state") if "state" in fields else None,
        level=_number(fields, "brightness", 1, 100),
        fade_ms=None if seconds is None else round(1000 * seconds),
    )


def _is_on(value: object, subject: str) -> bool:
    word = value.strip().upper() if isinstance(value, str) else None
    if word not in ("ON", "OFF"):
        raise BadCommand(f"{subject} must be ON or OFF, not {_quoted(value)}")
    return word == "ON"


def _number(fields: dict[str, Any], key: str, low: int, high: int) -> float | None:
    if key not in fields:
        return None
    value = fields[key]
    if type(value) not in (int, float) or not low <= value <= high:  # a bool is an int too
        raise BadCommand(f"{key} must be a number from {low} to {high}, not {_quoted(value)}")
    return float(value)


def _quoted(value: object) -> str:
    return plain(json.dumps(value), 40)
