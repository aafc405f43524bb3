"""A figure that both `ledbld.backends` and `ledbld.circuit` hold is the same in each.

Each keeps its own copy, because the daemon must not load `ledbld.circuit`.
"""

import re

import pytest

from ledbld.backends.mc34844.chips import CHANNELS, ORIGINAL, OVP_VOLTS, REVISION_A
from ledbld.circuit import read_circuits
from ledbld.circuit.datasheets import CHIPS, MC34844, MC34844A, REGISTER_OVP_V, ovp_labels
from ledbld.config import ConfigError
from rig.stage import settings_of

PWM = "pwm_output: {chip: 0, channel: 0}, pwm_frequency: 200Hz, pins: {en: E}"
BUS = "i2c: {bus: 1}, pwm_frequency: 2kHz, pins: {en: E, pwm: P, fail: F}"
WITH_ISET = {
    "mc34844": f"chip: mc34844, mode: manual, {PWM}",
    "mc34844a": f"chip: mc34844a, mode: manual, {PWM}",
    "mc34845": f"chip: mc34845, {PWM}",
    "mp3394": f"chip: mp3394, {PWM}",
}

each_revision = pytest.mark.parametrize(
    ("revision", "sheet"), [(ORIGINAL, MC34844), (REVISION_A, MC34844A)], ids=["original", "a"]
)


def circuit_of(settings):
    (circuit,) = read_circuits([settings]).values()
    return circuit


def on_a_bus(sheet, keys):
    return settings_of(f"chip: {sheet.name.lower()}, {BUS}", keys)


@each_revision
def test_the_named_figures(revision, sheet):
    assert (revision.name, CHANNELS) == (sheet.name, sheet.channels)
    assert revision.iset_volts == sheet.iset_v
    assert revision.boost_hz == sheet.boost_hz
    assert revision.boost_hz[revision.default_boost] == sheet.default_hz
    labels = [volts for code, volts in OVP_VOLTS.items() if code >= revision.lowest_ovp]
    assert labels == ovp_labels(sheet)
    assert REGISTER_OVP_V[OVP_VOLTS[0xF]] == sheet.inner_ovp_v


@each_revision
def test_each_ovp_selects_the_same_label(revision, sheet):
    for volts in range(OVP_VOLTS[revision.lowest_ovp] - 3, 63):
        settings = on_a_bus(sheet, f"iset_resistor: 10k, ovp: {volts}V")
        label = circuit_of(settings).bus.ovp_label
        assert dict(settings.plan.facts)["OVP"].endswith(f"({label} V)")


@pytest.mark.parametrize("sheet", [MC34844, MC34844A], ids=["original", "a"])
@pytest.mark.parametrize(
    "keys", ["", ", analog_inputs: [pin]", ", analog_inputs: [pin, nin]", ", strings: [[0, 1]]"]
)
def test_the_current_that_iset_allows_on_a_bus(sheet, keys):
    settings = on_a_bus(sheet, f"iset_resistor: 12k, ovp: 47V{keys}")
    most_ma = circuit_of(settings).bus.most_led_current_a * 1e3
    assert dict(settings.plan.facts)["string current"].endswith(f"of {most_ma:.2f} mA)")


@pytest.mark.parametrize("chip", WITH_ISET)
@pytest.mark.parametrize("ohms", [5100, 7680, 47000])
def test_the_iset_formula(chip, ohms):
    settings = settings_of(WITH_ISET[chip], f"iset_resistor: {ohms}")
    printed_ma = float(dict(settings.plan.facts)["string current"].removesuffix(" mA"))
    assert circuit_of(settings).load.string_a * 1e3 == pytest.approx(printed_ma, abs=0.05)


@pytest.mark.parametrize("chip", WITH_ISET)
def test_the_iset_range_gives_a_channel_s_range(chip):
    sheet = CHIPS[chip]

    def accepts(amperes):
        ohms = round(sheet.iset_v / amperes - sheet.iset_offset_ohms)
        try:
            settings_of(WITH_ISET[chip], f"iset_resistor: {ohms}")
        except ConfigError:
            return False
        return True

    assert accepts(sheet.most_channel_a * 0.995)
    assert not accepts(sheet.most_channel_a * 1.005)
    assert accepts(sheet.least_channel_a * 1.005)
    if chip in ("mc34845", "mp3394"):  # the MC34844's datasheets give no least current
        assert not accepts(sheet.least_channel_a * 0.995)


@pytest.mark.parametrize("sheet", [MC34844, MC34844A], ids=["original", "a"])
def test_no_remedy_offers_an_iset_resistor_that_the_backend_refuses(check_text, sheet):
    keys = f"chip: {sheet.name.lower()}, {BUS}, ovp: 47V, led_current: 0.5mA, iset_resistor: "
    advice = check_text(f"backlights: {{a: {{{keys}100k}}}}").warning("led_current")
    (offered,) = re.findall(r"fit iset_resistor: ([^,]+)", advice)
    assert offered == "294k"  # the last standard resistor within the backend's range
    settings_of(keys + "300k")
    with pytest.raises(ConfigError, match="iset_resistor"):
        settings_of(keys + "301k")


@pytest.mark.parametrize("chip", ["mc34844", "mc34844a", "mc34845"])
def test_the_channels_rating(chip):
    warnings = settings_of(WITH_ISET[chip], "min_pulse: 250ns").warnings
    assert f"their {CHIPS[chip].channel_rating_v:g} V rating" in " ".join(warnings)
