"""No error in an observer of the controller can stop the light from obeying."""

import asyncio
import logging
import resource
from contextlib import contextmanager

import pytest

from rig.clock import on_fake_clock
from rig.scenes import THERMAL, running, suspend


def explode(*arguments):
    raise RuntimeError("the test broke this observer")


@contextmanager
def no_file_writes():
    """Make every write to a file fail. Python ignores the SIGXFSZ that goes with it."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


async def assert_obeys(stage):
    assert await stage.show(100) == 1
    for event in ("reset", "nack", "sensor-error", "open-led:3"):
        stage.board.inject(event)
        await asyncio.sleep(6)
        stage.board.repair()
        await asyncio.sleep(3)
    assert stage.fault.kind == "fail-pin"
    await stage.backlight.clear_fault()
    assert (stage.light, stage.fault.kind) == (1, "none")
    stage.board.inject("celsius:95")
    await asyncio.sleep(10)
    assert 0 < stage.light < 0.01
    stage.backlight.set_powered(False)
    await asyncio.sleep(1)
    assert stage.light == 0
    await suspend(stage)
    await stage.leave(lit=False)
    assert stage.violations == []


@pytest.mark.parametrize("observer", ["watcher", "fault watcher", "save", "trace", "store"])
@on_fake_clock
async def test_an_observer_that_raises_is_logged_a_few_times_and_stops_nothing(
    store, caplog, observer
):
    stage = await running(store, "a-hybrid", THERMAL)
    panel, heard = stage.backlight, []
    panel.watchers.append(lambda: heard.append(panel.state))
    if observer == "watcher":
        panel.watchers.insert(0, explode)
    elif observer == "fault watcher":
        panel.fault_watchers.insert(0, explode)
    elif observer == "save":
        panel.counters.save_with(explode)
        panel.record.save_with(explode)
    elif observer == "trace":
        stage.assembly._context = stage.assembly._context._replace(trace=explode)
    else:
        stage.assembly._handover.discard()
        store.keep = explode
    await assert_obeys(stage)
    assert 1 <= sum("broke this observer" in line for line in caplog.messages) <= 5
    assert {"on", "off", "unreachable"} <= set(heard)
    assert [fault.kind for fault in stage.signals] == ["unreachable", "none", "fail-pin", "none"]


@on_fake_clock
async def test_a_log_handler_that_raises_stops_nothing(store, monkeypatch):
    stage = await running(store, "a-hybrid", THERMAL)
    handler, lines = logging.Handler(), []
    handler.handle = lambda record: explode(lines.append(record))
    monkeypatch.setattr(logging.getLogger("ledbld"), "handlers", [handler])
    await assert_obeys(stage)
    assert len(lines) >= 4


@on_fake_clock
async def test_file_writes_that_fail_in_mid_fade_stop_nothing_and_the_hand_over_returns(
    store, caplog
):
    stage = await running(store, "a-hybrid", THERMAL)
    stage.backlight.set_level(100, 1)
    await asyncio.sleep(0.5)
    with no_file_writes():
        await asyncio.sleep(0.1)
    assert "cannot write the hand-over" in caplog.text
    assert await stage.settle() == 1
    stage.kill()
    stage.forget_trace()
    await stage.start().settle()
    assert {light for _, light in stage.lights} == {1}
    await assert_obeys(stage)
