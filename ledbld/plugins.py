"""Finds and imports entry points.

Importing importlib.metadata would cost more than the rest of start-up, so the metadata folders
on sys.path are read directly. Nothing is cached: a later call sees a newly installed plugin.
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
    """The names in a group, sorted. No plugin is imported."""
    return sorted({name for name, _ in _entry_points(group)})


def shipped(group: str) -> list[str]:
    """Those of the names that are ledbld's own."""
    return sorted({name for name, target in _entry_points(group) if target.startswith("ledbld.")})


def load(group: str, name: str) -> Any | None:
    """The object that an entry point names, or None if there is no such entry point."""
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
    """A plugin's exception in one line."""
    try:
        detail = str(error)
    except Exception:
        detail = ""
    return plain(f"{type(error).__name__}: {detail}" if detail else type(error).__name__, 300)


def _resolve(target: str) -> Any:
    module, _, attributes = target.partition("[")[0].partition(":")
    module = module.strip()
    if not module.startswith("ledbld."):
        importlib.invalidate_caches()  # it may be newer than Python's listing of its folder
    found: Any = importlib.import_module(module)
    for attribute in filter(None, attributes.strip().split(".")):
        found = getattr(found, attribute)
    if found is None:
        raise TypeError("its target is None")
    return found


def _entry_points(group: str) -> Iterator[tuple[str, str]]:
    """Names and targets in the order of sys.path, so that the first is the one Python imports."""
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
    """Covers zip files, eggs and custom finders."""
    from importlib.metadata import entry_points

    try:
        return next((entry.value for entry in entry_points(group=group, name=name)), None)
    except Exception:  # any package's damaged metadata raises here
        return None
