"""Reads `keys` in its long form, which names an input device or other keys."""

from collections.abc import Mapping

from ledbld.config.problems import nearest
from ledbld.config.quantity import BadValue
from ledbld.config.section import Section, parsed
from ledbld.settings import Keys

_PREFIXES = ("KEY_", "BTN_")
_NO_KEYS = ("KEY_RESERVED", "KEY_MIN_INTERESTING", "KEY_MAX", "KEY_CNT")
"""Names that the kernel's header has beside those of its keys."""


def read_named_keys(options: Section) -> Keys:
    section, usual = options.section("keys"), Keys()
    keys = Keys(
        section.text("device", default="") or None,
        _key(section, "up", usual.up),
        _key(section, "down", usual.down),
        _key(section, "toggle", usual.toggle),
    )
    if not keys.names:
        options.refuse("keys", "has every key switched off; name one, or write keys: off")
    if section.values.keys() - {"device"}:
        _refuse_double_uses(section, keys)
    return keys


def _key(section: Section, action: str, default: str | None) -> str | None:
    if not section.has(action):
        return default
    if section.is_off(action):
        return None
    return section.read(action, lambda node: parsed(node, _parse_name), None, stand_in="?")


def _parse_name(text: str) -> str:
    name, codes = text.upper(), _codes()
    # Without evdev no key is read, and the daemon says so. The light must still start.
    if name in codes or (not codes and name.startswith(_PREFIXES)):
        return name
    guess = f"KEY_{name}" if f"KEY_{name}" in codes else nearest(name, codes, 0.8)
    if guess and not text.isdigit():
        raise BadValue(f"is not the kernel's name for a key; did you mean {guess}?")
    raise BadValue("is not the kernel's name for a key, such as KEY_F7; evtest shows the names")


def _refuse_double_uses(section: Section, keys: Keys) -> None:
    """Refuse one key for two actions, even under two names, such as KEY_COFFEE's."""
    codes = _codes()
    actions: dict[int | str, str] = {}
    # The defaults come first, so that the error is at a line that the file has.
    for action, name in sorted(keys.names.items(), key=lambda each: each[0] in section.given):
        first = actions.setdefault(codes.get(name, name), action)
        if first != action and section.valid(first, action):
            section.refuse(
                action, f"{name} is also the key for {first}; give {first} another key, or off"
            )


def _codes() -> Mapping[str, int]:
    """Return the code of each key by its name; none if evdev, which is optional, is missing."""
    try:
        from evdev.ecodes import ecodes
    except ImportError:
        return {}
    return {
        name: code
        for name, code in ecodes.items()
        if name.startswith(_PREFIXES) and name not in _NO_KEYS
    }
