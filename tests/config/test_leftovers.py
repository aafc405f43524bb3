"""A key of another chip or mode must not be taken for a misspelling of one that is in use."""

import pytest
import yaml

from ledbld.config import ConfigError
from rig.boards import BOARDS

from .vocabulary import chip_keys

ONE_OF_EACH = ["a-hybrid", "a-smbus", "a-manual", "mc34845", "mp3394", "ncs29001", "pwm-bare"]


@pytest.mark.parametrize(
    "board", [*(BOARDS[name] for name in ONE_OF_EACH), "chip: nonesuch"], ids=[*ONE_OF_EACH, "none"]
)
def test_no_shipped_key_gets_a_guess(file, board):
    guesses = []
    for key in sorted(chip_keys() - {"device"}):  # on an MC34844, `devices` is a fair guess
        keys = yaml.load(f"{{{board}}}", yaml.BaseLoader)
        section = keys.setdefault("pins", {}) if key.startswith("pins.") else keys
        section.setdefault(key.removeprefix("pins."), "x")
        try:
            file.load(yaml.dump({"backlights": {"panel": keys}}))
        except ConfigError as refusal:
            guesses += [error for error in refusal.errors if f"{key} is not a known" in error]
    assert guesses == []
