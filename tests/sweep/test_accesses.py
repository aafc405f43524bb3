"""Fail the Nth access, die after it, or reset the chip after it: for every N, chip and mode.

`make test-sweep` passes --every-access. Without it only every 24th N is tried, from an offset
that differs from case to case, to keep `make test-all` short.
"""

import asyncio
import logging
import zlib
from contextlib import suppress

import pytest

from ledbld.api import HardwareError
from ledbld.core.errors import Unreachable
from rig.boards import BOARDS, ON_A_BUS, PANELS
from rig.clock import run
from rig.stage import Stage, Store

# Low levels keep the ramps short. A step in mid-ramp is like any other.
QUICK = "fade: 0s, default_brightness: 8"
DIMMED_OTHERWISE = ("a-hybrid-trimmed", "a-hybrid-25k", "original-hybrid", "original-current")
"""Boards that have the same wiring, and so the same restarts, as another board."""


async def start_up(stage):
    await stage.settle()


async def darken(stage):
    """`State` may stay `unreachable`, since a start that flashes is not retried in the dark."""
    stage.backlight.set_level(0, 0)
    await asyncio.sleep(0.2)


async def ramp(stage):
    await darken(stage)
    await stage.show(4 if stage.settings.behaviour.curve == "linear" else 22)


async def stay_dark(stage):
    """Keep the panel dark for long enough that its chip is refreshed, or shut down."""
    await darken(stage)
    plan = stage.settings.plan
    await asyncio.sleep(stage.settings.behaviour.shutdown_after_s or plan.dark_refresh_s or 5)


async def shut_down_in_the_dark(stage):
    await stay_dark(stage)
    await stage.show(8)


async def clear(stage):
    with suppress(Unreachable):
        await stage.backlight.clear_fault()


async def clear_open_string(stage):
    stage.board.inject("open-led:0")
    await asyncio.sleep(0.2)
    stage.board.repair()
    with suppress(Unreachable):
        await stage.backlight.clear_fault()


async def change_strings(stage):
    with suppress(Unreachable):
        await stage.backlight.strings.set_enabled(6, False)
        await stage.backlight.strings.set_enabled(6, True)


async def suspend(stage):
    stage.backlight.set_suspended(True)
    await stage.backlight.controller.until_resting()
    await asyncio.sleep(1)
    stage.backlight.set_suspended(False)
    await stage.settle()


async def shut_down(stage):
    await stage.leave(lit=False)


def cases():
    for board, keys in BOARDS.items():
        scenes = [start_up, ramp, shut_down]
        if board not in DIMMED_OTHERWISE:
            scenes += [clear_open_string if "fail" in keys else clear, suspend]
            scenes += [change_strings] if "i2c" in keys else []
        for scene in scenes:
            yield case(board, scene)
    for board in PANELS:
        for scene in start_up, shut_down_in_the_dark, clear:
            yield case(board, scene)


def reset_cases():
    for board in ON_A_BUS:
        scenes = [start_up, ramp, stay_dark]
        if board not in PANELS and board not in DIMMED_OTHERWISE:
            scenes += [clear, change_strings]
        for scene in scenes:
            yield case(board, scene)


def case(board, scene):
    return pytest.param(board, scene, id=f"{board}-{scene.__name__}")


async def prepared(board, scene, store=None):
    stage = Stage(board, QUICK)
    stage.store, stage.lights = store, None
    stage.start()
    if scene is not start_up:
        await stage.settle()
    stage.host.accesses = 0
    return stage


async def rehearse(board, scene):
    stage = await prepared(board, scene)
    await scene(stage)
    assert stage.violations == []
    return stage.host.accesses


async def assert_recovered(stage, what):
    """The light is what an untroubled daemon gives for the same level and strings."""
    await stage.settle(30)
    await asyncio.sleep(0.2)  # a FAIL that is high from the start has 250 ms in which to fall
    await stage.settle(30)
    assert stage.violations == [], what
    assert stage.fault.kind != "unreachable", what
    if stage.fault.kind not in ("none", "unmonitored"):
        await stage.backlight.clear_fault()  # an interrupted clear cleared nothing
    elif not stage.signals and stage.board.strings()[0] == 0 < stage.light:
        pytest.fail(f"{what}: a string is dark, and no fault says so")
    strings, limiter = stage.backlight.strings, stage.backlight.chip.limiter
    lit_fraction = 1
    if strings:
        trims = strings.setup.trims
        lit_fraction = sum(trims[string] for string in strings.setup.enabled) / len(trims)
    assert limiter.rung == stage.backlight.controller.rung_due(), what
    assert await stage.settle() == pytest.approx(
        limiter.rungs.light(limiter.rung) * lit_fraction, rel=0.01
    )
    assert stage.violations == [], what


