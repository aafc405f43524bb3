"""Finds the GPIO line that a configured pin means. It blocks, but touches no line."""

import errno
import os
from typing import NamedTuple

from ledbld.api import HardwareError, Pin
from ledbld.linux import sysfs
from ledbld.linux.error_messages import PROBE, explain, failure, listing
from ledbld.linux.gpio import uapi

BUSY_REMEDY = "stop that program or unbind that driver, or choose another line"

_NOT_A_CHIP = "that is not a GPIO chip; give a chip's label or its /dev/gpiochipN"
_REASONS = {
    errno.ENOTTY: _NOT_A_CHIP,
    errno.EINVAL: "the kernel lacks version 2 of the GPIO interface; use Linux 5.10 or later",
}


class Line(NamedTuple):
    """Where a configured pin was found, and the line's state at that time."""

    path: str
    chip: str
    """The kernel's name for the chip, such as gpiochip0."""
    offset: int
    info: uapi.LineInfo
    node: sysfs.Identity | None

    def chip_is_present(self) -> bool:
        return self.node is not None and sysfs.identity(self.path) == self.node


def describe(pin: Pin) -> str:
    line = f"'{pin.line}'" if isinstance(pin.line, str) else pin.line
    return f"GPIO line {line}{f' of {pin.chip}' if pin.chip else ''} (pin {pin.name})"


def in_use(pin: Pin, line: Line, user: str) -> HardwareError:
    action = f"use {describe(pin)} on {line.path}"
    return failure(action, f"{user} is using it; {BUSY_REMEDY}")


def holder(info: uapi.LineInfo) -> str:
    return f"'{info.consumer}'" if info.consumer else "the kernel"


def explain_chip(action: str, error: OSError) -> HardwareError:
    return explain(action, error, _REASONS)


def chip_nodes(root: str) -> list[str]:
    """List each chip's node once, though Raspberry Pi OS links gpiochip4 to gpiochip0."""
    nodes: dict[sysfs.Identity, str] = {}
    for path in sorted(sysfs.entries(f"{root}/dev", "gpiochip"), key=os.path.islink):
        if node := sysfs.identity(path):
            nodes.setdefault(node, path)
    return list(nodes.values())


def find_line(pin: Pin, root: str) -> Line:
    action = f"find {describe(pin)}"
    by_path = pin.chip is not None and pin.chip.startswith("/")
    paths = [str(pin.chip)] if by_path else chip_nodes(root)
    labels: list[str] = []
    sizes: dict[str, int] = {}  # of the chips that were searched
    found: list[Line] = []
    unreadable = None
    for path in paths:
        try:
            with uapi.GpioChip(path) as chip:
                name, label, size = chip.describe()
                labels.append(label)
                if by_path or pin.chip in (None, name, label):
                    sizes[path] = size
                    found += [
                        Line(path, name, offset, info, sysfs.identity(path))
                        for offset, info in _matches(chip, size, pin.line)
                    ]
        except OSError as error:
            # The error matters only if no other chip has the line.
            unreadable = unreadable or explain_chip(f"{action} on {path}", error)
    if len(found) == 1:
        return found[0]
    if found:
        places = listing(f"{os.path.basename(line.path)} line {line.offset}" for line in found)
        raise failure(action, f"several lines match ({places}); give the chip's path and offset")
    if unreadable and not (pin.chip and sizes):
        raise unreadable
    raise failure(action, f"{_why_missing(pin, labels, sizes)}; {PROBE}")


def _matches(chip: uapi.GpioChip, size: int, line: str | int) -> list[tuple[int, uapi.LineInfo]]:
    if isinstance(line, int):
        return [(line, chip.line_info(line))] if 0 <= line < size else []
    lines = ((offset, chip.line_info(offset)) for offset in range(size))
    return [(offset, info) for offset, info in lines if info.name == line]


def _why_missing(pin: Pin, labels: list[str], sizes: dict[str, int]) -> str:
    if not labels:
        return "there is no /dev/gpiochipN; load the GPIO controller's driver"
    if not sizes:
        return f"no chip has that label (present: {listing(labels)}); check it and its driver"
    if isinstance(pin.line, int):
        return f"the chip has only lines 0 to {max(sizes.values()) - 1}; correct the offset"
    return "no line has that name; correct it, or give a chip and an offset"
