"""A reset that the host was shown demands a whole start-up. One that it was not shown does not."""

from asyncio import sleep

import pytest

from ledbld.sim.models.mc34844 import original, revision_a
from rig.clock import on_fake_clock

REFRESH = "00=b1 01=01 04=00 05=22 06=02 07=00 fa=ff"
START = f"01=01 00=b0 14=03 {REFRESH}"
ORIGINAL_START = "00=b1 01=01 14=03 04=00 05=16 06=02 07=02 fa=ff"
LOCK_S = 0.3


async def lit(host, pins="en pwm fail", factory=revision_a, **settings):
    panel = host(factory, pins, boost_frequency=1.3e6, **settings)
    if "fail" in pins:
        await panel.watch_fail()
    await panel.pin("supply", 1)
    await sleep(0.01)
    await panel.pin("en", 1)
    await sleep(0.005)
    await light(panel, START if factory is revision_a else ORIGINAL_START)
    await sleep(1)
    assert panel.violations == []
    return panel


async def light(panel, writes, lock_s=LOCK_S):
    await panel.pin("pwm", 0)
    assert await panel.write(writes)
    await sleep(lock_s)
    await panel.pin("pwm", 1)


async def reset(panel, seconds=0.01):
    panel.board.inject("reset")
    await sleep(seconds)
    return panel


@on_fake_clock
@pytest.mark.parametrize("pins", ["en pwm fail", "supply en pwm fail"])
async def test_a_refresh_leaves_the_boost_at_its_default(host, pins):
    panel = await lit(host, pins)
    assert panel.board.boost_frequencies() == [1.3e6]
    await (await reset(panel)).write(f"{REFRESH} 14=03")
    await sleep(0.24)
    assert (panel.board.boost_frequencies(), panel.violations) == ([320e3], [])
    await sleep(0.02)
    assert panel.caught("with its boost at 320 kHz, not 1300 kHz")
    await panel.pin("pwm", 0)
    assert panel.caught("stayed lit for over 250 ms")


@on_fake_clock
@pytest.mark.parametrize(("writes", "words"), [(START, None), (REFRESH, "before BST was written")])
async def test_the_next_light_needs_the_whole_start_up(host, writes, words):
    panel = await reset(await lit(host))
    await light(panel, writes, 0)
    await sleep(10)
    assert panel.caught(words) if words else panel.violations == []
    assert panel.board.boost_frequencies() == [320e3 if words else 1.3e6]


@on_fake_clock
@pytest.mark.parametrize("writes", [START, f"14=03 {REFRESH}"])
async def test_the_next_light_is_at_the_floor(host, writes):
    panel = await lit(host)
    await panel.pin("pwm", 0)
    await light(await reset(panel), f"{writes} 07=80")
    assert panel.caught("flash at start-up")


@on_fake_clock
@pytest.mark.parametrize(("pins", "lawful"), [("en pwm fail", False), ("pwm fail", True)])
async def test_the_original_must_be_shut_down_for_bst_if_it_can_be(host, pins, lawful):
    panel = await reset(await lit(host, pins, original))
    await light(panel, ORIGINAL_START)
    assert panel.board.boost_frequencies() == [600e3]
    assert panel.violations == [] if lawful else panel.caught("BST 2 instead of the configured 3")


@on_fake_clock
@pytest.mark.parametrize(("lock_s", "lawful"), [(0.1, False), (LOCK_S, True)])
async def test_a_slave_must_lock_again(host, lock_s, lawful):
    panel = await reset(await lit(host, clock="slave"))
    await light(panel, START, lock_s)
    assert panel.violations == [] if lawful else panel.caught("lit after 108 ms")


@on_fake_clock
async def test_a_reset_in_the_dark_lights_a_chip_whose_pwm_pin_is_tied_high(host):
    panel = host(revision_a, "en fail", clock="slave")
    await panel.watch_fail()
    await panel.pin("en", 1)
    await sleep(0.005)
    await panel.write("00=b1 07=00 09=3f")
    await sleep(0.1)
    await reset(panel, 0.3)
    assert panel.board.light() == 1
    assert panel.caught("with no wait for lock")