async def fail_nth(board, scene, nth, for_good, lands):
    stage = await prepared(board, scene)
    until = None

    async def around(access):
        nonlocal until
        if stage.host.accesses == nth:
            until = stage.loop.time() + (1 if for_good else 0)
        elif until is None or stage.loop.time() >= until:
            return await access()
        if lands:
            with suppress(HardwareError):
                await access()
        stage.fail_access()

    stage.host.around = around
    await scene(stage)
    what = f"access {nth} failed, {for_good=}, {lands=}"
    assert until is not None, what
    await asyncio.sleep(max(0, until - stage.loop.time()))
    if scene is shut_down:
        assert stage.violations == [], what
        assert for_good or stage.light == 0, what
        stage.start()
    await assert_recovered(stage, what)


async def die_after_nth(board, scene, nth):
    stage = await prepared(board, scene, Store())
    died = asyncio.Event()

    async def around(access):
        try:
            return await access()
        finally:
            if stage.host.accesses == nth:
                stage.kill()
                died.set()
                raise asyncio.CancelledError

    stage.host.around = around
    playing = asyncio.create_task(scene(stage))
    await asyncio.wait_for(died.wait(), 60)
    playing.cancel()
    stage.board.repair()
    level = stage.backlight.level
    await asyncio.sleep(0.0001 if nth % 2 else 0.5)
    stage.start()
    assert stage.backlight.level == level
    await assert_recovered(stage, f"killed after access {nth}")
    stage.store.close()


async def untroubled_strings(board, scene):
    stage = await prepared(board, scene)
    await scene(stage)
    return stage.board.strings(), await stage.show(8), stage.board.strings()


async def reset_after_nth(board, scene, nth, unnoticed, untroubled):
    """If the host stalls meanwhile, the chip answers its next write, and the reset is silent."""
    stage = await prepared(board, scene)

    async def around(access):
        try:
            return await access()
        finally:
            if stage.host.accesses == nth:
                stage.board.inject("reset")
                await asyncio.sleep(0.01 if unnoticed else 0)

    stage.host.around = around
    await scene(stage)
    what = f"reset after access {nth}, {unnoticed=}"
    assert stage.host.accesses >= nth, what
    await asyncio.sleep(1 if stage.settings.plan.fail_pins else 5.1)
    if stage.backlight.level == 0 and stage.settings.plan.lights_at_start:
        assert stage.light == 0, what
        await stage.show(8)  # such a chip is not retried in the dark
        await darken(stage)
    await stage.settle(30)
    if 6 not in stage.backlight.strings.setup.enabled:  # that request failed, and said so
        assert stage.board.strings()[6] == 0, what
        await stage.backlight.strings.set_enabled(6, True)
        await stage.settle()
    assert (stage.board.strings(), await stage.show(8), stage.board.strings()) == untroubled, what
    assert (stage.fault.kind in ("none", "unmonitored"), stage.violations) == (True, []), what


@pytest.fixture
def accesses(request, board, scene):
    logging.disable()  # capturing thousands of lines takes longer than the sweep
    every = range(1, run(rehearse(board, scene)) + 1)
    stride = 1 if request.config.getoption("--every-access") else min(24, len(every))
    yield every[zlib.crc32(request.node.name.encode()) % stride :: stride]
    logging.disable(logging.NOTSET)


@pytest.mark.parametrize(("board", "scene"), list(cases()))
def test_any_access_may_fail(board, scene, accesses):
    for nth in accesses:
        for for_good, lands in (False, False), (False, True), (True, nth % 2 == 0):
            run(fail_nth(board, scene, nth, for_good, lands))


@pytest.mark.parametrize(("board", "scene"), list(cases()))
def test_the_daemon_may_die_after_any_access(board, scene, accesses):
    for nth in accesses:
        run(die_after_nth(board, scene, nth))


@pytest.mark.parametrize(("board", "scene"), list(reset_cases()))
def test_the_chip_may_reset_after_any_access(board, scene, accesses):
    untroubled = run(untroubled_strings(board, scene))
    for nth in accesses:
        for unnoticed in (False, True):
            run(reset_after_nth(board, scene, nth, unnoticed, untroubled))
