"""The host's PWM beside the bus, joined channels, several masters, and the sign that uses them."""

import asyncio
from pathlib import Path

import pytest

from ledbld.api import ValueRefused
from ledbld.config import ConfigError
from ledbld.core.errors import InvalidValue, NotSupported
from rig.backend import Bare
from rig.clock import on_fake_clock
from rig.daemon import wait_until
from rig.scenes import lit_strings
from rig.stage import lit, settings_of

SIGN = Path(__file__).parents[2] / "config/outdoor-sign.yaml"
A = "chip: mc34844a, i2c: {bus: 1}, iset_resistor: 3.48k, ovp: 47V, pwm_frequency: 900"
ORIGINAL = "chip: mc34844, i2c: {bus: 1}, iset_resistor: 5k1, ovp: 47V, pwm_frequency: 900"
PINS = "pins: {en: EN, pwm: PWM, fail: FAIL}"
HOST = "pwm_output: {chip: 0, channel: 0}, pins: {en: EN, fail: FAIL}"
PAIRS = "strings: [[0, 1], [2, 3], [5, 4], [6, 7]], led_current: 120mA"
TWO = "devices: [{pins: {sen: S0}}, {pins: {sen: S1}}]"
DPWM, ICH0, ICHG = 0x07, 0xF0, 0xFA


def duties(stage):
    return [line["duty_ns"] for line in stage.trace if line["op"] == "pwm"]


@on_fake_clock
async def test_the_host_s_pwm_sets_the_duty_and_dpwm_stays_at_ff():
    stage = await lit(A, HOST)
    lights = {await stage.show(level / 100) for level in range(1, 301, 10)}
    assert len(lights) == 30  # DPWM has one step in this range
    await stage.show(100)
    assert (min(filter(None, duties(stage))), duties(stage)[-1]) == (500, 1_111_111)
    assert (set(stage.writes(DPWM)), set(stage.writes(ICHG))) == ({0xFF}, {0xFF})
    assert stage.violations == []


@pytest.mark.parametrize("clocks", ["", ", " + TWO.replace("{pins", "{clock: slave, pins", 1)])
@on_fake_clock
async def test_the_gap_that_dpwm_fe_leaves_cannot_swallow_a_pulse_of_the_host_s(clocks):
    stage = await lit(ORIGINAL, f"{HOST}, strings: [0, 1, 2]{clocks}")
    await stage.show(0.001)
    written = dict(stage.writes())
    hertz = 19.2e6 / (written[4] | written[5] << 6 | written[6] << 12)
    slowest_gap_ns = 1e9 / (0.9 * hertz) / 256
    assert written[DPWM] == 0xFE
    assert slowest_gap_ns < duties(stage)[-1] / 20
    assert 1.1 * hertz <= 25e3  # a slave still locks to the fastest master
    assert stage.violations == []


@on_fake_clock
async def test_hybrid_on_a_host_pwm_lowers_the_current_only_at_the_shortest_pulse():
    scale = settings_of("a-host-hybrid").plan.scale
    assert [scale.setting(rung)[1:] for rung in (1, 255, 256, scale.top)] == [
        (1, 500),
        (255, 500),
        (255, 501),
        (255, 1_111_111),
    ]


@on_fake_clock
async def test_current_dimming_holds_the_host_s_pwm_high():
    stage = await lit(A, f"{HOST}, dimming: current")
    assert 0 < await stage.show(20) < await stage.show(50)
    assert (set(duties(stage)), stage.violations) == ({0, 1_111_111}, [])
    assert "floor" not in dict(stage.settings.plan.facts)


@on_fake_clock
async def test_a_duty_that_the_host_refuses_leaves_the_current_as_it_was():
    bare = await Bare("a-host-hybrid").light()
    before = bare.board.light()

    async def refuse_duties(access):
        if access.args[0] == "duty_ns":
            raise ValueRefused("too long")
        await access()

    bare.host.around = refuse_duties
    with pytest.raises(ValueRefused):
        await bare.backend.show(1000)
    assert bare.board.light() == before


@on_fake_clock
async def test_the_original_on_a_host_pwm_keeps_a_string_dark_at_full_level_and_has_no_strobe():
    stage = await lit(ORIGINAL, HOST)
    await stage.backlight.strings.set_enabled(3, False)
    await stage.show(100)
    assert (lit_strings(stage), stage.violations) == ([0, 1, 2, 4, 5, 6, 7, 8, 9], [])
    assert (stage.writes(ICH0 + 3)[-1], duties(stage)[-1]) == (0, 1_099_999)
    with pytest.raises(NotSupported):
        stage.backlight.strings.set_strobe(True)


