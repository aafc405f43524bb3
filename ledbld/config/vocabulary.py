"""Learns a chip's keys by watching its plugin read a backlight that gives only choices."""

from collections.abc import Callable
from contextlib import suppress

from ledbld.api import Options
from ledbld.config.connections import WiredSection
from ledbld.config.nodes import Node
from ledbld.config.problems import Problems
from ledbld.config.section import Findings
from ledbld.plugins import PluginError

_MAX_READINGS = 64


def keys_asked_for(read: Callable[[Options], object]) -> set[str]:
    """In any mode, and with any other choice. A pin comes as `pins.en`."""
    keys: set[str] = set()
    queue: list[dict[str, Node]] = [{}]
    for given in queue:
        options = WiredSection(Node(0, given), Findings("", Problems("")))
        with suppress(PluginError):  # what it asked for until then still counts
            read(options)
        keys.update(options.known)
        for pins in options.children.get("pins", ()):
            keys.update(f"pins.{name}" for name in pins.known)
        for key, names in options.choices_offered.items():
            for name in names:
                other = given | {key: Node(0, name)}
                is_new = name != options.choices_made[key] and other not in queue
                if is_new and len(queue) < _MAX_READINGS:
                    queue.append(other)
    return keys
