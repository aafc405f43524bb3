"""The manual and the next release's sample name every key, and the device-tree example is right."""

import re
from pathlib import Path

from .vocabulary import chip_keys, common_keys

DOCS = Path(__file__).parents[2] / "docs"


def test_every_key_is_in_the_manual():
    keys = common_keys() | chip_keys()
    assert {"fade", "lux_per_count", "supply", "min_current", "pins.stby"} <= keys
    manual = (DOCS / "configuration.md").read_text(encoding="utf-8")
    named = {key for key in keys if re.search(rf"[`{{.]{key.removeprefix('pins.')}[`:.]", manual)}
    assert keys - named == set()


def test_every_key_is_in_the_sample_that_a_release_freezes():
    sample = (DOCS.parent / "tests/released/every-key.yaml").read_text(encoding="utf-8")
    keys = {key.removeprefix("pins.") for key in common_keys() | chip_keys()}
    assert keys - set(re.findall(r"(\w+):", sample)) == set()


def test_the_worked_example_says_what_its_device_tree_does(file):
    page = (DOCS / "pwm-backlight.md").read_text(encoding="utf-8")
    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL))
    tree = {name: cells.split() for name, cells in re.findall(r"(\S+) = <(.*)>;", blocks["dts"])}

    def number(name):
        return int(*tree[name])

    (panel,) = file.load(blocks["yaml"])
    hardware, levels = panel.hardware, tuple(map(int, tree["brightness-levels"]))
    assert [hardware["pwm_output"].channel, 1e9 / panel.plan.frequency_hz] == [
        *map(int, tree["pwms"][1:3])
    ]
    assert hardware["pins"]["en"].inverted == (tree["enable-gpios"][2] == "GPIO_ACTIVE_LOW")
    assert panel.supply.pin.inverted == ("enable-active-high" not in blocks["dts"])
    assert panel.supply.delay_s == number("startup-delay-us") / 1e6
    assert hardware["enable_delay"] == number("post-pwm-on-delay-ms") / 1e3
    assert hardware["disable_delay"] == number("pwm-off-delay-ms") / 1e3
    assert panel.behaviour.curve == levels
    highest = (len(levels) - 1) * number("num-interpolated-steps")
    assert panel.behaviour.default_brightness == 100 * number("default-brightness-level") / highest
