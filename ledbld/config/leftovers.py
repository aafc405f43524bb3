"""Reports keys that nobody read, and required ones that are absent, as one error a slip."""

from collections.abc import Callable, Collection
from functools import cache

from ledbld.config.problems import MAX_ERRORS, clip, listed, nearest
from ledbld.config.section import Section


class Leftovers:
    def __init__(
        self, chip: str = "", common: Collection[str] = (), chip_keys: Callable[[], set[str]] = set
    ) -> None:
        """`chip` is as in "chip mp3394 in dc mode"; `common` holds the keys that any chip takes.

        `chip_keys` only chooses the wording: a key of another chip or mode is no misspelling.
        """
        self._chip = chip
        self._common = common
        self._chip_keys = cache(chip_keys)

    def report(self, section: Section) -> None:
        """For a section whose reader asked for all that it can use."""
        # Which keys are of use can hang on any choice, such as `dimming`.
        undecided = not section.refused.isdisjoint(section.choices_made.keys() - self._common)
        usable = [name for name, read in section.known.items() if read or name not in section.given]
        for key in _unread(section):
            if section.findings.problems.full:
                return
            if not (undecided and self._is_chip_key(section, key)):
                section.report(key, self._explain(section, key, usable))
        _report_missing(section)
        for key, children in section.children.items():
            for child in children:
                (Leftovers() if key in self._common else self).report(child)

    def report_certain(self, backlight: Section, *, missing: bool) -> None:
        """For a backlight whose chip or mode is in doubt: only what is wrong for any of them."""
        for key in _unread(backlight)[:MAX_ERRORS]:  # comparing thousands of names is slow
            if backlight.findings.problems.full:
                return
            if guess := self._sure_guess(backlight, key):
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
        """Whether the plugin may have read the keys of another mode than the one meant."""
        if "mode" in backlight.refused:
            return True
        if "mode" in backlight.given or "mode" not in backlight.known:
            return False
        unread = _unread(backlight)[:MAX_ERRORS]
        return any(self._sure_guess(backlight, key) == "mode" for key in unread)

    def _is_chip_key(self, section: Section, key: str) -> bool:
        if _holds_pins(section):
            return f"pins.{key}" in self._chip_keys()
        return "." not in key and key in self._chip_keys()

    def _sure_guess(self, section: Section, key: str) -> str | None:
        if self._is_chip_key(section, key):
            return None
        others = () if section.prefix else sorted(k for k in self._chip_keys() if "." not in k)
        guess = nearest(key, [*section.known, *others], 0.75)
        return None if guess == key else guess

    def _explain(self, section: Section, key: str, usable: list[str]) -> str:
        noun = "pin" if _holds_pins(section) else "key"
        if self._is_chip_key(section, key):
            own = listed(name for name in usable if name not in self._common)
            return f"is not used by {self._chip} as set up here; remove it ({noun}s in use: {own})"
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
        spelt_out = next((name for name in absent if key.startswith(name)), None)  # `enable`
        if guess := nearest(key, absent, 0.75) or nearest(key, usable) or spelt_out:
            _excuse(section, guess)
            return f"is not a known {noun}; did you mean {guess}?"
        return f"is not a known {noun}; this place takes {listed(sorted(usable))}"


def _holds_pins(section: Section) -> bool:
    return section.prefix.endswith("pins.")


def _unread(section: Section) -> list[str]:
    return [key for key in section.given if not section.known.get(key)]


def _excuse(section: Section, key: str) -> None:
    """A misspelt key is not also missing, and neither is what it would have held."""
    section.missing.pop(key, None)
    if key not in section.given:
        for child in section.children.get(key, ()):
            child.missing.clear()


def _report_missing(section: Section) -> None:
    if not section.malformed:
        for key, hint in section.missing.items():
            section.refuse(key, f"is missing; {hint or 'add it'}")
