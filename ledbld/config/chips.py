"""Finds a chip's plugin and runs it, trusting nothing about it."""

import math
from collections.abc import Callable

from ledbld import plugins
from ledbld.api import Options, Pin, Plan
from ledbld.config.problems import clip, listed, nearest
from ledbld.config.section import Section
from ledbld.plugins import PluginError
from ledbld.text import plain

GROUP = "ledbld.backends"


class Chips:
    """Loads and runs the chip plugins during one reading of the file."""

    def __init__(self) -> None:
        self._names = plugins.names(GROUP)
        self._loaded: dict[str, Callable[[Options], object] | None] = {}

    def read_name(self, backlight: Section) -> str | None:
        """Return the entry point that the key `chip` names, or refuse the key and return None."""
        if not backlight.has("chip"):
            backlight.require("chip", f"give {listed(self._names, 'or')}")
            return None
        word = backlight.text("chip")
        if not backlight.valid("chip"):
            return None
        alike = (name for name in self._names if name.casefold() == word.casefold())
        name = word if word in self._names else next(alike, None)
        name = name or next(filter(self._is_unlisted, (word, word.lower())), None)
        if name is None:
            guess = nearest(word, self._names)
            advice = f"did you mean {guess}?" if guess else "install its plugin."
            known = f"The installed chips are {listed(self._names)}"
            backlight.refuse("chip", f"{clip(word)} is not known; {advice} {known}")
        backlight.values["chip"] = name
        return name

    def plan(self, name: str, options: Options) -> Plan:
        """Run the plugin to get its plan. Raises PluginError for whatever it does wrong."""
        configure = self._load(name)
        if configure is None:
            raise PluginError(f"the plugin {name} is no longer installed; reinstall its package")
        try:
            plan = configure(options)
            flaw = _flaw(plan) if isinstance(plan, Plan) else f"{type(plan).__name__}, not a Plan"
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            failure = f"raised {plugins.describe(error)}"
        else:
            if isinstance(plan, Plan) and not flaw:
                return plan
            failure = f"returned {flaw}"
        raise PluginError(plain(f"the plugin {name} {failure}; report this to its author"))

    def _load(self, name: str) -> Callable[[Options], object] | None:
        if name not in self._loaded:
            self._loaded[name] = plugins.load(GROUP, name)
        return self._loaded[name]

    def _is_unlisted(self, name: str) -> bool:
        """Whether the name is a plugin's that only the slow search finds."""
        try:
            return self._load(name) is not None
        except PluginError:
            return True


def _flaw(plan: Plan) -> str | None:
    if plan.frequency_hz != math.inf and not _is_positive(plan.frequency_hz):
        return f"a plan whose frequency_hz is {plan.frequency_hz!r}, not a positive number"
    scale = plan.scale
    if not isinstance(scale.top, int) or scale.top < 1:
        return f"a scale whose top is {scale.top!r}, so that no rung is lit"
    duties = scale.duty(1), scale.duty(scale.top)
    currents = scale.current(1), scale.current(scale.top)
    if not all(0 < fraction <= 1 + 1e-9 for fraction in (*duties, *currents)):
        return "a scale whose duty or current is not above 0 and at most 1 at both ends"
    rises = duties[0] <= duties[1] and duties[0] * currents[0] < duties[1] * currents[1]
    if scale.top > 1 and not rises:
        return "a scale that does not rise from its first rung to its top"
    if not callable(plan.backend):
        return "a plan whose backend cannot be called"
    if not all(isinstance(pin, Pin) for pin in plan.fail_pins):
        return "a plan whose fail_pins are not all pins"
    for name in ("soft_start_s", "delays_s", "least_supply_delay_s", "outside_clock_lock_s"):
        if (seconds := getattr(plan, name)) != 0 and not _is_positive(seconds):
            return f"a plan whose {name} is {seconds!r}, not a time"
    if plan.shutdown_after_s not in (None, 0) and not _is_positive(plan.shutdown_after_s):
        return f"a plan whose shutdown_after_s is {plan.shutdown_after_s!r}, not a time"
    for name, interval in (("refresh_s", plan.refresh_s), ("dark_refresh_s", plan.dark_refresh_s)):
        if interval is not None and not _is_positive(interval):
            return f"a plan whose {name} is {interval!r}, not a positive time"
    for steps in (plan.power_up, plan.power_down):
        if isinstance(steps, str) or not all(isinstance(step, str) for step in steps):
            return "a plan whose power_up or power_down is not a list of phrases"
    if not all(len(pair) == 2 for pair in (*plan.facts, *plan.caveats_below)):
        return "a plan whose facts or caveats_below are not pairs"
    if not all(isinstance(rung, int) for _, rung in plan.caveats_below):
        return "a plan whose caveats_below do not name rungs"
    return None


def _is_positive(value: object) -> bool:
    return isinstance(value, int | float) and 0 < value < math.inf