@pytest.mark.parametrize(
    ("keys", "currents"),
    [
        (PAIRS, {ICHG: 191}),
        ("strings: [[0, 1], [2, 3]]", {ICHG: 255}),
        ("strings: [[0, 1], [2, 3, 5], 4], led_current: 60mA", [96, 96, 64, 64, 191, 64]),
        (f"{PAIRS}, trim: {{4: 50%}}", [191, 191, 191, 191, 96, 96]),
    ],
)
@on_fake_clock
async def test_joined_channels_share_their_string_s_current_evenly(keys, currents):
    stage = await lit(A, f"{PINS}, {keys}")
    currents = currents if isinstance(currents, dict) else dict(enumerate(currents, ICH0))
    assert {register: stage.writes(register)[-1] for register in currents} == currents
    assert stage.violations == []


@pytest.mark.parametrize("wiring", [PINS, HOST])
@on_fake_clock
async def test_switching_trim_and_search_act_on_the_whole_string(wiring):
    stage = await lit(A, f"{wiring}, {PAIRS}")
    strings = stage.backlight.strings
    await strings.set_enabled(4, False)  # its channels lie in two registers
    assert (stage.writes(0x08)[-1], stage.writes(0x09)[-1]) == (0b01111, 0b00110)
    assert lit_strings(stage) == [0, 2, 6]
    await strings.set_enabled(4, True)
    await strings.set_trim(2, 50)
    assert [stage.writes(ICH0 + channel)[-1] for channel in range(4)] == [191, 191, 96, 96]
    with pytest.raises(InvalidValue, match="0, 2, 4, 6"):
        strings.set_trim(3, 50)
    stage.board.inject("open-led:6")
    await asyncio.sleep(5)
    assert (await strings.find_open(), stage.violations) == ([6], [])


def test_check_gives_a_string_s_current_and_its_channels():
    facts = dict(settings_of(A, f"{PINS}, {PAIRS}").plan.facts)
    assert facts["strings"] == "0+1, 2+3, 4+5, 6+7"
    assert facts["string current"] == "191 (119.90 mA of 160.07 mA)"


def test_the_spelling_of_a_string_does_not_restart_the_chip():
    one, other = (settings_of(A, f"strings: {text}") for text in ("[[1, 0], [2]]", "[[0, 1], 2]"))
    assert one.hardware == other.hardware


@on_fake_clock
async def test_joined_channels_cannot_strobe():
    assert not Bare(ORIGINAL, f"{PINS}, strings: [[0, 1], 2]").backend.can_strobe
    assert Bare(ORIGINAL, f"{PINS}, strings: [0, 1, 2]").backend.can_strobe


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f"pwm_output: {{chip: 0, channel: 0}}, {PINS}", "pins.pwm and pwm_output would both"),
        ("strings: [[0, 1], [1, 2]], led_current: 120mA", "strings lists 1 twice"),
        ("strings: [[0, 10]]", "strings 10 is above the range of 0 to 9"),
        ("strings: [[-1, 0]]", "strings -1 is below the range"),
        ("strings: [0, []]", "strings has an empty list"),
        ("strings: [[[0, 1]]]", "strings must be a single value, not a list"),
        ("strings: []", "strings must be a list of at least one number"),
        (f"strings: [[9, 10]], {TWO}", "channels 9 and 10, which are on different devices"),
        ("strings: [[0, 1], 2], led_current: 120mA", "led_current .* above the MC34844A's 80"),
        ("strings: [[0, 1]], led_current: 0.1mA", "allows in 2 joined channels"),
        (f"{PAIRS}, trim: {{1: 50%}}", "not one of the strings in use: 0, 2, 4, 6"),
    ],
)
def test_a_wiring_that_cannot_work_is_refused_with_one_error(keys, message):
    with pytest.raises(ConfigError, match=message) as refusal:
        settings_of(A, keys)
    assert len(refusal.value.errors) == 1


def test_a_host_pwm_keeps_to_the_limit_of_the_pwm_pin():
    with pytest.raises(ConfigError, match="above the MC34844's 23 kHz"):
        settings_of(ORIGINAL.replace("900", "24kHz"), HOST)


@on_fake_clock
async def test_several_masters_wait_for_no_lock_and_need_no_step_limit():
    bare = Bare("a-masters", "step_limit: off")
    began = bare.loop.time()
    await bare.start()
    await bare.backend.show(1)
    assert bare.loop.time() - began < 0.05
    assert (all(bare.board.strings()), bare.violations) == (True, [])


def test_the_sign_s_faces_share_a_bus_in_the_real_daemon(make_daemon):
    daemon = make_daemon(SIGN.read_text()).start()
    faces = "north", "south"
    for face in faces:
        daemon.inject("lux:50000", on=face)
        daemon.call("SetBrightness", "d", 100, on=face)
    wait_until(lambda: all(daemon.output(on=face) > 0.5 for face in faces), "daylight")
    daemon.inject("nack", on="north")
    daemon.call("SetBrightness", "d", 50, on="north")
    daemon.wait_for("Fault", "unreachable", on="north")
    daemon.call("SetPowered", "b", False, on="south")
    daemon.wait_for("State", "off", on="south")
    daemon.repair(on="north")
    daemon.wait_for("Fault", "none", on="north")
    assert (daemon.output(on="north") > 0, daemon.output(on="south")) == (True, 0)
    assert [daemon.violations(on=face) for face in faces] == [[], []]
