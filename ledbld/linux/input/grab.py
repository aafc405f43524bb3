"""Decides when a pointer changes hands: only between gestures, so nobody gets half a press."""

import asyncio
import errno
import logging
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ledbld.linux.error_messages import explain, failure
from ledbld.linux.input.pointer import Obstacle, Pointer
from ledbld.worker import Worker

log = logging.getLogger(__name__)

BOUNCE_S = 0.05
"""A contact that returns within this time belongs to the same gesture."""
HOVER_S = 1.0
"""How long a silent pen keeps a grab from ending. Some pens never report leaving."""

_REASONS = {errno.EBUSY: "another program has grabbed it; switch that program's grab off"}


class Grab:
    """Grabs one device while that is wanted, waiting for each gesture to end first.

    `pointer` is None for a keyboard that also points, which is never grabbed. `on_free` is called
    each time that the device has been let go.
    """

    def __init__(
        self, name: str, pointer: Pointer | None, worker: Worker, on_free: Callable[[], None]
    ) -> None:
        self._name = name
        self._pointer = pointer
        self._worker = worker
        self._on_free = on_free
        self._wanted = self._is_held = self._stirred = False
        self._warnings: set[str] = set()
        self._changed = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    @property
    def is_free(self) -> bool:
        return self._task is None

    def want(self, wanted: bool) -> None:
        if wanted == self._wanted:
            return
        self._wanted = wanted
        self._changed.set()
        if self._pointer is None:
            self._warn(failure(self._action, "it is also a keyboard, which is never grabbed"))
        elif wanted and self._task is None:
            self._task = asyncio.create_task(self._hold(self._pointer))

    def notice(self, *, lifted: bool) -> None:
        """Note that the device sent events. Only a lift can end a gesture, so only that wakes."""
        self._stirred = True
        if lifted:
            self._changed.set()

    def stop(self) -> None:
        """Let go at once, since the device is about to be closed on the same worker."""
        if self._task:
            self._task.cancel()
            self._free()

    @property
    def _action(self) -> str:
        return f"swallow the waking touch of '{self._name}'"

    async def _hold(self, pointer: Pointer) -> None:
        try:
            if not pointer.can_restore:
                reason = (
                    "the touch after a swallowed one may be misplaced; "
                    "give ledbld's user write access to it, as ledbld's udev rules do"
                )
                self._warn(failure(f"write to input device '{self._name}'", reason))
            await self._follow(pointer)
        except OSError as error:
            if error.errno not in (errno.ENODEV, errno.ENOENT):  # unplugged
                self._warn(explain(self._action, error, _REASONS))
        self._free()

    async def _follow(self, pointer: Pointer) -> None:
        mind_hover = True
        while self._wanted or self._is_held:
            if self._wanted == self._is_held:
                await self._changed.wait()
                await self._settle()
                continue
            self._changed.clear()
            self._stirred = False
            attempt = partial(pointer.give_back, mind_hover) if self._is_held else pointer.take
            obstacle = await self._worker.run(attempt)
            if obstacle is None:
                self._is_held = not self._is_held
            else:
                await self._wait_out(obstacle)
            mind_hover = obstacle is not Obstacle.HOVERING or self._stirred

    async def _wait_out(self, obstacle: Obstacle) -> None:
        limit_s = {Obstacle.IN_USE: None, Obstacle.HOVERING: HOVER_S, Obstacle.MOVED: 0}[obstacle]
        with suppress(TimeoutError):
            async with asyncio.timeout(limit_s):
                await self._changed.wait()
        await self._settle()

    async def _settle(self) -> None:
        """Wait until no contact has lifted for the bounce time."""
        while True:
            self._changed.clear()
            await asyncio.sleep(BOUNCE_S)
            if not self._changed.is_set():
                return

    def _free(self) -> None:
        self._task, self._is_held = None, False
        if self._pointer:
            self._worker.run(self._pointer.close)
        self._on_free()

    def _warn(self, problem: Exception) -> None:
        if str(problem) not in self._warnings:
            self._warnings.add(str(problem))
            log.warning("%s", problem)
