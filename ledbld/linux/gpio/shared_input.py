"""A GPIO input that several backlights watch, although the kernel gives a line to only one user."""

import asyncio
from collections.abc import Callable

from ledbld.api import Pin
from ledbld.host import DescriptorStore
from ledbld.linux.gpio.ports import GpioInput
from ledbld.tasks import start_task
from ledbld.worker import Worker

CHECK_EVERY_S = 5.0
"""A line can die in silence. An expander that has left its bus raises no interrupt, and Linux 6.1
does not wake those who wait on a chip that is removed."""


class SharedInput:
    """Holds one line from the first reading until its last watcher has gone."""

    def __init__(
        self, pin: Pin, store: DescriptorStore, worker_for: Callable[[str], Worker], root: str
    ) -> None:
        self._port = GpioInput(pin, self._on_edge, store, worker_for, root)
        self._watchers: list[Watcher] = []
        self._in_use = asyncio.Lock()
        self._check: asyncio.TimerHandle | None = None
        self._closing: asyncio.Task[None] | None = None

    def watch(self, on_edge: Callable[[bool], None], on_doubt: Callable[[], None]) -> "Watcher":
        self._watchers.append(watcher := Watcher(self, on_edge, on_doubt))
        return watcher

    async def read(self) -> bool:
        async with self._in_use:
            await self._port.open()  # which also notices that the chip was replaced
            high = await self._port.level()
        if self._check:
            self._check.cancel()
        self._check = asyncio.get_running_loop().call_later(CHECK_EVERY_S, self._on_doubt)
        return high

    def leave(self, watcher: "Watcher") -> None:
        self._watchers.remove(watcher)
        self._closing = start_task(self._close_if_unused(), "that frees a GPIO input")

    async def _close_if_unused(self) -> None:
        async with self._in_use:
            if not self._watchers:
                await self._port.close()

    def _on_edge(self, high: bool) -> None:
        for watcher in list(self._watchers):
            watcher.on_edge(high)

    def _on_doubt(self) -> None:
        for watcher in list(self._watchers):
            watcher.on_doubt()


class Watcher:
    """One backlight's share of a `SharedInput`."""

    def __init__(
        self, line: SharedInput, on_edge: Callable[[bool], None], on_doubt: Callable[[], None]
    ) -> None:
        self.on_edge = on_edge
        self.on_doubt = on_doubt
        self._line = line

    async def read(self) -> bool:
        return await self._line.read()

    def close(self) -> None:
        self._line.leave(self)
