"""GPIO outputs that outlive the daemon, and inputs that report edges."""

import asyncio
import math
import os
from collections.abc import Callable
from functools import partial

from ledbld.api import HardwareError, Pin
from ledbld.host import DescriptorStore
from ledbld.linux.error_messages import warn
from ledbld.linux.gpio import uapi
from ledbld.linux.gpio.line import HeldLine
from ledbld.linux.gpio.lookup import find_line, holder, in_use
from ledbld.linux.udev_retry import retry_while_udev_works
from ledbld.tasks import start_task
from ledbld.worker import Worker

# The store lets go of a dropped descriptor a little later, and holds the line until then.
RELEASE_WAITS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
# A chattering input is read at most twice in this time.
CHATTER_PAUSE_S = 0.004
# An input with no interrupt is polled this often. On an expander each reading is a bus transfer.
POLL_INTERVAL_S = 0.05


class _GpioPort:
    """What outputs and inputs share: finding the line, and waiting until it is free."""

    def __init__(
        self, pin: Pin, store: DescriptorStore, worker_for: Callable[[str], Worker], root: str
    ) -> None:
        self._pin = pin
        self._store = store
        self._worker_for = worker_for
        self._root = root
        self._held: HeldLine | None = None
        self._opening = asyncio.Lock()

    async def _find(self) -> HeldLine:
        # Looking up reads only the kernel's own tables, so no chip can hold this worker up.
        line = await retry_while_udev_works(
            self._worker_for("gpio"), partial(find_line, self._pin, self._root)
        )
        return HeldLine(line, self._pin, self._worker_for(line.chip))

    async def _when_free(self, held: HeldLine) -> HeldLine:
        for wait_s in RELEASE_WAITS_S:
            if held.line.info.consumer != uapi.CONSUMER:
                break
            await asyncio.sleep(wait_s)
            held = await self._find()
        if held.line.info.flags & uapi.USED:
            raise in_use(self._pin, held.line, holder(held.line.info))
        return held

    async def _is_open(self) -> bool:
        """Whether the line is held on a chip that is still there."""
        held = self._held
        return held is not None and await self._worker_for("gpio").run(held.line.chip_is_present)


class GpioOutput(_GpioPort):
    """An output whose descriptor is kept in systemd's store, so its level outlasts a restart."""

    _stored = False
    _requested: HeldLine | None = None
    """The line, from when its request is queued. Its descriptor comes when the chip answers."""

    async def open(self) -> None:
        await self._open()

    async def set(self, high: bool) -> None:
        held = self._held or await self._open()
        await self._use(held, partial(held.drive, high))
        if not self._stored and self._held is held and held.descriptor is not None:
            self._store.keep(held.store_name, held.descriptor)
            self._stored = True

    async def level(self) -> bool | None:
        held = self._held
        return await held.worker.run(held.driven_level) if held else None

    async def peek(self) -> bool | None:
        held = self._held or await self._open()
        return await self._use(held, held.peek)

    async def close(self) -> None:
        held, self._held = self._held, None
        if held:
            if self._stored:
                self._store.drop(held.store_name)
                self._stored = False
            await held.worker.run(held.release)

    async def _use(self, held: HeldLine, access: Callable[[], bool | None]) -> bool | None:
        """Make an access that requests the line if it is not yet ours."""
        self._requested = held
        try:
            return await held.worker.run(access)
        except HardwareError:
            if held.descriptor is None:  # not requested, so the next `open` can name the cause
                self._held = None
            raise

    async def _open(self) -> HeldLine:
        async with self._opening:
            held = self._held if await self._is_open() else None
            if held and (held.descriptor is not None or held is self._requested):
                return held
            await self.close()
            held = await self._find()
            inherited = self._store.take(held.store_name)
            if inherited is not None:
                # The line is recorded first, so that `close` finds its descriptor after a cancel.
                self._held, self._stored = held, True
                if await held.worker.run(held.adopt, inherited):
                    return held
                await self.close()
            self._held = await self._when_free(held)
            return self._held


