"""The GPIO character device, uAPI v2 (Linux 5.10), as <linux/gpio.h> lays it out.

Debian 12 has only libraries for v1, and libgpiod cannot adopt a descriptor. Calls raise OSError.
"""

import os
import struct
from fcntl import ioctl
from typing import NamedTuple

CONSUMER = "ledbld"

AS_IS = 0  # with no direction, the kernel leaves the line as it finds it
USED = 1 << 0
INPUT = 1 << 2
OUTPUT = 1 << 3
BOTH_EDGES = 1 << 4 | 1 << 5
BIAS = {None: 0, "pull-up": 1 << 8, "pull-down": 1 << 9, "disabled": 1 << 10}

_CHIP_INFO = struct.Struct("=32s32sI")  # name, label, lines
_LINE_INFO = struct.Struct("=32s32sI4xQ176x")  # name, consumer, offset, flags
# offset, consumer, configuration, lines, descriptor
_REQUEST = struct.Struct("=I252x32s272sI24xi")
# flags, number of attributes, the first one (id, values, mask)
_CONFIG = struct.Struct("=QI20xI4xQQ216x")
_VALUES = struct.Struct("=QQ")  # bits, mask
_EVENT = struct.Struct("=QI36x")  # timestamp_ns, id
_OUTPUT_VALUES_ATTRIBUTE = 2
_RISING_EDGE_EVENT = 1
_EVENT_QUEUE = 16  # the kernel's default; it drops the oldest

# These architectures encode an ioctl's direction differently.
_READ = 1 << 30 if os.uname().machine.startswith(("mips", "ppc", "sparc", "alpha")) else 2 << 30
_READ_WRITE = 3 << 30
_GET_CHIP_INFO = _READ | _CHIP_INFO.size << 16 | 0xB401
_GET_LINE_INFO = _READ_WRITE | _LINE_INFO.size << 16 | 0xB405
_GET_LINE = _READ_WRITE | _REQUEST.size << 16 | 0xB407
_SET_CONFIG = _READ_WRITE | _CONFIG.size << 16 | 0xB40D
_GET_VALUES = _READ_WRITE | _VALUES.size << 16 | 0xB40E
_SET_VALUES = _READ_WRITE | _VALUES.size << 16 | 0xB40F


class LineInfo(NamedTuple):
    """What the kernel tells of a line that need not be requested."""

    name: str
    consumer: str
    flags: int


class GpioChip:
    """An open /dev/gpiochipN, for use in a `with` statement."""

    def __init__(self, path: str) -> None:
        self._descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)

    def __enter__(self) -> "GpioChip":
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self._descriptor)

    def describe(self) -> tuple[str, str, int]:
        """The chip's name, its label and how many lines it has."""
        reply = ioctl(self._descriptor, _GET_CHIP_INFO, bytes(_CHIP_INFO.size))
        name, label, lines = _CHIP_INFO.unpack(reply)
        return _text(name), _text(label), lines

    def line_info(self, offset: int) -> LineInfo:
        reply = ioctl(self._descriptor, _GET_LINE_INFO, _LINE_INFO.pack(b"", b"", offset, 0))
        name, consumer, _, flags = _LINE_INFO.unpack(reply)
        return LineInfo(_text(name), _text(consumer), flags)

    def request(self, offset: int, flags: int, high: bool = False) -> int:
        """Return a descriptor that holds the line. An output starts at `high`, with no glitch."""
        request = _REQUEST.pack(offset, CONSUMER.encode(), _config(flags, high), 1, 0)
        descriptor: int = _REQUEST.unpack(ioctl(self._descriptor, _GET_LINE, request))[-1]
        os.set_blocking(descriptor, False)
        return descriptor


def reconfigure(line: int, flags: int, high: bool) -> None:
    ioctl(line, _SET_CONFIG, _config(flags, high))


def get_level(line: int) -> bool:
    return bool(_VALUES.unpack(ioctl(line, _GET_VALUES, _VALUES.pack(0, 1)))[0] & 1)


def set_level(line: int, high: bool) -> None:
    ioctl(line, _SET_VALUES, _VALUES.pack(high, 1))


def read_edges(line: int) -> list[tuple[bool, float]]:
    """Return the level after each queued edge, and the kernel's time for it, without blocking."""
    try:
        data = os.read(line, _EVENT.size * _EVENT_QUEUE)
    except BlockingIOError:
        return []
    return [(kind == _RISING_EDGE_EVENT, ns / 1e9) for ns, kind in _EVENT.iter_unpack(data)]


def held_line(line: int) -> tuple[str, int] | None:
    """The chip's name and the offset that a descriptor holds. Linux tells from 6.1 onward."""
    try:
        with open(f"/proc/self/fdinfo/{line}") as file:
            fields = dict(row.partition(":")[::2] for row in file)
        return fields["gpio-chip"].strip(), int(fields["gpio-line"])
    except (OSError, KeyError):
        return None


def _config(flags: int, high: bool) -> bytes:
    initial = (1, _OUTPUT_VALUES_ATTRIBUTE, high, 1) if flags & OUTPUT else (0, 0, 0, 0)
    return _CONFIG.pack(flags, *initial)


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].decode(errors="replace")
