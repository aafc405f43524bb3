"""The shipped examples, every mode, and seeded damage to both."""

import re
from pathlib import Path

import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from ledbld import plugins
from ledbld.circuit import read_circuits, review
from ledbld.config import ConfigError, load
from ledbld.settings import BacklightSettings

ROOT = Path(__file__).parents[2]
EXAMPLES = {path.stem: path for path in sorted((ROOT / "config").glob("*.yaml"))}
PWM = {"pwm_output": "{chip: 0, channel: 0}"}
BUS = {"i2c": "{bus: 1}", "iset_resistor": "5k1", "ovp": "43V"}
EN = {"pins": "{en: EN}"}
MODES = [
    *(
        (chip, mode, keys)
        for chip in ("mc34844", "mc34844a")
        for mode, keys in (("i2c", BUS), ("smbus", BUS), ("manual", PWM | EN), ("one-wire", PWM))
    ),
    ("mc34845", "enable", PWM | EN),
    ("mc34845", "wake", PWM),
    ("mp3394", "pwm", PWM | EN),
    ("mp3394", "dc", {"dac": "{device: mcp4725, channel: 0, bits: 12}"} | EN),
]

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
TREES = [yaml.load(path.read_bytes(), yaml.BaseLoader) for path in EXAMPLES.values()]
WORDS = st.sampled_from(
    [
        *("", "off", "true", "0", "-1", "1e99", "1ns", "1h", "100%", "1,000", "5k1", "1A", "\x1b"),
        *("chip", "mode", "pins", "pins.en", "line", "devices", "trim", "curve", "<<", "min_pulse"),
        *("pwm", "mp3394", "manual", "wake", "dc", "slave", "current", "step_limit"),
    ]
)
JUNK = st.none() | WORDS | st.lists(WORDS, max_size=2) | st.dictionaries(WORDS, WORDS, max_size=2)


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_loads_without_a_warning(name):
    assert {backlight.warnings for backlight in load(str(EXAMPLES[name]))} == {()}


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_s_circuit_gives_no_warning(name):
    for circuit in read_circuits(load(str(EXAMPLES[name]))).values():
        assert review(circuit)[1] == []


@pytest.mark.parametrize("chip", plugins.names("ledbld.backends"))
def test_each_chip_has_an_example(chip):
    assert load(str(EXAMPLES[chip]))[0].chip == chip


def test_the_manual_s_examples_load(file):
    manual = (ROOT / "docs/configuration.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```yaml\n(.*?)```", manual, re.DOTALL)
    assert blocks
    for block in blocks:
        if ".yaml.d/" in block:  # a drop-in adds to a backlight that the main file describes
            block = block.replace("  panel:\n", "  panel:\n    chip: sysfs\n    device: lcd\n")
        assert {type(backlight) for backlight in file.load(block)} == {BacklightSettings}


@pytest.mark.parametrize(("chip", "mode", "keys"), MODES)
def test_every_mode_loads_and_misses_each_key_it_needs(file, chip, mode, keys):
    keys = {"chip": chip, "mode": mode.upper(), "pwm_frequency": 400} | keys
    (backlight,) = file.load("backlights:\n" + file.entry("a", **keys))
    assert backlight.hardware["mode"] == mode
    for key in keys.keys() - {"mode"}:
        error = file.error("backlights:\n" + file.entry("a", **keys | {key: None}))
        assert re.match(rf"ledbld\.yaml:2: a: {key}(\.en)? is missing", error)


def check_outcome(file, content):
    """Any file gives working backlights or tidy errors, and no built-in plugin trips on it."""
    try:
        assert all(isinstance(backlight, BacklightSettings) for backlight in file.load(content))
    except ConfigError as refusal:
        places = [re.match(r"ledbld\.yaml(?::(\d+))?: \S", error) for error in refusal.errors]
        assert places and all(places)
        assert all(error.isprintable() for error in refusal.errors)
        lines = [int(place[1] or 0) for place in places]
        assert lines == sorted(lines)


def mappings(tree):
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for child in tree.values() if isinstance(tree, dict) else tree:
            yield from mappings(child)


def shuffled(tree, random):
    if isinstance(tree, dict):
        return {key: shuffled(tree[key], random) for key in random.sample(list(tree), len(tree))}
    return [shuffled(item, random) for item in tree] if isinstance(tree, list) else tree


@seeded
@given(st.sampled_from(TREES), st.randoms(use_true_random=True), st.data())
def test_wrong_keys_and_values_never_crash(file, tree, random, data):
    tree = shuffled(tree, random)
    for mapping in random.choices(list(mappings(tree["backlights"]))[1:], k=random.randint(1, 3)):
        key = random.choice(list(mapping)) if random.random() < 0.7 else data.draw(WORDS)
        mapping[key] = data.draw(JUNK)
    check_outcome(file, yaml.dump(tree))


@seeded
@given(
    st.sampled_from(list(EXAMPLES.values())),
    st.randoms(use_true_random=True),
    st.binary(max_size=3) | st.text("\n\t :,-?[]{}&*!|>'\"%#\\", max_size=3).map(str.encode),
)
def test_damaged_bytes_never_crash(file, path, random, damage):
    content = re.sub(rb" *#.*", b"", path.read_bytes())
    at = random.randrange(len(content))
    check_outcome(file, content[:at] + damage + content[at + random.randrange(4) :])


@settings(seeded, max_examples=40)
@given(
    st.sampled_from(TREES),
    st.randoms(use_true_random=True),
    st.sampled_from([True, False, None]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_order_style_and_encoding_change_nothing(file, tree, random, flow, encoding):
    clean = file.load(yaml.dump(tree))
    text = yaml.dump(
        shuffled(tree, random), sort_keys=False, default_flow_style=flow, allow_unicode=True
    )
    assert meanings(file.load(text.encode(encoding))) == meanings(clean)


def meanings(backlights):
    return {each.name: (repr(each.hardware), each.behaviour) for each in backlights}
