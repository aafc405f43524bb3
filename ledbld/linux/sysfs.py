"""Finds devices in sysfs and reads their attributes. Every call here may block."""

import math
import os
from collections.abc import Callable, Sequence

from ledbld.linux.error_messages import PROBE, explain, failure, listing

Identity = tuple[int, int]
Names = Callable[[str], Sequence[str]]
"""Gives a folder's names, the usual one first."""


def identity(file: str | int) -> Identity | None:
    """A value that changes when another device takes this one's path; None while there is none."""
    try:
        status = os.stat(file)
    except OSError:
        return None
    return status.st_dev, status.st_ino


def entries(folder: str, prefix: str = "", suffix: str = "") -> list[str]:
    """The paths in a folder, with `x2` before `x10`. A missing folder has none."""
    try:
        names = [n for n in os.listdir(folder) if n.startswith(prefix) and n.endswith(suffix)]
    except OSError:
        return []
    return [f"{folder}/{name}" for name in sorted(names, key=lambda name: (len(name), name))]


def label(path: str) -> str:
    """The text of an attribute that names something; empty if there is none."""
    try:
        with open(path, "rb") as file:
            return file.read(256).decode(errors="replace").strip()
    except OSError:
        return ""


def parent_name(folder: str) -> str:
    """The name of the hardware behind a class device, such as `2080000.pwm`; empty if none."""
    link = f"{folder}/device"
    return os.path.basename(os.path.realpath(link)) if os.path.exists(link) else ""


def bus_parent_name(folder: str) -> str:
    """Like `parent_name`, for a link in /sys/bus/*/devices, whose target lies in its parent."""
    if not os.path.islink(folder):
        return parent_name(folder)
    return os.path.basename(os.path.dirname(os.path.realpath(folder)))


def select(kind: str, wanted: str, folders: Sequence[str], names: Names) -> str:
    """Return the one folder that answers to `wanted`, or raise an error that lists the choices."""
    known = _aliases(folders, names)
    matches = _matches(wanted, known)
    if len(matches) == 1:
        return matches[0]
    action = f"find {kind} '{wanted}'"
    if not matches:
        present = listing(aliases[0] for aliases in known.values())
        raise failure(
            action,
            f"none has that name (present: {present}); check the name and its driver; {PROBE}",
        )
    choices = listing(map(spellings(folders, names).__getitem__, matches))
    raise failure(action, f"{len(matches)} have that name; choose one of {choices}")


def spellings(folders: Sequence[str], names: Names) -> dict[str, str]:
    """For each folder, the best name for which `select` gives it."""
    known = _aliases(folders, names)
    return {
        folder: next((n for n in aliases if _matches(n, known) == [folder]), aliases[-1])
        for folder, aliases in known.items()
    }


def _aliases(folders: Sequence[str], names: Names) -> dict[str, list[str]]:
    return {folder: [*filter(None, names(folder)), os.path.basename(folder)] for folder in folders}


def _matches(wanted: str, known: dict[str, list[str]]) -> list[str]:
    """The folders that answer to `wanted`. A usual name wins over another device's second name."""
    return [folder for folder, aliases in known.items() if wanted == aliases[0]] or [
        folder for folder, aliases in known.items() if wanted in aliases
    ]


def parse_number(path: str, data: bytes) -> float:
    try:
        value = float(data.partition(b"\n")[0])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise failure(f"read {path}", "it does not hold a number; check the device and its driver")
    return value


def read_number(path: str) -> float:
    try:
        with open(path, "rb", buffering=0) as file:
            return parse_number(path, file.read(64) or b"")
    except OSError as error:
        raise explain(f"read {path}", error) from None


class Attribute:
    """A writable attribute, kept open because a ramp writes it once a period. Raises OSError."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._descriptor = os.open(path, os.O_RDWR)

    def is_current(self) -> bool:
        return identity(self.path) == identity(self._descriptor)

    def read(self) -> bytes:
        return os.pread(self._descriptor, 64, 0).partition(b"\n")[0]

    def read_integer(self) -> int:
        return int(parse_number(self.path, self.read()))

    def write(self, value: int | str) -> None:
        os.pwrite(self._descriptor, f"{value}\n".encode(), 0)

    def close(self) -> None:
        os.close(self._descriptor)


def write_once(path: str, value: int) -> None:
    """Write a number to an attribute, never creating the file. Raises OSError."""
    descriptor = os.open(path, os.O_WRONLY)
    try:
        os.write(descriptor, b"%d\n" % value)
    finally:
        os.close(descriptor)
