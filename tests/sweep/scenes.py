"""What the controller is busy with when a sweep disturbs it. Each scene begins lit, but `start`."""

import asyncio

from rig.scenes import begin_self_test
from sweep.panel import LEVEL


async def start(panel):
    await asyncio.sleep(0.2 + panel.settings.plan.delays_s)


async def rest(panel):
    await asyncio.sleep(6)


async def ramp(panel):
    fade_s = panel.settings.behaviour.fade_s
    panel.backlight.set_level(0)
    await asyncio.sleep(fade_s + 0.08)
    panel.backlight.set_level(LEVEL)
    await asyncio.sleep(fade_s + 0.15)


async def clear(panel):
    await panel.call(panel.backlight.clear_fault)


async def clear_open_string(panel):
    panel.board.inject("open-led:0")
    await asyncio.sleep(0.3)
    panel.model.repair(panel.loop.time())
    if panel.is_switched_on:  # asked for in the dark, a clear may light the panel for a moment
        await clear(panel)


async def auto_clear(panel):
    panel.board.inject("over-current")
    await asyncio.sleep(0.3)
    panel.model.repair(panel.loop.time())
    await asyncio.sleep(4.5)


async def search(panel):
    await panel.call(panel.backlight.strings.find_open)


async def self_test(panel):
    await panel.call(lambda: begin_self_test(panel))


async def change_strings(panel):
    for enabled in (False, True):
        await panel.call(lambda enabled=enabled: panel.backlight.strings.set_enabled(6, enabled))


async def suspend(panel):
    await panel.suspend()
    await asyncio.sleep(0.3)
    panel.resume()
    await asyncio.sleep(0.3)


async def short_night(panel):
    """The schedule's own timers darken the panel, and light it a second later."""
    panel.set_clock("18:59:59.9")
    await asyncio.sleep(1.3 + panel.settings.behaviour.fade_s)


async def reload(panel):
    await panel.reload_hardware()
    await asyncio.sleep(0.3)


async def leave(panel):
    await panel.stop(lit=False)


LEAVE_A_FAULT = (clear_open_string, auto_clear)
"""The scenes that cause a fault themselves, which stays if their clearing is cut short."""


_SEARCHED = ("a-slave", "a-no-pwm-pin", "original")
"""A search is long, and differs only with unused strings, the PWM pin and the chip."""
_SELF_TESTED = ("a-slave", "a-no-pwm-pin-no-refresh")


def scenes_for(board, panel):
    scenes = [start, rest, ramp, clear, suspend, reload, leave]
    scenes += [short_night] if panel.has_schedule else []
    if panel.settings.plan.fail_pins:
        scenes.append(clear_open_string)
        scenes += [auto_clear] if panel.pins & {"en", "supply"} else []
        scenes += [self_test] if board in _SELF_TESTED or not panel.is_mc34844_on_a_bus else []
    if board in _SEARCHED:
        scenes.append(search)
    return scenes + ([change_strings] if panel.is_mc34844_on_a_bus else [])
