"""Requests, drives and reads a GPIO line that was found. Every call here may block."""

import errno
import fcntl
import os
from contextlib import suppress

from ledbld.api import Pin
from ledbld.linux.error_messages import explain
from ledbld.linux.gpio import uapi
from ledbld.linux.gpio.lookup import BUSY_REMEDY, Line, describe
from ledbld.worker import Worker

_REASONS = {errno.EBUSY: f"it is in use; {BUSY_REMEDY}"}


class HeldLine:
    """A GPIO line and its descriptor. Call its methods only on `worker`, the chip's thread."""

    def __init__(self, line: Line, pin: Pin, worker: Worker) -> None:
        self.line = line
        self.worker = worker
        self.descriptor: int | None = None
        self.store_name = f"gpio-{line.chip}-{line.offset}"
        self.name = describe(pin)
        self._bias = uapi.BIAS[pin.bias]
        self._driven: bool | None = None
        self._is_output = False

    def adopt(self, descriptor: int) -> bool:
        """Take a stored descriptor if it holds this line as an output; otherwise close it."""
        line = self.line
        ours = line.info.consumer == uapi.CONSUMER and line.info.flags & uapi.OUTPUT
        if ours and uapi.held_line(descriptor) in (None, (line.chip, line.offset)):
            with suppress(OSError):
                self._driven = uapi.get_level(descriptor) or _is_noted_high(descriptor)
                self.descriptor, self._is_output = descriptor, True
                return True
        os.close(descriptor)
        return False

    def drive(self, high: bool) -> None:
        self._driven = None
        flags = uapi.OUTPUT | self._bias
        try:
            if self.descriptor is None:
                self.descriptor = self._request(flags, high)
            elif self._is_output:
                if not high:  # first, so that a crash never leaves a low line noted as high
                    _note(self.descriptor, high=False)
                uapi.set_level(self.descriptor, high)
            else:
                uapi.reconfigure(self.descriptor, flags, high)
            if high:
                _note(self.descriptor, high=True)
        except OSError as error:
            raise explain(f"drive {self.name}", error, _REASONS) from None
        self._driven, self._is_output = high, True

    def driven_level(self) -> bool | None:
        # Some controllers read every output as low, so ask only after a failed write.
        return self.read() if self._driven is None and self._is_output else self._driven

    def peek(self) -> bool:
        """Read the line without changing its direction.

        The line stays requested, since some controllers make a released line an input.
        """
        try:
            if self.descriptor is None:
                self.descriptor = self._request(uapi.AS_IS)
        except OSError as error:
            raise explain(f"read {self.name}", error, _REASONS) from None
        return self.read() if self._driven is None else self._driven

    def listen(self) -> int | None:
        """Make the line an input. Return the descriptor for its edges, if it has an interrupt."""
        flags = uapi.INPUT | self._bias
        # The errno varies: the chip has no interrupts, or none for both edges, or none to spare.
        with suppress(OSError):
            self.descriptor = self._request(flags | uapi.BOTH_EDGES)
            return self.descriptor
        try:
            self.descriptor = self._request(flags)
        except OSError as error:
            raise explain(f"watch {self.name}", error, _REASONS) from None
        return None

    def read(self) -> bool:
        try:
            if self.descriptor is None:
                raise OSError(errno.ENODEV, "released")
            return uapi.get_level(self.descriptor)
        except OSError as error:
            raise explain(f"read {self.name}", error) from None

    def release(self) -> None:
        descriptor, self.descriptor = self.descriptor, None
        self._driven, self._is_output = None, False
        if descriptor is not None:
            os.close(descriptor)

    def _request(self, flags: int, high: bool = False) -> int:
        if not self.line.chip_is_present():  # its number may belong to another chip by now
            raise OSError(errno.ENOENT, "replaced")
        with uapi.GpioChip(self.line.path) as chip:
            return chip.request(self.line.offset, flags, high)


def _note(descriptor: int, *, high: bool) -> None:
    """Tell the next daemon the level, since an output-only pad always reads as low.

    O_APPEND means nothing to a GPIO line, and every copy of the descriptor shares it.
    """
    flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
    fcntl.fcntl(descriptor, fcntl.F_SETFL, flags | os.O_APPEND if high else flags & ~os.O_APPEND)


def _is_noted_high(descriptor: int) -> bool:
    return bool(fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND)
