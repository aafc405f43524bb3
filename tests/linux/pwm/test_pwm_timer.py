"""PWM channels on one timer, as backends see them."""

import asyncio

import pytest

from ledbld.api import PwmOutput, ValueRefused
from ledbld.host import PeriodShared, PwmState
from ledbld.ports.handle import Handle
from ledbld.ports.pwm_channel import Pwm
from rig.clock import on_fake_clock

OLD_NS, NEW_NS = 5_000_000, 1_000_000


class Channel:
    """A PWM channel that refuses what `pwm-stm32` and the PWM core refuse."""

    def __init__(self, timer, state):
        self.timer = timer
        self.history = [(0.0, state)]
        timer.append(self)

    @property
    def state(self):
        return self.history[-1][1]

    async def read(self):
        return self.state

    async def write(self, attribute, value):
        state = self.state.changed(attribute, value)
        if state.duty_ns > state.period_ns:
            raise ValueRefused("too long")
        others = {c.state.period_ns for c in self.timer if c is not self and c.state.enabled}
        if state.enabled and others - {state.period_ns}:
            raise PeriodShared("shared")
        self.history.append((asyncio.get_running_loop().time(), state))

    def asked_for(self, period_ns, inverted=False):
        handle = Handle("the channel", self)
        handle.is_open = True
        return Pwm(PwmOutput(0, 0, inverted), period_ns, handle, lambda line: None, pytest.fail)


def lit_pair(inversed=False):
    timer = []
    return [Channel(timer, PwmState(OLD_NS, OLD_NS // 2, inversed, True)) for _ in range(2)]


@pytest.mark.parametrize("later_s", [0, 1])
@on_fake_clock
async def test_channels_that_both_change_period_get_it(later_s):
    async def start(channel, after_s):
        await asyncio.sleep(after_s)
        await channel.asked_for(NEW_NS).set_duty(0)

    first, second = lit_pair()
    await asyncio.gather(start(first, 0), start(second, later_s))
    assert first.state == second.state == PwmState(NEW_NS, 0, enabled=True)


@on_fake_clock
async def test_a_channel_that_keeps_its_period_is_left_alone_and_awaited_only_once():
    changed, kept = lit_pair()
    pwm, loop = changed.asked_for(NEW_NS), asyncio.get_running_loop()
    with pytest.raises(PeriodShared):
        await pwm.set_duty(0)
    failed_at = loop.time()
    with pytest.raises(PeriodShared):
        await pwm.set_duty(0)
    assert (loop.time(), len(kept.history), changed.state.duty_ns) == (failed_at, 1, 0)
    await kept.asked_for(NEW_NS).set_duty(0)
    await pwm.set_duty(7)
    assert changed.state == PwmState(NEW_NS, 7, enabled=True)


@on_fake_clock
async def test_an_inverted_channel_is_never_disabled_for_a_period():
    channel, _ = lit_pair(inversed=True)
    with pytest.raises(PeriodShared):
        await channel.asked_for(NEW_NS, inverted=True).set_duty(0)
    assert all(state.enabled for _, state in channel.history)


@pytest.mark.parametrize("fraction", [0.5, 1])
@pytest.mark.parametrize("period_ns", [4_950_000, 4_999_980, 5_000_020, 5_050_000])
@on_fake_clock
async def test_a_period_within_one_percent_is_taken_over_gently(period_ns, fraction):
    channel = Channel([], PwmState(period_ns, round(period_ns * fraction), enabled=True))
    pwm = channel.asked_for(OLD_NS)
    duty_ns = await pwm.running_duty()
    assert (duty_ns, len(channel.history)) == (OLD_NS * fraction, 1)
    await pwm.set_duty(duty_ns - 1000)
    assert channel.state == PwmState(OLD_NS, duty_ns - 1000, enabled=True)
    times, states = zip(*channel.history[1:], strict=True)
    assert all(s.enabled and abs(s.duty_ns / s.period_ns - fraction) <= 0.01001 for s in states)
    assert min(times[1] - times[0], times[2] - times[1]) > OLD_NS / 1e9 - 1e-9


@pytest.mark.parametrize("period_ns", [0, 4_949_999, 5_050_001])
@on_fake_clock
async def test_any_other_period_is_not_taken_over(period_ns):
    channel = Channel([], PwmState(period_ns, 0, enabled=True))
    assert await channel.asked_for(OLD_NS).running_duty() is None
