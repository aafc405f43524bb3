"""A key of another chip or mode is told apart from a misspelling, and from one that none knows."""

from importlib.metadata import distribution

import pytest
import yaml

from ledbld.config import ConfigError, leftovers
from ledbld.config.chips import GROUP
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


def test_the_lists_hold_what_the_shipped_chips_read():
    assert chip_keys() == leftovers.SHIPPED_KEYS
    assert distribution("ledbld").entry_points.select(group=GROUP).names == leftovers.SHIPPED_CHIPS


def test_a_key_that_no_chip_knows_is_answered_with_all_that_the_place_takes(file):
    error = file.error("backlights: {a: {chip: sysfs, device: lcd, timetable: 1}}")
    sentence, _, names = error.partition("; this place takes ")
    assert sentence == "ledbld.yaml:1: a: timetable is not a known key"
    assert {"ambient", "device", "fade", "thermal"} <= set(names.replace(" and", ",").split(", "))


@pytest.mark.parametrize(
    ("changes", "sentence"),
    [
        ({"shedule": "[]"}, "shedule is not a known key; did you mean schedule?"),
        ({"brightness": "5"}, "brightness is not a known key; did you mean default_brightness?"),
        ({"ovp": None, "vovp": "47V"}, "vovp is not a known key; did you mean ovp?"),
        ({"pins": "{reset: R}"}, "pins.reset is not a known pin; this place takes en, fail, pwm,"),
        ({"pins": "{nfail: F}"}, "pins.nfail is not a known pin; did you mean fail?"),
        ({"pins": "{ovp: F}"}, "pins.ovp is not a known pin"),
        ({"pins": "{en: {line: E, drive: x}}"}, "pins.en.drive is not a known key; this place"),
        ({"i2c": "{bus: 1, device: 2}"}, "i2c.device is not a known key; this place takes bus"),
        ({"devices": "[{colour: red}]"}, "devices[0].colour is not a known key"),
        ({"devices": "[{pins: {reset: R}}]"}, "devices[0].pins.reset is not a known pin"),
        ({"pins": "{stby: S}"}, "pins.stby is not used by chip mc34844a"),
        ({"devices": "[{pins: {en: E}}]"}, "devices[0].pins.en is not used by chip mc34844a"),
        ({"devices": "[{}]", "clock": "master"}, "clock is not used by chip mc34844a"),
    ],
)
def test_a_key_is_unknown_only_if_no_chip_reads_it_there(file, changes, sentence):
    assert sentence in file.error(file.panel(**changes))
