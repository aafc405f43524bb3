"""The limits in which the makers differ, through the command `ledbld --check` itself."""

import pytest

from .conftest import Checked

LIGHT_LOAD = {"iset_resistor": "27.8k", "led_current": "10mA"}
SHORT_STRINGS = {"input": "10V", "string_voltage": "[13.8V, 16.5V]"}
# The divider suits the strings, so only the output's own limit is left to find.
MP3394_AT_100_V = {
    "input": "24V",
    "string_voltage": "100V",
    "ovp_divider": "[931k, 10k]",
    "sense_resistor": "30mohm",
}


@pytest.fixture
def check_text(command):
    def run(text):
        done = command(text)
        return Checked(done.returncode == 0, done.stdout, done.stderr)

    return run


@pytest.mark.parametrize("divider", ["[931k, 10k]", None])
def test_an_mp3394_above_55_v_needs_a_mosfet_for_each_channel(check, divider):
    (warning,) = check("mp3394", **MP3394_AT_100_V | {"ovp_divider": divider}).warnings
    assert warning.startswith("output 100.35 V is above the 55 V")
    assert "each channel its own MOSFET" in warning
    assert warning.endswith("channel_mosfet: 121V or more")


def test_mosfets_on_the_channels_need_their_maker_s_margin(check):
    assert check("mp3394", **MP3394_AT_100_V, channel_mosfet="121V").warnings == []
    (warning,) = check("mp3394", **MP3394_AT_100_V, channel_mosfet="120V").warnings
    assert warning.startswith("channel_mosfet 120 V is under 1.2 times")


def test_an_ncs29001_is_never_told_to_raise_its_own_supply(check):
    checked = check("ncs29001", input="12V", string_voltage="160V")
    assert "keep input at 32.2V or more" in checked.warning("boost duty must raise")
    advice = [each for each in checked.warnings if "keep input" in each or "raise the in" in each]
    assert all("inductor alone" in each and "18 V at most" in each for each in advice)
    assert "VIN" not in checked.rows


def test_an_ncs29001_s_input_above_18_v_is_the_inductor_s_alone(check):
    assert "8.5 to 18 V" in check("ncs29001").rows["VIN"]
    assert "18 V at most" in check("ncs29001", input="8V").warning("input 8 V is under")


@pytest.mark.parametrize(
    ("supply", "strings", "least"), [("18V", "89V", "24V"), ("[48V, 60V]", "230V", "50V")]
)
def test_an_ncs29001_s_higher_outputs_need_a_higher_input(check, supply, strings, least):
    def found(supply):
        warnings = check("ncs29001", input=supply, string_voltage=strings).warnings
        return [each for each in warnings if each.startswith("output")]

    (warning,) = found(supply)
    assert f"keep input at {least} or more (for the inductor alone" in warning
    assert found(least) == []


def test_with_no_divider_the_inner_ovp_applies(check):
    checked = check("mc34845", ovp_divider="off", string_voltage="30V")
    assert checked.rows["OVP range"] == "56 to 64 V, typically 60 V"
    assert "ovp_divider" not in checked.rows["more checks"]
    (warning,) = checked.warnings
    assert "puts 34.0 V on a channel that is rated for 20 V" in warning
    assert check("mc34845", ovp_divider="off", string_voltage="55V").warnings == []
    manual = check("manual", ovp_divider="off")
    assert (manual.rows["OVP range"], manual.warnings) == ("60.5 to 64.5 V, typically 62.5 V", [])


def test_an_mc34845_s_ovp_cannot_be_set_under_15_v(check):
    short = {"input": "5V", "string_voltage": "8V"}
    (warning,) = check("mc34845", **short, ovp_divider="[17.8k, 20k]").warnings
    assert warning.startswith("ovp_divider sets 13.04 V, under the 15 V")
    (too_wide,) = check("mc34845", **short, ovp_divider="off").warnings
    assert warning.endswith("[23.7k, 20k]")
    assert too_wide.endswith("[23.7k, 20k]")
    assert check("mc34845", **short, ovp_divider="[23.7k, 20k]").warnings == []
    (unknown,) = check("mc34845", string_voltage=None, ovp_divider="[17.8k, 20k]").warnings
    assert unknown.endswith("; give string_voltage to find a divider that passes")


def test_no_divider_is_also_true_of_a_chip_with_a_zener_or_a_bus(check):
    zener = check("manual", ovp_divider="off", ovp_zener="33V")
    assert zener.rows["OVP range"].endswith("typically 39.5 V")
    assert check("a", ovp_divider="off").rows == check("a").rows


@pytest.mark.parametrize("board", ["mp3394", "ncs29001"])
def test_a_chip_with_no_inner_ovp_must_have_a_divider(check, board):
    checked = check(board, ovp_divider="off")
    assert not checked.passed
    assert f"the {board.upper()} has no inner OVP" in checked.errors[0]


@pytest.mark.parametrize("divider", ["off", None, "[1M, 100k]"])
@pytest.mark.parametrize("supply", ["12V", None])
def test_the_highest_output_is_checked_whatever_is_said_of_the_divider(check, divider, supply):
    checked = check("mc34845", ovp_divider=divider, input=supply, string_voltage="70V")
    assert checked.warning("output 70.75 V is above the MC34845C's 60 V")
    assert checked.warning("OVP margin -14.75 V")


