"""GPIO outputs that outlive the daemon, and inputs that report edges."""

import asyncio
import errno
import os
from collections.abc import Callable

from ledbld.api import HardwareError, Pin
from ledbld.host import DescriptorStore
from ledbld.linux import gpio_uapi
from ledbld.linux.failures import explain, failure
from ledbld.linux.gpio_lookup import Line, describe, find_line
from ledbld.worker import Worker

# The store lets go of a dropped descriptor a little later, and holds the line until then.
RELEASE_WAITS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8)
# A chattering input is read at most twice in this time.
CHATTER_PAUSE_S = 0.004

_BUSY = "stop that program or unbind that driver, or choose another line"
_NO_EDGES = "it cannot raise an interrupt; choose a line that can"
_OUTPUT_REASONS = {errno.EBUSY: f"it is in use; {_BUSY}"}
_INPUT_REASONS = {**_OUTPUT_REASONS, errno.ENXIO: _NO_EDGES, errno.ENODEV: _NO_EDGES}


class _Held:
    """A line that was found, and its descriptor once requested. It lives on the chip's worker."""

    def __init__(self, line: Line, pin: Pin, worker: Worker) -> None:
        self.line = line
        self.worker = worker
        self.descriptor: int | None = None
        self.store_name = f"gpio-{line.chip}-{line.offset}"
        self.name = describe(pin)
        self._bias = gpio_uapi.BIAS[pin.bias]
        self._driven: bool | None = None
        self._is_output = False

    def adopt(self, descriptor: int) -> bool:
        """Take a stored descriptor if it holds this line as an output; otherwise close it."""
        line = self.line
        try:
            self._driven = gpio_uapi.get_level(descriptor)
        except OSError:
            pass
        else:
            ours = line.info.consumer == gpio_uapi.CONSUMER and line.info.flags & gpio_uapi.OUTPUT
            if ours and gpio_uapi.held_line(descriptor) in (None, (line.chip, line.offset)):
                self.descriptor, self._is_output = descriptor, True
                return True
        self._driven = None
        os.close(descriptor)
        return False

    def drive(self, high: bool) -> None:
        self._driven = None
        try:
            if self.descriptor is None:
                self._request(gpio_uapi.OUTPUT | self._bias, high)
            elif self._is_output:
                gpio_uapi.set_level(self.descriptor, high)
            else:
                gpio_uapi.reconfigure(self.descriptor, gpio_uapi.OUTPUT | self._bias, high)
        except OSError as error:
            raise explain(f"drive {self.name}", error, _OUTPUT_REASONS) from None
        self._driven, self._is_output = high, True

    def peek(self) -> bool:
        """The line stays requested, since some controllers make a released one an input."""
        try:
            if self.descriptor is None:
                self._request(gpio_uapi.AS_IS)
        except OSError as error:
            raise explain(f"read {self.name}", error, _OUTPUT_REASONS) from None
        return self.read() if self._driven is None else self._driven

    def driven_level(self) -> bool | None:
        # Some controllers read every output as low, so ask only after a failed write.
        return self.read() if self._driven is None and self._is_output else self._driven

    def listen(self) -> tuple[int, bool]:
        try:
            descriptor = self.descriptor or self._request(
                gpio_uapi.INPUT | gpio_uapi.BOTH_EDGES | self._bias
            )
        except OSError as error:
            raise explain(f"watch {self.name}", error, _INPUT_REASONS) from None
        return descriptor, self.read()

    def read(self) -> bool:
        try:
            if self.descriptor is None:
                raise OSError(errno.ENODEV, "released")
            return gpio_uapi.get_level(self.descriptor)
        except OSError as error:
            raise explain(f"read {self.name}", error) from None

    def release(self) -> None:
        descriptor, self.descriptor, self._driven = self.descriptor, None, None
        self._is_output = False
        if descriptor is not None:
            os.close(descriptor)

    def _request(self, flags: int, high: bool = False) -> int:
        if not self.line.chip_is_present():  # its number may belong to another chip by now
            raise OSError(errno.ENOENT, "replaced")
        with gpio_uapi.Chip(self.line.path) as chip:
            self.descriptor = chip.request(self.line.offset, flags, high)
        return self.descriptor


