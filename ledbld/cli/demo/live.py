"""Runs the demo on a terminal, where keys call the daemon and a picture follows the chip model."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable

from ledbld.cli.client import BACKLIGHT, SIMULATOR, STRINGS, Client
from ledbld.cli.demo.panel import GREEN, RED, YELLOW, View, render
from ledbld.cli.demo.sandbox import USED_STRINGS, Sandbox
from ledbld.cli.demo.terminal import Screen, Span, full_screen
from ledbld.cli.demo.trace import Trace
from ledbld.cli.output import Failure
from ledbld.cli.strings import describe_open

_FRAME_S = 0.05
_FRAMES_PER_COLUMN = 4
_BREAKING_ORDER = [(4 + 3 * turn) % len(USED_STRINGS) for turn in USED_STRINGS]


async def run(sandbox: Sandbox, client: Client) -> None:
    """Show the live panel until the user quits."""
    controls = Controls(client)
    with full_screen(controls.press) as screen:
        try:
            await _show(screen, sandbox, client, controls)
        except Failure:
            await asyncio.sleep(_FRAME_S)  # a process leaves the bus just before it ends
            sandbox.check()
            raise


async def _show(screen: Screen, sandbox: Sandbox, client: Client, controls: "Controls") -> None:
    loop = asyncio.get_running_loop()
    trace = Trace(sandbox.trace)
    duties: deque[float] = deque(maxlen=200)
    names: dict[int, str] = {}
    frame = 0
    while not controls.quitting:
        next_frame = loop.time() + _FRAME_S
        now = await client.read(BACKLIGHT) | await client.read(SIMULATOR)
        trace.catch_up()
        writes = list(trace.writes)[-20:]
        if frame % _FRAMES_PER_COLUMN == 0:
            duties.append(now["DutyCycle"])
            if any(write.register not in names for write in writes):
                (registers,) = await client.call(STRINGS, "GetRegisters")
                names |= {register: name for _, register, _, name, _ in registers}
        view = View(
            now=now,
            duties=duties,
            seconds_per_column=_FRAME_S * _FRAMES_PER_COLUMN,
            writes=writes,
            register_names=names,
            fail_is_high=trace.fail_is_high,
            message=controls.message,
            address=sandbox.address,
            has_colour=screen.has_colour,
        )
        screen.draw(render(view, *screen.size))
        frame += 1
        await asyncio.sleep(next_frame - loop.time())


class Controls:
    """Turns key presses into calls to the daemon, and keeps the message about the latest one."""

    def __init__(self, client: Client) -> None:
        self.quitting = False
        self.message: Span = ("The real daemon is driving a model of the chip. Try the keys.", "")
        self._client = client
        self._broken = 0
        self._running: set[asyncio.Task[None]] = set()
        self._actions: dict[str, Callable[[], Awaitable[None]]] = {
            **dict.fromkeys(("up", "+", "=", "k"), lambda: self._step("StepUp")),
            **dict.fromkeys(("down", "-", "j"), lambda: self._step("StepDown")),
            "o": self._switch,
            "b": self._break_string,
            "f": self._find,
            "c": self._repair,
        }

    def press(self, key: str) -> None:
        """Start the key's action in the background, so that the picture keeps moving."""
        if key.lower() in ("q", "\x04"):
            self.quitting = True
        elif action := self._actions.get(key.lower()):
            task = asyncio.create_task(self._attempt(action))
            self._running.add(task)
            task.add_done_callback(self._running.discard)

    async def _attempt(self, action: Callable[[], Awaitable[None]]) -> None:
        try:
            await action()
        except Failure as failure:
            self.message = (str(failure), RED)

    async def _step(self, member: str) -> None:
        await self._client.call(BACKLIGHT, member)

    async def _switch(self) -> None:
        (powered,) = await self._client.call(BACKLIGHT, "TogglePowered")
        self.message = ("Switched on." if powered else "Switched off. The level is kept.", "")

    async def _break_string(self) -> None:
        string = _BREAKING_ORDER[self._broken % len(_BREAKING_ORDER)]
        self._broken += 1
        await self._client.call(SIMULATOR, "Inject", "s", f"open-led:{string}")
        self.message = (f"Broke string {string}. FAIL does not say which one: f finds it.", YELLOW)

    async def _find(self) -> None:
        self.message = ("Lighting each string alone, and watching FAIL...", YELLOW)
        (found,) = await self._client.call(STRINGS, "FindOpenStrings", slow=True)
        self.message = (f"Search done: {', '.join(describe_open(found))}.", YELLOW)

    async def _repair(self) -> None:
        self.message = ("Repaired. Ramping down and restarting the chip...", YELLOW)
        self._broken = 0
        await self._client.call(SIMULATOR, "Repair")
        await self._client.call(BACKLIGHT, "ClearFault", slow=True)
        self.message = ("Cleared: FAIL stays low with every string powered.", GREEN)