@on_fake_clock
async def test_a_nack_shows_a_reset_and_the_time_counts_from_the_next_answer(host):
    panel = await reset(await lit(host, "en pwm"), 0.001)
    assert not await panel.write("07=00")
    await sleep(5)
    await panel.write(REFRESH)
    assert panel.violations == []
    await sleep(0.26)
    assert panel.caught("stayed lit")


@on_fake_clock
@pytest.mark.parametrize("why", ["no pin", "stuck", "closed", "already high", "new daemon"])
async def test_a_reset_that_the_host_cannot_know_of_is_not_its_fault(host, why):
    panel = await lit(host, "en pwm" if why == "no pin" else "en pwm fail")
    if why == "stuck":
        panel.board.inject("fail-stuck")
    elif why == "closed":
        await panel.board.input(panel.pins["fail"], print).close()
    elif why == "already high":
        panel.board.inject("open-led:1")
        panel.board.repair()
    await sleep(100)
    await reset(panel)
    if why == "new daemon":
        panel.board.i2c(panel.BUS)
    await sleep(10)
    await panel.write(REFRESH)
    await light(panel, f"{REFRESH} 14=03")
    assert (panel.board.boost_frequencies(), panel.violations) == ([320e3], [])


@on_fake_clock
async def test_fail_that_only_clrfail_lowers_does_not_prove_a_reset(host):
    panel = host(revision_a, "en pwm fail", strings=range(8))
    await panel.watch_fail()
    await panel.pin("en", 1)
    await sleep(0.005)
    await light(panel, f"{START.replace('14=03', '14=01')} 08=9f 09=07 08=1f")
    await (await reset(panel)).write(f"{REFRESH} 09=5f 09=1f")
    await sleep(10)
    assert panel.violations == []


@on_fake_clock
@pytest.mark.parametrize(("quiet_s", "demanded"), [(59, False), (61, True)])
@pytest.mark.parametrize("trouble", ["reset", "chatter"])
async def test_a_host_may_bound_its_restarts(host, trouble, quiet_s, demanded):
    panel = await lit(host)
    panel.board.inject(trouble)
    await sleep(0.01)
    panel.board.repair()
    await light(panel, START)
    await sleep(quiet_s)
    await (await reset(panel)).write(REFRESH)
    await sleep(1)
    assert panel.caught("stayed lit") if demanded else panel.violations == []


@on_fake_clock
async def test_a_second_reset_ends_the_demand_of_the_first(host):
    panel = await reset(await reset(await lit(host)), 1)
    assert panel.violations == []


@on_fake_clock
async def test_a_light_that_races_with_the_reset_has_its_own_250_ms(host):
    panel = await lit(host)
    await panel.pin("pwm", 0)
    await (await reset(panel, 0.2)).pin("pwm", 1)
    await sleep(0.2)
    assert panel.violations == []
    await sleep(0.1)
    assert panel.caught("stayed lit")


def test_the_start_up_powers_unused_strings_off_however_soon_it_comes(slave):
    panel = slave(pwm_frequency=27e3, min_pulse=0).start()
    panel.pin("pwm", 0)
    panel.inject("reset")
    panel.wait(0.1)
    panel.model.reset_seen(panel.now)
    panel.write("01=01 00=b0 14=01 00=b1 fa=bf 07=00")
    panel.pin("pwm", 1)
    assert panel.caught("unused strings 8, 9 not powered off")


def test_a_slave_locks_only_once_its_masters_clock_is_set_again(pair):
    wall = pair()
    wall.pin("en", 1)
    wall.inject("reset")
    wall.wait(1)
    wall.model.reset_seen(wall.now)
    for device in (0, 1):
        wall.pin("sen", 1, device)
        wall.write("14=01 00=b1 01=01 04=00 05=28 06=05 07=00 fa=ff")
        wall.pin("sen", 0, device)
    wall.pin("pwm", 1)
    assert wall.caught("device 1: the slave was lit after 0 ms")
