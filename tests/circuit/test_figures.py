"""The rows that `--check` prints, against figures that were worked out apart from the code."""

import pytest

from .conftest import BOARDS

CASE_2 = {
    "part": "MC34845D",
    "input": "[6V, 12V]",
    "string_voltage": "42.25V",
    "string_current": "23mA",
    "ovp_divider": "[680k, 114k]",
}
AT_80_MA = {"iset_resistor": "3.48k"}
FAST = {"iset_resistor": "9.28k", "led_current": "30mA", "boost_frequency": "1300kHz"}
SMALL_INDUCTOR = {"input": "12V", "string_voltage": "39.3V", "inductor": "4.7uH"}


@pytest.mark.parametrize("board", BOARDS)
def test_a_sound_board_has_every_row_and_no_warning(check, board):
    checked = check(board, max_temperature="60C")
    assert (checked.passed, checked.warnings) == (True, [])
    assert {"boost duty", "peak current", "OVP margin", "junction"} <= checked.rows.keys()
    assert ("reset current" in checked.rows) == (board in ("a", "original"))


@pytest.mark.parametrize(
    ("board", "top", "circuit", "duty", "peak", "warned"),
    [
        ("mc34845", {}, {}, 70.6, 0.65, []),
        ("mc34845", {}, CASE_2, 86.8, 1.44, []),
        ("a", {}, {}, 49.6, 2.03, []),
        ("a", {}, {"input": "12V"}, 75.6, 3.10, ["peak", "reset"]),
        ("a", FAST, SMALL_INDUCTOR, 70.7, 1.71, ["reset"]),
        # 1 - 12/40, and 40 x 0.481 / (0.9 x 12) + 12 x 28 / (2 x 33u x 188k x 40)
        ("mp3394", {}, {}, 70.0, 2.46, []),
        # sqrt(2 x 47u x 200k x 0.2 x 56) / 24, and 24 x that / (47u x 200k)
        ("ncs29001", {}, {}, 60.5, 1.54, []),
    ],
)
def test_duty_and_peak(check, board, top, circuit, duty, peak, warned):
    checked = check(board, top, **circuit)
    assert (checked.figure("boost duty"), checked.figure("peak current")) == (duty, peak)
    assert [each.split()[0] for each in checked.warnings] == warned


@pytest.mark.parametrize(
    ("top", "circuit", "peak"), [(AT_80_MA, {}, 2.43), (FAST, SMALL_INDUCTOR, 3.34)]
)
def test_a_reset_has_full_current_and_the_default_frequency(check, top, circuit, peak):
    checked = check("a", top, **circuit)
    assert checked.figure("reset current") == peak
    assert checked.warnings == [checked.warning(f"reset current {peak} A is above 90% of")]


def test_the_original_resets_to_600_khz(check):
    checked = check("original", {"boost_frequency": "150kHz"})
    assert checked.figure("reset current") == check("original").figure("peak current")
    assert checked.figure("peak current") > 2


@pytest.mark.parametrize(
    ("board", "circuit", "typical", "margin"),
    [
        ("mc34845", {}, "35 V", 1.95),
        ("mc34845", CASE_2, "48.06 V", 0.88),
        # The inner OVP acts first.
        ("mc34845", {"ovp_divider": "[1M, 100k]", "string_voltage": "50V"}, "60 V", 5.25),
        ("a", {}, "54 V", 6),
        ("manual", {}, "43.93 V", 5.40),  # 6.15 x 5.219 + 70 uA x 100k - 33.7
        ("manual", {"ovp_divider": None, "ovp_zener": "33V"}, "39.5 V", 5.45),
        ("mp3394", {}, "46.12 V", 5),
        ("ncs29001", {}, "89.04 V", 9.04),
    ],
)
def test_ovp(check, board, circuit, typical, margin):
    checked = check(board, **circuit)
    assert checked.rows["OVP range"].endswith(f"typically {typical}")
    assert (checked.figure("OVP margin"), checked.warnings) == (margin, [])


@pytest.mark.parametrize("circuit", [{"string_voltage": "30V"}, CASE_2 | {"string_voltage": "43V"}])
def test_the_makers_designs_pass_with_their_output_voltage_taken_for_the_strings(check, circuit):
    assert check("mc34845", **circuit).warnings == []


