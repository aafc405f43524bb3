"""What a process has open."""

import os
from contextlib import suppress
from pathlib import Path


def open_files(pid="self"):
    """Each descriptor's target. One that another thread closes meanwhile is left out."""
    targets = {}
    for entry in Path(f"/proc/{pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            targets[int(entry.name)] = os.readlink(entry)
    return targets


def close_gpio_lines(but=()):
    for descriptor, target in open_files().items():
        if target == "anon_inode:gpio-line" and descriptor not in but:
            os.close(descriptor)
