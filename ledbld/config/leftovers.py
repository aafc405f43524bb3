"""Reports the keys that nobody read and the required keys that are absent.

One mistake gives one error: a misspelt key is not also reported as missing.
"""

from collections.abc import Collection, Iterable

from ledbld.config.problems import MAX_ERRORS, clip, listed, nearest
from ledbld.config.section import Section

# These are written out, since asking the chips would import and run every one in every mode.
SHIPPED_CHIPS = frozenset(
    {"gpio", "mc34844", "mc34844a", "mc34845", "mp3394", "ncs29001", "pwm", "sysfs"}
)
SHIPPED_KEYS = frozenset(
    {
        "analog_inputs",
        "boost_frequency",
        "clock",
        "dac",
        "device",
        "devices",
        "dimming",
        "disable_delay",
        "enable_delay",
        "i2c",
        "iset_resistor",
        "led_current",
        "min_current",
        "min_pulse",
        "mode",
        "off_time",
        "ovp",
        "pins",
        "pins.en",
        "pins.fail",
        "pins.pwm",
        "pins.sen",
        "pins.stby",
        "pins.supply",
        "pwm_frequency",
        "pwm_output",
        "refresh",
        "strings",
        "trim",
    }
)
"""Each key that a shipped chip reads in some mode."""


class Leftovers:
    """Reports unread and missing keys, for one backlight or for a section that no chip reads."""

    def __init__(self, chip: str = "", common: Collection[str] = ()) -> None:
        """`chip` is a phrase such as "chip mp3394 in dc mode". Every chip takes `common`."""
        self._chip = chip
        self._common = common

    def report(self, section: Section) -> None:
        """Report on a section whose reader has asked for every key that it can use."""
        self._report(section, is_shipped=section.values.get("chip") in SHIPPED_CHIPS)

    def _report(self, section: Section, *, is_shipped: bool) -> None:
        # After a refused choice, such as `dimming`, an unread key may belong to the choice meant.
        chip_choices = section.choices_made.keys() - self._common
        undecided = self._chip and not section.refused.isdisjoint(chip_choices)
        usable = [name for name, read in section.known.items() if read or name not in section.given]
        for key in _unread(section):
            if section.findings.problems.full:
                return
            if not undecided or _sure_guess(key, section.known):
                # Only a plugin itself knows which keys it would read if it were set up otherwise.
                may_be_real = bool(self._chip) and (not is_shipped or _is_shipped_key(section, key))
                section.report(key, self._explain(section, key, usable, may_be_real))
        _report_missing(section)
        for key, children in section.children.items():
            for child in children:
                leftovers = Leftovers() if key in self._common else self
                leftovers._report(child, is_shipped=is_shipped)

    def report_certain(self, backlight: Section, *, missing: bool) -> None:
        """Report only what is wrong for every chip and mode, when the one meant is not known."""
        for key in _unread(backlight)[:MAX_ERRORS]:  # comparing thousands of names is slow
            if backlight.findings.problems.full:
                return
            if guess := _sure_guess(key, backlight.known):
                _excuse(backlight, guess)
                backlight.report(key, f"is not a known key; did you mean {guess}?")
        if missing:
            _report_missing(backlight)
        elif "mode" in backlight.missing:
            backlight.refuse("mode", f"is missing; {backlight.missing['mode'] or 'add it'}")
        for key, children in backlight.children.items():
            for child in children:
                if key in self._common:
                    Leftovers().report(child)
                elif missing:
                    self.report_certain(child, missing=True)

    def mode_in_doubt(self, backlight: Section) -> bool:
        """Return whether `mode` is wrong or misspelt, so that the plugin read the wrong keys."""
        if "mode" in backlight.refused:
            return True
        if "mode" in backlight.given or "mode" not in backlight.known:
            return False
        unread = _unread(backlight)[:MAX_ERRORS]
        return any(_sure_guess(key, backlight.known) == "mode" for key in unread)

    def _explain(self, section: Section, key: str, usable: list[str], may_be_real: bool) -> str:
        """Say what is wrong with an unread key. If `may_be_real`, some chip or mode may read it."""
        noun = "pin" if section.prefix.endswith("pins.") else "key"
        if ":" in key:
            _excuse(section, key.partition(":")[0])
            return "needs a space after its colon"
        head, _, rest = key.partition(".")
        if rest and head in section.known:
            _excuse(section, head)
            return f"must be nested, as in {head}: {{{clip(rest)}: ...}}"
        for name, children in section.children.items():
            if name != "devices" and key in children[0].known and key not in children[0].given:
                _excuse(children[0], key)
                return f"belongs under {section.label(name)}; indent it there"
        absent = [name for name in usable if name not in section.given]
        own = [name for name in usable if name not in self._common]
        # A key may be a longer spelling of the right one, as `enable` is of `en`.
        spelt_out = next((name for name in own if name in absent and key.startswith(name)), None)
        guess = _sure_guess(key, absent) or nearest(key, section.missing, 0.75)
        guess = guess or _sure_guess(key, usable) or spelt_out
        # Another chip's or mode's key is no misspelling, so only a close match is offered for it.
        if not (guess or may_be_real):
            guess = nearest(key, usable)
        if guess:
            _excuse(section, guess)
            return f"is not a known {noun}; did you mean {guess}?"
        if may_be_real:
            in_use = f"{noun}s in use: {listed(own)}"
            return f"is not used by {self._chip} as set up here; remove it ({in_use})"
        return f"is not a known {noun}; this place takes {listed(sorted(usable))}"


def _is_shipped_key(section: Section, key: str) -> bool:
    """Return whether a shipped chip reads `key` here. An entry of `devices` counts as the top."""
    place = section.prefix if section.device is None else section.prefix.partition(".")[2]
    return place + key in SHIPPED_KEYS


def _sure_guess(key: str, names: Iterable[str]) -> str | None:
    """Return the name that `key` is almost certainly a misspelling of, if there is one."""
    # A typist seldom misses the first letter, but real keys differ in it: `en` and `sen`.
    guess = nearest(key, [name for name in names if name[:1] == key[:1].lower()], 0.75)
    return None if guess == key else guess


def _unread(section: Section) -> list[str]:
    return [key for key in section.given if not section.known.get(key)]


def _excuse(section: Section, key: str) -> None:
    """Do not report a misspelt key as missing, nor the keys that it would have held."""
    section.missing.pop(key, None)
    if key not in section.given:
        for child in section.children.get(key, ()):
            child.missing.clear()


def _report_missing(section: Section) -> None:
    if not section.malformed:
        for key, hint in section.missing.items():
            section.refuse(key, f"is missing; {hint or 'add it'}")