@pytest.mark.parametrize(
    ("board", "circuit", "celsius"),
    [
        # 0.6 x 1.7 + 1.19^2 x 0.496 x 0.25 + 24 x 0.013 + 47 x 1.19 x 40n x 320k / 2 = 1.87 W
        ("a", {}, 120),  # at 32 C/W
        ("a", {"string_spread": "0V"}, 101),
        # 0.12 x 1.75 + 0.408^2 x 0.706 x 0.3 + 9 x 0.005 + 30 x 0.408 x 14n x 600k / 2 = 0.34 W
        ("mc34845", {}, 72),  # at 36
        ("mp3394", {}, 91),  # 0.481 x 1.35 + 12 x 0.004 = 0.70 W, at 45
        ("mp3394", {"package": "SOIC16"}, 116),
        ("mp3394", {"package": "SOIC20", "strings": 8}, 110),  # two chips share the strings
        ("ncs29001", {}, 74),  # 5 mA from at most 18 V, at 150
    ],
)
def test_junction(check, board, circuit, celsius):
    assert check(board, max_temperature="60C", **circuit).figure("junction") == celsius


def test_unused_strings_trims_and_analog_inputs_count(check):
    rows = check("a", {"strings": "[0, 1, 7]", "trim": "{7: 50%}"}).rows
    assert "with 150 mA" in rows["peak current"]
    assert "with 180 mA" in rows["reset current"]
    both = {"iset_resistor": "9.28k", "analog_inputs": "[pin, nin]"}
    assert check("a", both).figure("reset current") == check("a").figure("reset current")


def test_joined_channels_share_a_string_s_current_until_a_reset(check):
    pairs = {"strings": "[[0, 1], [2, 3], [4, 5], [6, 7], [8, 9]]", "led_current": "120mA"}
    joined, single = check("a", pairs, led_rating="125mA"), check("a")
    for row in ("boost duty", "peak current", "reset current"):
        assert joined.rows[row] == single.rows[row]
    assert joined.warnings == []

    mixed = {"strings": "[[0, 1, 2], 3]", "led_current": None, "trim": "{0: 50%}"}
    checked = check("a", mixed, led_rating="100mA")
    assert "with 90 mA" in checked.rows["peak current"]
    assert "with 240 mA" in checked.rows["reset current"]
    assert checked.warnings == [checked.warning("reset current 180.1 mA in a string is above")]
    assert "under half of the 180.1 mA" in check("a", mixed, led_rating=None).warning("led_current")


def test_each_device_has_its_own_converter(check):
    pair = {"devices": "[{pins: {sen: A}}, {clock: slave, pins: {sen: B}}]"}
    assert check("a", pair).figure("peak current") == check("a").figure("peak current")
    masters = {"devices": "[{pins: {sen: A}}, {pins: {sen: B}}]", "led_current": "100mA"}
    checked = check("a", masters | {"strings": "[[0, 1], [2, 3], [10, 11]]"})
    assert "with 200 mA of LEDs at 320 kHz on device 0" in checked.rows["peak current"]
    uneven = check("a", pair | {"strings": "[0, 1, 10, 11, 12]"})
    assert "with 180 mA of LEDs at 320 kHz on device 1" in uneven.rows["peak current"]


@pytest.mark.parametrize(
    ("board", "dropped", "lost"),
    [
        ("a", "input", {"boost duty", "peak current", "reset current", "junction"}),
        ("a", "inductor", {"peak current", "reset current"}),
        ("a", "max_temperature", {"junction"}),
        ("mc34845", "part", {"peak current"}),
        ("mc34845", "string_current", {"peak current", "junction"}),
        ("mc34845", "ovp_divider", {"OVP range", "OVP margin"}),
        ("mp3394", "package", {"junction"}),
        ("mp3394", "sense_resistor", set()),
        ("ncs29001", "switching_frequency", {"boost duty", "peak current"}),
    ],
)
def test_a_row_needs_only_its_own_inputs(check, board, dropped, lost):
    given = {"max_temperature": "60C"}
    partial = check(board, **given | {dropped: None})
    assert check(board, **given).rows.keys() - partial.rows.keys() == lost
    assert dropped in partial.rows["more checks"]
    assert partial.warnings == []
