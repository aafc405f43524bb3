"""The kernel's own record of every hardware access. Times are on `time.monotonic()`'s clock."""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from guest import board

BACKLIGHT_ADDRESS = 0x76
DAC_ADDRESS = 0x60

_EVENT = re.compile(r" (\d+\.\d+): (i2c_\w+|gpio_value|pwm_apply): (.*)")
_MESSAGE = re.compile(r"i2c-(\d+) #\d+ a=(\w+) f=\w+ l=\d+(?: \[(.*)\])?")
_RESULT = re.compile(r"i2c-(\d+) n=\d+ ret=(-?\d+)")
_PWM = re.compile(r"(\S+): period=(\d+) duty_cycle=(\d+) polarity=(\d) enabled=(\d)")


class I2c(NamedTuple):
    """An I2C transfer in the kernel's trace."""

    start: float
    end: float
    bus: int
    address: int
    data: bytes | None
    """The bytes that were written, or None for a read."""
    errno: int

    @property
    def register(self):
        return self.data[0]

    @property
    def value(self):
        return self.data[1]


class Gpio(NamedTuple):
    """An output was driven, or requested with this level."""

    start: float
    end: float
    line: str | int
    """The name of one of the board's lines, or else the kernel's number."""
    value: int


class Pwm(NamedTuple):
    """A controller accepted this state."""

    start: float
    end: float
    channel: str
    """Differs between channels, but is no name."""
    period_ns: int
    duty_ns: int
    inversed: bool
    enabled: bool


def clear():
    (board.ROOT / "trace/trace").write_text("")


def events():
    """Every finished access since `clear`, in the order in which they finished."""
    text = board.read("trace/trace")
    kept, written = re.search(r"entries-written: (\d+)/(\d+)", text).groups()
    assert kept == written, "the trace overflowed; raise trace/buffer_size_kb"
    return parse(text)


def previous_boot():
    """The last boot's accesses since its `clear`, up to the end of its shutdown."""
    return parse(Path("/run/vm/previous-trace").read_text())


@cache
def _line_names():
    """The fake board's lines by their numbers, which differ between kernels."""
    for chip in Path("/sys/class/gpio").glob("gpiochip*"):
        if board.read(chip / "label") == "board":
            return dict(enumerate(board.LINES, int(board.read(chip / "base"))))
    return {}


def parse(text):
    found, pending = [], {}
    for stamp, kind, detail in _EVENT.findall(text):
        time = float(stamp)
        if kind in ("i2c_write", "i2c_read"):
            bus, address, data = _MESSAGE.match(detail).groups()
            data = bytes.fromhex(data.replace("-", "")) if kind == "i2c_write" else None
            pending.setdefault(bus, []).append((time, int(address, 16), data))
        elif kind == "i2c_result":
            bus, result = _RESULT.match(detail).groups()
            found += [
                I2c(start, time, int(bus), address, data, max(-int(result), 0))
                for start, address, data in pending.pop(bus, ())
            ]
        elif kind == "pwm_apply":
            if " err=-" in detail:  # Linux 6.12 lists refused states too
                continue
            channel, period, duty, inversed, enabled = _PWM.match(detail).groups()
            state = int(period), int(duty), inversed == "1", enabled == "1"
            found.append(Pwm(time, time, channel, *state))
        elif " set " in detail:
            number, _, value = detail.split()
            found.append(Gpio(time, time, _line_names().get(int(number), int(number)), int(value)))
    return found


def transfers(found, bus=10, address=BACKLIGHT_ADDRESS):
    """Reads and writes, failed ones too."""
    return [e for e in found if isinstance(e, I2c) and (e.bus, e.address) == (bus, address)]


def writes(found, register, bus=10):
    """The successful writes to one of the backlight chip's registers."""
    return [e for e in transfers(found, bus) if e.data and not e.errno and e.register == register]


def levels(found, line):
    return [e for e in found if isinstance(e, Gpio) and e.line == line]


def pwm_states(found):
    return [e for e in found if isinstance(e, Pwm)]


def dac_counts(found):
    """Each successful write to the DAC, with its count. Powering it up repeats the last."""
    written = (e for e in transfers(found, address=DAC_ADDRESS) if e.data and not e.errno)
    return [(e, int.from_bytes(e.data, "big") & 0xFFF) for e in written if e.data[0] < 0x10]
