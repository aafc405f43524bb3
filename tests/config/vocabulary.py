"""Lists the configuration's keys, by watching what the loader and the shipped chips ask for."""

from contextlib import suppress
from importlib.metadata import distribution

from ledbld.config.backlight import read_backlight
from ledbld.config.chips import GROUP, Chips
from ledbld.config.connections import WiredSection
from ledbld.config.nodes import Node
from ledbld.config.problems import File, Problems
from ledbld.config.section import Findings
from ledbld.plugins import PluginError

LINE = File(0, "").line()
SECTIONS = ("keys", "ambient", "thermal", "idle", "display", "kernel_backlight")


class Spy(WiredSection):
    """A section that notes which choices a plugin offers for each key."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.offered = {}

    def choice(self, key, names, **options):
        self.offered[key] = names
        return super().choice(key, names, **options)


def spy(given):
    return Spy(Node(LINE, given), Findings("", Problems("")))


def common_keys():
    empty = Node(LINE, {})
    options = spy(dict.fromkeys(SECTIONS, empty) | {"schedule": Node(LINE, [empty])})
    read_backlight(options, Chips())
    nested = {key for (section,) in options.children.values() for key in section.known}
    return nested | set(options.known)


def chip_keys():
    """In any mode, and with any other choice. A pin comes as `pins.en`."""
    keys, chips = set(), Chips()
    for chip in distribution("ledbld").entry_points.select(group=GROUP).names:
        queue = [{}]
        for given in queue:
            options = spy(given)
            with suppress(PluginError):  # what it asked for until then still counts
                chips.plan(chip, options)
            keys.update(options.known)
            for pins in options.children.get("pins", ()):
                keys.update(f"pins.{name}" for name in pins.known)
            for key, names in options.offered.items():
                for name in names:
                    other = given | {key: Node(LINE, name)}
                    if name != options.choices_made[key] and other not in queue and len(queue) < 64:
                        queue.append(other)
    return keys
