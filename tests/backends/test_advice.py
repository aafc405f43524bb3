"""What each backend tells `--check` about a board."""

import pytest

from ledbld.config import ConfigError
from rig.backend import Bare
from rig.clock import on_fake_clock
from rig.stage import settings_of

A = "chip: mc34844a, i2c: {bus: 1}, iset_resistor: 3.48k, pwm_frequency: 900, ovp: 47V"
ORIGINAL = "chip: mc34844, i2c: {bus: 1}, iset_resistor: 5k1, pwm_frequency: 900, ovp: 47V"
PWM = "pwm_output: {chip: 0, channel: 0}, pwm_frequency: 600"


@pytest.mark.parametrize(
    ("keys", "pins", "losses"),
    [
        (A, "en pwm fail", {}),
        (A, "en fail", {"pwm": "BST and the power bits"}),
        (A, "en fail", {"pwm": "stays at full power until the bus works"}),
        (A, "en pwm", {"fail": "full light for up to 5 s"}),
        (f"{A}, refresh: off", "en pwm", {"fail": "until the level next changes"}),
        (A, "", {"pwm": "for up to 0.25 s", "en": "over-current", "fail": "unreported"}),
        (A, "supply pwm fail", {}),
        (f"{A}, mode: smbus", "supply pwm fail", {}),
        (ORIGINAL, "pwm fail", {"en": "boost_frequency"}),
        (f"chip: mc34844, mode: manual, {PWM}", "en", {"fail": "unreported"}),
        (f"chip: mc34845, {PWM}", "en", {"fail": "unreported"}),
        (f"chip: pwm, {PWM}", "", {"en": "never goes dark", "fail": "unreported"}),
        (f"chip: pwm, {PWM}", "supply fail", {}),
    ],
)
def test_each_missing_pin_gets_one_line_that_says_what_is_lost(keys, pins, losses):
    wired = ", ".join(f"{pin}: {pin.upper()}" for pin in pins.split())
    warnings = settings_of(keys, f"pins: {{{wired}}}").warnings
    assert len(warnings) == len(losses)
    for warning, (pin, loss) in zip(warnings, losses.items(), strict=True):
        assert warning.startswith(f"with no pins.{pin}, ")
        assert loss in warning


@pytest.mark.parametrize("chip", [A, ORIGINAL])
@pytest.mark.parametrize(
    ("wiring", "asks"),
    [
        ("pins: {en: E, fail: F}", True),
        ("pins: {fail: F}", True),
        ("mode: smbus, pins: {fail: F}", True),
        ("pins: {en: E, fail: F, supply: S}", False),
        ("pins: {en: E, fail: F, pwm: P}", False),
        ("pins: {en: E, fail: F}, pwm_output: {chip: 0, channel: 0}", False),
    ],
)
def test_a_chip_that_bus_traffic_can_light_needs_a_pwm_pin_or_a_switched_supply(chip, wiring, asks):
    text = " ".join(settings_of(chip, wiring).warnings)
    for words in "even with a pull-down on EN", "drive the PWM pin", "switch the supply":
        assert (words in text) == asks


@pytest.mark.parametrize(
    ("keys", "more"), [(A, ""), (ORIGINAL, ", or lets boost_frequency (BST) change")]
)
def test_smbus_mode_warns_of_what_only_the_supply_can_do(keys, more):
    (warning,) = settings_of(keys, "mode: smbus, pins: {pwm: P, fail: F}").warnings
    assert warning == f"in smbus mode, only cycling the supply clears an over-current fault{more}"


@pytest.mark.parametrize(
    ("board", "shortest"),
    [
        ("original-no-en", "4531 ns (4119 ns on the fastest part)"),
        ("original-slave-25k", "4062 ns"),
        ("original-manual", "4400 ns (4000 ns, and a margin for the timer)"),
        ("mc34845", "500 ns (400 ns, and a margin for the timer)"),
        ("ncs29001", "165000 ns (3% duty, and a margin for the timer)"),
        ("mp3394", "16500 ns (0.75% duty, and a margin for the timer)"),
    ],
)
def test_the_floor_is_given_with_its_margin(board, shortest):
    assert dict(settings_of(board).plan.facts)["floor"] == shortest


@pytest.mark.parametrize(
    ("board", "up", "down"),
    [
        ("pwm", "EN high, 10 ms, PWM on", "PWM low, EN low"),
        ("pwm-delays", "PWM on, 10 ms, EN high, 10 ms", "EN low, 20 ms, PWM low"),
        ("ncs29001", "STBY low, PWM on", "PWM low, STBY high"),
        ("mp3394", "DBRT on, 4 ms, EN high", "EN low, DBRT low"),
        (
            "a-hybrid",
            "PWM low, EN high, 6 ms, registers, PWM high",
            "PWM low, SETI2C 1, EN bit 0, EN low",
        ),
    ],
)
def test_the_power_sequence_is_given_with_its_times(board, up, down):
    plan = settings_of(board).plan
    assert (", ".join(plan.power_up), ", ".join(plan.power_down)) == (up, down)