@pytest.mark.parametrize(
    ("top", "warns"),
    [
        ({"strings": "[0, 1, 2]"}, True),
        ({}, False),
        ({"strings": "[[0, 1, 2], [3, 4, 5], [6, 7, 8, 9]]"}, False),
        ({"devices": "[{pins: {sen: A}}, {pins: {sen: B}}]", "strings": [*range(19)]}, True),
    ],
)
def test_a_reset_takes_the_output_to_64_5_v_where_a_channel_is_unconnected(check, top, warns):
    checked = check("a", top | {"ovp": "23V"}, **SHORT_STRINGS, led_rating="250mA")
    found = [each for each in checked.warnings if "pins.fail" not in each]
    assert len(found) == warns
    for warning in found:
        assert warning.startswith("reset output 64.5 V puts 50.7 V on a channel")
        assert "capacitor" in warning


@pytest.mark.parametrize(("chip", "kilohertz"), [("mc34844", 600), ("mc34844a", 320)])
def test_with_no_bus_the_boost_runs_only_at_its_default(check, chip, kilohertz):
    (warning,) = check("manual", {"chip": chip}, switching_frequency="1200kHz").warnings
    assert warning.startswith(f"switching_frequency 1200 kHz is not the {kilohertz} kHz")
    slowest_part = f"{0.91 * kilohertz:g}kHz"
    assert check("manual", {"chip": chip}, switching_frequency=slowest_part).warnings == []


def test_strings_of_19_5_v_bear_a_reset(check):
    top = {"strings": "[0, 1, 2]", "ovp": "27V"}
    assert check("a", top, input="12V", string_voltage="[19.5V, 22V]").warnings == []


@pytest.mark.parametrize(("boost", "celsius"), [("160kHz", 124), ("1300kHz", 165)])
def test_the_junction_counts_the_switch_s_edges(check, boost, celsius):
    # 1.51 W, and 47 V x 1.19 A x 40 ns x f / 2
    checked = check("a", {"boost_frequency": boost}, max_temperature="70C")
    assert checked.figure("junction") == celsius
    assert any(each.startswith("junction") for each in checked.warnings) == (celsius > 125)


@pytest.mark.parametrize(
    ("board", "ohms", "share", "offered"),
    [("mp3394", "50mohm", "80%", "0.0487R"), ("ncs29001", "0.2R", "50%", "0.158R")],
)
def test_the_peak_keeps_each_maker_s_own_margin(check, board, ohms, share, offered):
    (warning,) = check(board, sense_resistor=ohms).warnings
    assert f"is above {share} of the switch's" in warning
    assert f"fit sense_resistor: {offered} or less" in warning


def test_an_mp3394_s_ovp_is_a_multiple_of_its_output(check):
    at_30_v = {"string_voltage": "29.65V"}
    assert check("mp3394", **at_30_v, ovp_divider="[270k, 10k]").warnings == []  # 1.15 times
    (warning,) = check("mp3394", **at_30_v, ovp_divider="[252k, 10k]").warnings
    assert "1.07 times the output, where 1.1 is advised" in warning
    # 5 V over the strings is not enough for a high output.
    at_54_v = {"input": "24V", "string_voltage": "54V", "ovp_divider": "[473k, 10k]"}
    assert "1.09 times" in check("mp3394", **at_54_v).warning("OVP margin")


def test_the_a_reaches_only_28_v_from_7_v(check):
    top = LIGHT_LOAD | {"ovp": "39V"}
    (warning,) = check("a", top, input="7V", string_voltage="32V").warnings
    assert warning.startswith("output 32.7 V is above the 28 V")
    assert "keep input at 8.2V or more" in warning
    assert check("a", top, input="8.2V", string_voltage="32V").warnings == []
    assert check("a", top, input="7V", string_voltage="27.3V").warnings == []
    original = {"iset_resistor": "25k5", "ovp": "39V"}
    assert check("original", original, input="7V", string_voltage="32V").warnings == []


@pytest.mark.parametrize(
    ("board", "strings", "start"),
    [
        ("ncs29001", "240V", "output 240.8 V is above the NCS29001's 240 V"),
        ("ncs29001", "[45V, 60V]", "output 45.8 V is under the NCS29001's 50 V"),
        ("mc34845", "7V", "output 7.75 V is under the MC34845C's 8 V"),
    ],
)
def test_the_output_range(check, board, strings, start):
    assert check(board, string_voltage=strings).warning(start)


@pytest.mark.parametrize(
    ("board", "circuit"),
    [
        ("a", {}),
        ("manual", {"input": "24V", "string_voltage": "46.3V", "string_current": "60mA",
                    "strings": 10, "ovp_divider": "[100k, 17.8k]"}),
        ("mc34845", {}),
        ("mc34845", {"part": "MC34845D", "input": "[6V, 12V]", "string_voltage": "42.25V",
                     "string_current": "23mA", "ovp_divider": "[680k, 114k]"}),
        ("mp3394", {}),
        ("mp3394", {"input": "24V", "string_voltage": "[54V, 59.4V]", "channel_mosfet": "100V",
                    "ovp_divider": "[549k, 10k]"}),
    ],
)  # fmt: skip
def test_the_makers_designs_pass_at_room_temperature(check, board, circuit):
    checked = check(board, max_temperature="25C", **circuit)
    assert (checked.passed, checked.warnings) == (True, [])
