"""Finds the entry points of chip backends and models, and imports them.

importlib.metadata is slow to import, because it loads the email and zipfile packages, and the
panel is dark meanwhile. So the entry_points.txt files on sys.path are read directly, and importlib
is asked only for a name that they lack. Nothing is cached, so a reload finds a new plugin.
"""

import importlib
import os
import sys
from collections.abc import Iterator
from typing import Any

from ledbld.text import plain


class PluginError(Exception):
    """An entry point exists, but what it names cannot be imported."""


def names(group: str) -> list[str]:
    """Return the sorted names in a group, without importing any plugin."""
    return sorted({name for name, _ in _entry_points(group)})


def load(group: str, name: str) -> Any | None:
    """Return an entry point's object, or None if it does not exist. Raises PluginError."""
    targets = (target for found, target in _entry_points(group) if found == name)
    target = next(targets, None) or _ask_importlib(group, name)
    if target is None:
        return None
    try:
        return _resolve(target)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a plugin that calls sys.exit() must not end the daemon
        raise PluginError(
            plain(
                f"the plugin {name} ({target}) failed to load: {describe(error)}; "
                "repair or reinstall its package"
            )
        ) from error


def describe(error: BaseException) -> str:
    """Describe a plugin's exception in one line, even if its `__str__` raises."""
    try:
        detail = str(error)
    except Exception:
        detail = ""
    return plain(f"{type(error).__name__}: {detail}" if detail else type(error).__name__, 300)


def _resolve(target: str) -> Any:
    module, _, attributes = target.partition("[")[0].partition(":")
    module = module.strip()
    if not module.startswith("ledbld."):
        importlib.invalidate_caches()  # the plugin may have been installed since the start
    found: Any = importlib.import_module(module)
    for attribute in filter(None, attributes.strip().split(".")):
        found = getattr(found, attribute)
    if found is None:
        raise TypeError("its target is None")
    return found


def _entry_points(group: str) -> Iterator[tuple[str, str]]:
    """Yield names and targets in the order of sys.path, which is Python's order of preference."""
    for folder in list(sys.path):
        try:
            entries = os.listdir(folder or ".")
        except (OSError, ValueError):
            continue
        for entry in sorted(e for e in entries if e.endswith((".dist-info", ".egg-info"))):
            yield from _read_group(os.path.join(folder, entry, "entry_points.txt"), group)


def _read_group(path: str, group: str) -> Iterator[tuple[str, str]]:
    try:
        with open(path, "rb") as file:
            text = file.read().decode(errors="replace")
    except OSError:
        return
    heading = f"[{group}]"
    if heading not in text:
        return
    inside = False
    for line in map(str.strip, text.splitlines()):
        if line.startswith("["):
            inside = line == heading
        elif inside and "=" in line and not line.startswith(("#", ";")):
            name, _, target = line.partition("=")
            yield name.strip(), target.strip()


def _ask_importlib(group: str, name: str) -> str | None:
    """Look for a target the slow way, which also covers zip files, eggs and custom finders."""
    from importlib.metadata import entry_points

    try:
        return next((entry.value for entry in entry_points(group=group, name=name)), None)
    except Exception:  # any package's damaged metadata raises here
        return None