@pytest.mark.parametrize(
    ("board", "cost"), [("a-slave", "for lock"), ("a-no-pwm-pin", "flash"), ("a-hybrid", None)]
)
def test_shutdown_after_is_warned_of_where_each_start_costs_something(board, cost):
    added = set(settings_of(board, "shutdown_after: 1s").warnings) - set(
        settings_of(board).warnings
    )
    assert [cost in warning for warning in added] == ([True] if cost else [])


@pytest.mark.parametrize("board", ["a-no-pins", "original-smbus", "a-manual"])
def test_nobody_is_told_to_cycle_a_supply_that_the_daemon_cycles(board):
    assert "supply" in settings_of(board).plan.clear_advice
    assert settings_of(f"{board}-panel").plan.clear_advice == ""


@pytest.mark.parametrize("key", ["enable_delay", "disable_delay"])
def test_a_delay_for_a_missing_pin_is_refused_at_its_line(key):
    with pytest.raises(ConfigError, match=rf":3: .*{key} needs pins\.en"):
        settings_of("pwm-bare", f"\n    {key}: 10ms")


PINS = "pins: {en: EN, pwm: PWM, fail: FAIL}"
PAIR = (
    "pins: {en: EN, pwm: PWM}, devices: [{pins: {sen: S0, fail: F0}},"
    " {clock: slave, pins: {sen: S1, fail: F1}}]"
)


def warnings_of(keys, extra):
    return " ".join(settings_of(keys, extra).warnings)


@pytest.mark.parametrize(
    ("keys", "pins", "least_ms"),
    [
        (A, "en: EN, ", 2),
        (f"{A}, mode: smbus", "", 2),
        (f"chip: mc34844a, mode: manual, {PWM}", "en: EN, ", 2),
        (A, "", 8),
        (ORIGINAL, "", 6),
        (ORIGINAL, "en: EN, ", 0),
    ],
)
@on_fake_clock
async def test_a_supply_delay_of_0_is_raised_to_what_the_chip_needs(keys, pins, least_ms):
    bare = await Bare(keys, f"pins: {{{pins}supply: PWR}}, supply_delay: 0").light()
    assert (bare.settings.supply.delay_s, bare.violations) == (least_ms / 1e3, [])
    is_told = f"raised to the {least_ms} ms" in " ".join(bare.settings.warnings)
    assert is_told == bool(least_ms)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [("", r"needs pins\.supply"), (", pins: {supply: P}", "0 s is below")],
)
def test_a_supply_off_time_that_cannot_work_is_refused(extra, cause):
    with pytest.raises(ConfigError, match=rf":3: .*supply_off_time .*{cause}"):
        settings_of("pwm-bare", f"\n    supply_off_time: 0s{extra}")


def test_the_master_s_slowest_clock_decides_whether_a_slave_has_a_step_limit():
    limits = [
        settings_of(ORIGINAL.replace("900", hertz), wiring).step_limit
        for hertz, wiring in [("1050", PAIR), ("1120", PAIR), ("1050", f"clock: slave, {PINS}")]
    ]
    assert limits == [0.01, None, None]
    # Release 1.1.0 accepted this, so it must still load.
    unlimited = settings_of(ORIGINAL.replace("900", "1050"), f"{PAIR}, step_limit: off")
    assert any("step_limit is off" in each and "at 94" in each for each in unlimited.warnings)


@pytest.mark.parametrize(
    ("keys", "hertz", "advice"),
    [
        (ORIGINAL, "100", "from 112 to 22700 Hz"),
        (ORIGINAL, "25kHz", "from 112 to 22700 Hz"),
        (A, "110", "from 119 to 25100 Hz"),
        *((ORIGINAL, hertz, None) for hertz in ("112", "22700")),
        *((A, hertz, None) for hertz in ("119", "25100")),
    ],
)
def test_a_clock_that_can_leave_the_slave_s_range_is_warned_of(keys, hertz, advice):
    keys = keys.replace("900", hertz)
    assert advice in warnings_of(keys, PAIR) if advice else not warnings_of(keys, PAIR)
    assert warnings_of(keys, PINS) == ""


@pytest.mark.parametrize(
    ("wiring", "delay", "warns"),
    [
        (f"clock: slave, {PINS}", "200ms", True),
        (f"clock: slave, {PINS}", "538ms", False),
        (PAIR, "200ms", False),
        (PINS, "0", False),
    ],
)
def test_a_slave_whose_clock_may_stop_with_the_video_needs_its_lock_time(wiring, delay, warns):
    text = warnings_of(A, f"{wiring}, display: {{connector: DSI-1, delay: {delay}}}")
    assert "set display.delay to 538ms" in text if warns else not text


@pytest.mark.parametrize(
    ("pins", "boost", "warns"),
    [("", "1300kHz", True), ("", "320kHz", False), (", fail: F", "1300kHz", False)],
)
def test_a_boost_frequency_that_an_unseen_reset_would_undo_is_warned_of(pins, boost, warns):
    text = warnings_of(A, f"boost_frequency: {boost}, pins: {{en: E, pwm: P{pins}}}")
    assert ("a reset undoes boost_frequency" in text) == warns