class GpioInput(_GpioPort):
    """An input that reports its edges: by interrupt where it has one, and else by polling."""

    def __init__(
        self,
        pin: Pin,
        on_edge: Callable[[bool], None],
        store: DescriptorStore,
        worker_for: Callable[[str], Worker],
        root: str,
    ) -> None:
        super().__init__(pin, store, worker_for, root)
        self._on_edge = on_edge
        self._watched: int | None = None
        self._reported: bool | None = None
        self._last_read = -CHATTER_PAUSE_S
        self._pause: asyncio.TimerHandle | None = None
        self._poller: asyncio.Task[None] | None = None
        self._warned = False
        self._rose_at = -math.inf
        self._longest_pulse_s: float | None = None

    @property
    def pulse_s(self) -> float:
        return math.inf if self._longest_pulse_s is None else self._longest_pulse_s

    async def open(self) -> None:
        await self._open()

    async def level(self) -> bool:
        held = self._held if self._held and self._is_watching else await self._open()
        high = await held.worker.run(held.read)
        if self._poller:  # record the level, or the next poll could miss the edge back from it
            self._report(high)
        return high

    async def close(self) -> None:
        self._stop_watching()
        held, self._held = self._held, None
        if held:
            await held.worker.run(held.release)

    async def _open(self) -> HeldLine:
        async with self._opening:
            if await self._is_open() and self._held and self._is_watching:
                return self._held
            await self.close()
            held = await self._find()
            inherited = self._store.take(held.store_name)
            if inherited is not None:  # an output in an earlier configuration
                self._store.drop(held.store_name)
                await held.worker.run(os.close, inherited)
            held = self._held = await self._when_free(held)
            descriptor = await held.worker.run(held.listen)
            high = await held.worker.run(held.read)
            if self._held is held:  # not closed meanwhile
                if descriptor is None:
                    self._start_polling(held)
                else:
                    self._watched = descriptor
                    self._resume(descriptor)
                if self._reported is None:
                    self._reported = high
                self._report(high)
            return held

    @property
    def _is_watching(self) -> bool:
        return self._watched is not None or self._poller is not None

    def _start_polling(self, held: HeldLine) -> None:
        if not self._warned:
            self._warned = True
            warn(
                f"{held.name} cannot raise an interrupt, so it is polled every "
                f"{POLL_INTERVAL_S * 1e3:g} ms, and a shorter pulse can be missed"
            )
        self._poller = start_task(self._poll(held), "that polls a GPIO input")

    async def _poll(self, held: HeldLine) -> None:
        while True:
            await asyncio.sleep(POLL_INTERVAL_S)
            try:
                self._report(await held.worker.run(held.read))
            except HardwareError:  # an expander may miss one transfer
                if not await self._is_open():
                    self._poller = None
                    return

    def _resume(self, descriptor: int) -> None:
        asyncio.get_running_loop().add_reader(descriptor, self._read_edges, descriptor)

    def _read_edges(self, descriptor: int) -> None:
        try:
            edges = uapi.read_edges(descriptor)
        except OSError:  # the chip has gone, and the descriptor stays readable for ever
            self._stop_watching()
            return
        loop = asyncio.get_running_loop()
        previous, self._last_read = self._last_read, loop.time()
        if self._last_read - previous < CHATTER_PAUSE_S:
            loop.remove_reader(descriptor)
            self._pause = loop.call_later(CHATTER_PAUSE_S, self._resume, descriptor)
        self._time_pulses(edges)
        levels = [high for high, _ in edges]
        # A burst shrinks to one pulse: the debounce must still learn that the line moved.
        if (not self._reported) in levels:
            self._report(not self._reported)
            self._report(levels[-1])

    def _time_pulses(self, edges: list[tuple[bool, float]]) -> None:
        """Use the kernel's times, since a busy daemon reads both ends of a long pulse at once."""
        for high, when in edges:
            if high != self._pin.inverted:
                self._rose_at = when
            elif self._rose_at > -math.inf:
                self._longest_pulse_s = max(self._longest_pulse_s or 0.0, when - self._rose_at)
                self._rose_at = -math.inf

    def _report(self, high: bool) -> None:
        if high != self._reported:
            self._reported = high
            self._on_edge(high)
            if high == self._pin.inverted:
                self._longest_pulse_s = None

    def _stop_watching(self) -> None:
        if self._poller:
            self._poller.cancel()
        if self._pause:
            self._pause.cancel()
        if self._watched is not None:
            asyncio.get_running_loop().remove_reader(self._watched)
        self._watched = self._pause = self._poller = None
        self._rose_at = -math.inf
