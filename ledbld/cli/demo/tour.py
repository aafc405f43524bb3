"""Runs the demo without a terminal, as steps that each act and then check the chip model."""

import asyncio
from collections.abc import Callable
from typing import Any

from ledbld.cli.client import BACKLIGHT, SIMULATOR, STRINGS, CallFailure, Client
from ledbld.cli.demo.sandbox import BOARD, USED_STRINGS, Sandbox
from ledbld.cli.demo.trace import Trace
from ledbld.cli.output import Failure, percent, say

Properties = dict[str, Any]

_BROKEN = 4
_TIMEOUT_S = 10.0


async def run(sandbox: Sandbox, client: Client) -> None:
    """Play every step, and raise a Failure that names the first one to go wrong."""
    say(f"The real ledbld on a private bus, driving {BOARD}.")
    tour = Tour(client, Trace(sandbox.trace))
    steps = {
        "start": tour.start,
        "brighten": tour.brighten,
        "dim": tour.dim,
        "press the keys": tour.press_keys,
        "blank and light": tour.blank,
        f"break string {_BROKEN}": tour.break_string,
        "clear too soon": tour.clear_too_soon,
        "find open strings": tour.find,
        "repair and clear": tour.repair,
        "check the rules": tour.check_rules,
    }
    for name, step in steps.items():
        try:
            say(f"ok  {name:18} {await step()}")
        except Failure as failure:
            raise Failure(f"the demo failed at '{name}': {failure}") from None
    say(f"All {len(steps)} steps passed. On a terminal, 'ledblctl demo' shows a live panel.")


class Tour:
    """The tour's steps. Each returns a sentence about what it saw, or raises a Failure."""

    def __init__(self, client: Client, trace: Trace) -> None:
        self._client = client
        self._trace = trace
        self._light = 0.0

    async def start(self) -> str:
        now = await self._until("every string lit", _healthy)
        self._light = now["Output"]
        return f"level {percent(now['Brightness'])}, {_light(now)}, no fault"

    async def brighten(self) -> str:
        await self._client.call(BACKLIGHT, "SetBrightness", "d", 100.0)
        now = await self._until("more light", lambda now: now["Output"] > self._light)
        _expect("a duty of 100", now["DutyCycle"], 100)
        return f"level 100%, {_light(now)}"

    async def dim(self) -> str:
        await self._client.call(BACKLIGHT, "FadeBrightness", "du", 40.0, 0)
        now = await self._until("less light", lambda now: 0 < now["Output"] < self._light)
        _expect("the level to read back as 40", now["Brightness"], 40)
        self._light = now["Output"]
        return f"level 40%, {_light(now)}, as fast as the step limit allows"

    async def press_keys(self) -> str:
        (up,) = await self._client.call(BACKLIGHT, "StepUp")
        (down,) = await self._client.call(BACKLIGHT, "StepDown")
        _expect("a step up and a step back to 40", (up > 40, down), (True, 40))
        await self._until("the same light as before", self._restored)
        return f"up to {percent(up)}, and back to exactly 40%"

    async def blank(self) -> str:
        await self._client.call(BACKLIGHT, "SetPowered", "b", False)
        await self._until("darkness", lambda now: now["Output"] == 0, state="off")
        await self._client.call(BACKLIGHT, "SetPowered", "b", True)
        now = await self._until("the same light as before", self._restored)
        return f"dark, then {_light(now)} again"

    async def break_string(self) -> str:
        await self._client.call(SIMULATOR, "Inject", "s", f"open-led:{_BROKEN}")
        await self._until("open-led", _one_is_open)
        return "FAIL rises, a restart rules out a reset, and Fault is open-led"

    async def clear_too_soon(self) -> str:
        try:
            await self._client.call(BACKLIGHT, "ClearFault", slow=True)
            answer = "success"
        except CallFailure as failure:
            answer = failure.error_name
        _expect("FaultPersists", answer, "org.ledbld.Error.FaultPersists")
        await self._until("open-led", _one_is_open)
        return "refused: the string is still open, and the others are lit"

    async def find(self) -> str:
        (found,) = await self._client.call(STRINGS, "FindOpenStrings", slow=True)
        _expect(f"string {_BROKEN} alone", found, [_BROKEN])
        return f"string {_BROKEN} is open"

    async def repair(self) -> str:
        await self._client.call(SIMULATOR, "Repair")
        await self._client.call(BACKLIGHT, "ClearFault", slow=True)
        now = await self._until("no fault, and the same light as before", self._restored)
        return f"no fault, {_light(now)} again"

    async def check_rules(self) -> str:
        _expect("no violation", (await self._client.read(SIMULATOR))["Violations"], [])
        self._trace.catch_up()
        if not self._trace.writes:
            raise Failure("the trace holds no register write")
        return f"{len(self._trace.writes)} register writes traced, no datasheet rule broken"

    def _restored(self, now: Properties) -> bool:
        return _healthy(now) and abs(now["Output"] - self._light) < 1e-9

    async def _until(
        self, wanted: str, holds: Callable[[Properties], bool], state: str = "on"
    ) -> Properties:
        """Poll until the light settles and `holds` is true, since the model sends no signals."""
        loop = asyncio.get_running_loop()
        deadline = loop.time() + _TIMEOUT_S
        while True:
            now = await self._client.read(BACKLIGHT) | await self._client.read(SIMULATOR)
            if now["State"] == state and holds(now):
                return now
            if loop.time() > deadline:
                seen = f"State {now['State']}, Fault {now['Fault']} and {_light(now)}"
                raise Failure(f"expected {wanted}, but saw {seen}")
            await asyncio.sleep(0.02)


def _expect(wanted: str, seen: object, right: object) -> None:
    if seen != right:
        raise Failure(f"expected {wanted}, but got {seen}")


def _dark_strings(now: Properties) -> list[int]:
    return [string for string in USED_STRINGS if now["Strings"][string] == 0]


def _healthy(now: Properties) -> bool:
    return now["Fault"] == "none" and not _dark_strings(now)


def _one_is_open(now: Properties) -> bool:
    return now["Fault"] == "open-led" and _dark_strings(now) == [_BROKEN]


def _light(now: Properties) -> str:
    return f"light {percent(100 * now['Output'])}"