class _GpioPort:
    def __init__(
        self, pin: Pin, store: DescriptorStore, worker_for: Callable[[str], Worker], root: str
    ) -> None:
        self._pin = pin
        self._store = store
        self._worker_for = worker_for
        self._root = root
        self._held: _Held | None = None
        self._opening = asyncio.Lock()

    async def _find(self) -> _Held:
        # Looking up reads only the kernel's own tables, so no chip can hold this worker up.
        line = await self._worker_for("gpio").run(find_line, self._pin, self._root)
        return _Held(line, self._pin, self._worker_for(line.chip))

    async def _when_free(self, held: _Held) -> _Held:
        for wait_s in RELEASE_WAITS_S:
            if held.line.info.consumer != gpio_uapi.CONSUMER:
                break
            await asyncio.sleep(wait_s)
            held = await self._find()
        line = held.line
        if line.info.flags & gpio_uapi.USED:
            user = f"'{line.info.consumer}'" if line.info.consumer else "the kernel"
            raise failure(f"use {held.name} on {line.path}", f"{user} is using it; {_BUSY}")
        return held

    async def _is_open(self) -> bool:
        """Whether the line is held on a chip that is still there."""
        held = self._held
        return held is not None and await self._worker_for("gpio").run(held.line.chip_is_present)


class GpioOutput(_GpioPort):
    _stored = False

    async def open(self) -> None:
        await self._open()

    async def set(self, high: bool) -> None:
        held = self._held or await self._open()
        try:
            await held.worker.run(held.drive, high)
        except HardwareError:
            if held.descriptor is None:  # not requested, so the next `open` can name the cause
                self._held = None
            raise
        if not self._stored and self._held is held and held.descriptor is not None:
            self._store.keep(held.store_name, held.descriptor)
            self._stored = True

    async def level(self) -> bool | None:
        held = self._held
        return await held.worker.run(held.driven_level) if held else None

    async def peek(self) -> bool | None:
        held = self._held or await self._open()
        return await held.worker.run(held.peek)

    async def close(self) -> None:
        held, self._held = self._held, None
        if held:
            if self._stored:
                self._store.drop(held.store_name)
                self._stored = False
            await held.worker.run(held.release)

    async def _open(self) -> _Held:
        async with self._opening:
            if await self._is_open() and self._held and self._held.descriptor is not None:
                return self._held
            await self.close()
            held = await self._find()
            inherited = self._store.take(held.store_name)
            if inherited is not None:
                # Recorded first, so that `close` finds the descriptor if this is cancelled.
                self._held, self._stored = held, True
                if await held.worker.run(held.adopt, inherited):
                    return held
                await self.close()
            self._held = await self._when_free(held)
            return self._held


class GpioInput(_GpioPort):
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

    async def open(self) -> None:
        await self._open()

    async def level(self) -> bool:
        held = self._held if self._held and self._watched is not None else await self._open()
        return await held.worker.run(held.read)

    async def close(self) -> None:
        self._stop_watching()
        held, self._held = self._held, None
        if held:
            await held.worker.run(held.release)

    async def _open(self) -> _Held:
        async with self._opening:
            if await self._is_open() and self._held and self._watched is not None:
                return self._held
            await self.close()
            held = await self._find()
            inherited = self._store.take(held.store_name)
            if inherited is not None:  # an output in an earlier configuration
                self._store.drop(held.store_name)
                await held.worker.run(os.close, inherited)
            held = self._held = await self._when_free(held)
            descriptor, high = await held.worker.run(held.listen)
            if self._held is held:  # not closed meanwhile
                self._watched = descriptor
                self._resume(descriptor)
                if self._reported is None:
                    self._reported = high
                self._report(high)
            return held

    def _resume(self, descriptor: int) -> None:
        asyncio.get_running_loop().add_reader(descriptor, self._read_edges, descriptor)

    def _read_edges(self, descriptor: int) -> None:
        try:
            levels = gpio_uapi.read_edges(descriptor)
        except OSError:  # the chip has gone, and the descriptor stays readable for ever
            self._stop_watching()
            return
        loop = asyncio.get_running_loop()
        previous, self._last_read = self._last_read, loop.time()
        if self._last_read - previous < CHATTER_PAUSE_S:
            loop.remove_reader(descriptor)
            self._pause = loop.call_later(CHATTER_PAUSE_S, self._resume, descriptor)
        # A burst shrinks to one pulse: the debounce must still learn that the line moved.
        if (not self._reported) in levels:
            self._report(not self._reported)
            self._report(levels[-1])

    def _report(self, high: bool) -> None:
        if high != self._reported:
            self._reported = high
            self._on_edge(high)

    def _stop_watching(self) -> None:
        if self._pause:
            self._pause.cancel()
        if self._watched is not None:
            asyncio.get_running_loop().remove_reader(self._watched)
        self._watched = self._pause = None
