"""Real drivers' quirks, as fakeboard.c copies them."""

import asyncio
import errno
import os
import subprocess
from pathlib import Path

import pytest
from guest import board, step_limit, trace
from guest.configurations import PWM_PIN, mc34844a, mp3394_dc, pwm
from guest.process import close_gpio_lines
from guest.wait import TIMEOUT_S, eventually, wait_until

from ledbld.api import HardwareError, Pin, PwmOutput
from ledbld.ports.handle import Handle
from ledbld.ports.pwm_channel import Pwm

OLD_NS, NEW_NS = 5_000_000, 1_000_000


@pytest.fixture
def expander():
    with board.bound("expander"):
        yield
        close_gpio_lines()


def expander_state():
    return int(board.read("expander_outputs")), int(board.read("expander_levels"))


def leave_both_channels_lit():
    for channel in 0, 1:
        board.write("pwm/export", channel)
        for name, value in ("period", OLD_NS), ("duty_cycle", OLD_NS // 2), ("enable", 1):
            board.write(f"pwm/pwm{channel}/{name}", value)


@pytest.fixture
def link():
    link = Path("/dev/gpiochip44")
    link.symlink_to(os.path.realpath(board.ROOT / "gpiochip"))
    yield link
    link.unlink()


async def test_a_link_to_a_gpio_chip_is_not_a_second_chip(host, link):
    for pin in Pin("en", "EN"), Pin("en", 2, "board"), Pin("en", "GP3", str(link)):
        await host.output(pin).set(True)
    assert [line for line in board.LINES if board.level(line)] == ["EN", "GP2", "GP3"]


@pytest.mark.short
@pytest.mark.parametrize("outputs", [0, board.X_EN], ids=["pulled", "driven"])
@pytest.mark.parametrize("high", [False, True])
async def test_a_peek_moves_nothing_and_the_line_can_then_be_driven(
    host, store, expander, outputs, high
):
    board.set_knobs(expander_outputs=outputs, expander_levels=board.X_EN * high)
    port = host.output(Pin("en", "X_EN"))
    assert await port.peek() is high
    await port.open()
    assert (await port.level(), expander_state()) == (None, (outputs, board.X_EN * high))
    for level in high, not high:
        await port.set(level)
        assert expander_state() == (board.X_EN, board.X_EN * level)
    assert len(store) == 1


@pytest.mark.parametrize("levels", [[True], [False, True], [True, False]])
async def test_a_pad_that_cannot_be_read_back_is_inherited_as_driven(host, store, expander, levels):
    pad = Pin("en", "X_PAD")
    port = host.output(pad)
    for high in levels:
        await port.set(high)
    close_gpio_lines(but=store.values())
    heir = host.output(pad)
    await heir.open()
    assert await heir.level() is levels[-1]


@pytest.mark.short
async def test_a_line_with_no_interrupt_is_polled_until_its_chip_goes(host, expander, caplog):
    edges = []
    port = host.input(Pin("fail", "X_FAIL"), edges.append)
    await port.open()
    board.set_knobs(expander_levels=board.X_FAIL)
    await eventually(lambda: edges == [True], "the edge")
    board.set_knobs(expander_levels=0)
    assert (await port.level(), edges) == (False, [True, False])
    with board.unbound("platform", "quirks", "expander"):
        await eventually(lambda: len(asyncio.all_tasks()) == 1, "the polling to end")
    await port.open()
    board.set_knobs(expander_levels=board.X_FAIL)
    await eventually(lambda: edges == [True, False, True], "the edge")
    await port.close()
    assert caplog.text.count("is polled") == 1


@pytest.mark.parametrize("code", [errno.EBUSY, errno.EINVAL])
async def test_a_period_that_another_channel_holds_is_named_until_it_lets_go(host, code):
    async def channel(number):
        output = PwmOutput(0, number)
        await (handle := Handle(f"channel {number}", host.pwm(output))).open()
        return Pwm(output, NEW_NS, handle, lambda line: None, pytest.fail)

    leave_both_channels_lit()
    board.set_knobs(pwm_shared_errno=code)
    first, second = await channel(0), await channel(1)
    with pytest.raises(HardwareError, match=f"share one period, and channel 1 runs at {OLD_NS}"):
        await first.set_duty(0)
    assert board.pwm_state(1)["duty_cycle"] == OLD_NS // 2
    await second.set_duty(0)
    await first.set_duty(0)
    assert board.pwm_state(0) == board.pwm_state(1)
    assert (board.pwm_state()["period"], board.pwm_state()["enable"]) == (NEW_NS, 1)


def test_backlights_on_one_timer_change_frequency_together_though_one_starts_dark(daemon):
    leave_both_channels_lit()
    board.set_knobs(pwm_shared_errno=errno.EBUSY)
    lit, dark = daemon.start(
        lit=pwm(pwm_frequency="1kHz"),
        dark=pwm(pwm_frequency="1kHz", pwm_output={"chip": 0, "channel": 1}, on_start="off"),
    )
    lit.wait_for("State", "on")
    dark.wait_for("State", "off")
    assert [board.pwm_state(n)["period"] for n in (0, 1)] == [NEW_NS, NEW_NS]


@pytest.mark.short
def test_a_boot_loaders_pwm_and_en_are_taken_over_without_a_blink(expander, daemon):
    board.set_knobs(pwm_boot_period=5_020_000, pwm_boot_duty=2_510_000)
    board.set_knobs(expander_outputs=board.X_EN, expander_levels=board.X_EN)
    panel = daemon.start(panel=pwm(pins={"en": "X_EN"}))
    panel.wait_for("State", "on")
    events = trace.events()
    # A line that was let go meanwhile would have had to be driven twice, or found low.
    assert [event.value for event in events if isinstance(event, trace.Gpio)] == [1]
    states = trace.pwm_states(events)
    fractions = [0.5, *(state.duty_ns / state.period_ns for state in states if state.enabled)]
    assert len(fractions) == len(states) + 1
    assert 0.25 < min(fractions) == fractions[-1] < 0.251
    assert 0.49 <= fractions[1] <= max(fractions) < 0.5001
    assert states[-1].period_ns == OLD_NS
    assert step_limit.check_pwm(states[2:], 200, floor=0.001) >= 24


def test_a_board_with_twin_buses_an_expander_and_a_dac_that_powers_down(daemon):
    with board.bound(*board.TWIN_BUSES, "expander", board.SOC_DAC):
        try:
            drive_quirky_board(daemon)
        finally:
            daemon.kill()


def drive_quirky_board(daemon):
    second_bus = board.TWIN_BUSES[1]
    (adapter,) = (board.QUIRKS / second_bus).glob("i2c-*")
    (powerdown,) = (board.QUIRKS / board.SOC_DAC).glob("iio:device*/out_voltage1_powerdown")
    pins = {"en": "X_EN", "pwm": PWM_PIN, "fail": "X_FAIL"}
    dac = {"device": board.SOC_DAC, "channel": 1, "bits": 12}
    on_bus, on_dac = daemon.start(
        on_bus=mc34844a(i2c={"bus": second_bus}, pins=pins),
        on_dac=mp3394_dc(dac=dac, on_exit="off"),
    )
    for backlight in on_bus, on_dac:
        backlight.wait_for("State", "on")
    assert trace.transfers(trace.events(), bus=int(adapter.name.removeprefix("i2c-")))
    assert (board.read(powerdown), on_bus.get("Fault")) == ("0", "none")

    board.set_knobs(expander_levels=board.X_EN | board.X_FAIL)
    on_bus.wait_for("Fault", "fail-pin")
    assert len(daemon.log_lines("X_FAIL", "is polled")) == 1

    unbind = subprocess.Popen(["sh", "-c", f"printf {second_bus} >{board.QUIRKS}/unbind"])
    wait_until(lambda: not adapter.exists(), "the adapter to go")
    on_bus.call("SetBrightness", "d", 50)
    on_bus.wait_for("State", "unreachable")
    assert unbind.wait(TIMEOUT_S) == 0

    daemon.stop()
    assert (board.read(powerdown), board.level("GP7")) == ("1", 0)
