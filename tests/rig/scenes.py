"""Short scenes and measurements that the controller's tests share. All run on the fake clock."""

import asyncio
import math

from ledbld.core.controller.self_test import SelfTest
from rig.stage import Stage, settings_of

THERMAL = "thermal: {sensor: cpu, from: 70C, to: 90C}"


async def running(store, board, extra=""):
    """Return a settled stage whose daemon has a descriptor store."""
    stage = Stage(board, extra)
    stage.store = store
    await stage.start().settle()
    return stage


async def after(stage, event, seconds=15):
    """Inject an event, and return the light some time later."""
    stage.board.inject(event)
    await asyncio.sleep(seconds)
    return stage.light


async def lights_for(stage, seconds, every_s=0.002):
    """Sample the light, which a reset can change with no access."""
    lights = []
    for _ in range(round(seconds / every_s)):
        await asyncio.sleep(every_s)
        lights.append(stage.light)
    return lights


async def seconds_until(condition, within_s=60, every_s=0.005):
    """Return how long the condition took to hold, or infinity if it never did."""
    now = asyncio.get_running_loop().time
    began = now()
    while not condition():
        if now() > began + within_s:
            return math.inf
        await asyncio.sleep(every_s)
    return now() - began


async def pulse_fail(stage, seconds):
    """Hold FAIL high for a time, as noise or a loose wire does."""
    stage.board.hold_fail(high=True)
    await asyncio.sleep(seconds)
    stage.board.hold_fail(high=None)


def begin_self_test(stage):
    """Queue a self-test at once, and return its future. Its result is not recorded."""
    return SelfTest(stage.backlight.controller, stage.backlight.strings).run()


async def suspend(stage):
    stage.backlight.set_suspended(True)
    await stage.backlight.controller.until_resting()


async def reload_in_place(stage, board, extra):
    """Reload hardware settings that leave the board and its model as they are."""
    settings = settings_of(board, extra)
    assert stage.assembly.needs_restart_for(settings)
    await stage.assembly.let_go([settings])
    stage.settings = settings
    stage.assembly.restart(settings)


def pin_writes(stage, pin):
    """Return the time and the value of each write to an output pin."""
    return [(line["t"], line["value"]) for line in stage.trace if line.get("pin") == pin]


def starts(stage):
    """Return the time of each rise of EN."""
    return [when for when, value in pin_writes(stage, "en") if value]


def lit_strings(stage):
    return [string for string, light in enumerate(stage.board.strings()) if light]


def kinds(faults):
    return [fault.kind for fault in faults]


def open_every_string(stage):
    """Unplug the panel's connector."""
    for string in range(len(stage.board.strings())):
        stage.board.inject(f"open-led:{string}")
