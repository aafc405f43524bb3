"""Any run of requests, faults and late timers ends with no violation, at the last level asked."""

import asyncio
import gc
import itertools
import logging
import random
from contextlib import suppress

import pytest

from ledbld.core.controller.self_test import SelfTest
from ledbld.core.errors import RequestError
from rig.boards import BOARDS
from rig.clock import on_fake_clock, run
from rig.stage import Stage, lit

SENSORS = "thermal: {sensor: t, from: 70C, to: 90C}, ambient: {sensor: l, fall: 1s}, keys: true"
BOUNDED_SENSORS = (
    "thermal: {sensor: t, from: 70C, to: 90C, min_level: 40, fallback: 20}, keys: true, "
    "auto_clear: 1s, "
    "ambient: {sensor: l, fall: 1s, mode: absolute, curve: {0: 2, 100: 100}}"
)
EVENTS = [
    "open-led:0",
    "over-current",
    "reset",
    "nack",
    "nack:0",
    "hang",
    "fail-stuck",
    "sensor-error",
    "celsius:85",
    "lux:2",
    "lux:9000",
    "key:up",
    "key:down",
]
PAUSES = [0, 0, 0.0004, 0.003, 0.02, 0.1, 0.7, 2]
LATENESSES = [0, 0, 0, 0.0002, 0.004, 0.04]


def random_action(chance):
    level = chance.choice([0, 0.001, 100, *(chance.uniform(0, 100) for _ in range(3))])
    return chance.choice(
        [
            ("level", level, chance.choice([None, 0, 0.05, 3])),
            (chance.choice(["powered", "suspended", "string"]), chance.choice([False, True])),
            ("inject", chance.choice(EVENTS)),
            (chance.choice(["repair", "clear", "find", "trim", "selftest"]),),
        ]
    )


def random_run(seed):
    """Return the arguments for `play` that follow the board."""
    chance = random.Random(seed)
    script = [(random_action(chance), chance.choice(PAUSES)) for _ in range(chance.randint(4, 16))]
    lateness = chance.choices(LATENESSES, k=chance.randint(1, 7))
    return chance.choice([SENSORS, BOUNDED_SENSORS]), script, lateness


def perform(stage, action):
    """Returns a future if the action has an outcome."""
    backlight, strings = stage.backlight, stage.backlight.strings
    with suppress(RequestError, ValueError):  # such as a fault that this chip cannot have
        match action:
            case "level", level, fade_s:
                backlight.set_level(level, fade_s)
            case "powered", powered:
                backlight.set_powered(powered)
            case "suspended", suspended:
                backlight.set_suspended(suspended)
            case "inject", "over-current" if strings and "en" not in stage.settings.hardware.get(
                "pins", {}
            ):
                pass  # only the supply clears it
            case "inject", event:
                stage.board.inject(event)
            case ("repair",):
                stage.board.repair()
            case ("clear",):
                return backlight.clear_fault()
            case ("selftest",):
                return SelfTest(backlight.controller, strings).run()
            case "string", enabled if strings:
                return strings.set_enabled(5, enabled)
            case ("trim",) if strings:
                return strings.set_trim(5, 70)
            case ("find",) if strings:
                return strings.find_open()
    return None


async def play(board, sensors, script, lateness):
    stage = Stage(board, sensors).start()
    stage.loop.lateness = itertools.cycle(lateness).__next__
    outcomes = []
    for action, pause_s in script:
        outcomes.append(perform(stage, action))
        await asyncio.sleep(pause_s)
    for action in [("repair",), ("inject", "celsius:40"), ("inject", "lux:300")]:
        perform(stage, action)
    for action in [("suspended", False), ("powered", True)]:
        perform(stage, action)
    for outcome in await asyncio.gather(*filter(None, outcomes), return_exceptions=True):
        assert not isinstance(outcome, Exception) or isinstance(outcome, RequestError)
    await asyncio.sleep(6)
    if stage.settings.plan.lights_at_start and not stage.backlight.controller.rung_due():
        # A start that can glare is not retried in the dark, so only light ends an outage.
        await asyncio.sleep(6)
        assert stage.light == 0
        stage.backlight.set_level(50)
    await stage.settle()
    if strings := stage.backlight.strings:
        await strings.set_enabled(5, True)
        await strings.set_trim(5, 100)
    await stage.backlight.clear_fault()
    light = await stage.settle()
    assert stage.violations == []
    assert light == await (await lit(board)).show(stage.backlight.level)


@pytest.fixture
def quiet():
    logging.disable()
    yield
    logging.disable(logging.NOTSET)


@pytest.mark.parametrize("board", BOARDS)
def test_any_sequence(quiet, board, request):
    for number in range(60 if request.config.getoption("--every-access") else 10):
        arguments = random_run(f"{board} {number}")
        print(number, *arguments)  # pytest shows this if the run fails
        run(play(board, *arguments))


@on_fake_clock
async def test_a_fail_line_that_shorts_to_ground_while_high_passes_for_a_reset(quiet):
    stage = await lit("original-no-pwm-pin")
    stage.board.inject("open-led:0")
    await asyncio.sleep(0.01)
    stage.board.inject("fail-stuck")
    await asyncio.sleep(2)
    assert stage.backlight.counters.values()["resets"] == 1
    assert (stage.state, stage.violations) == ("on", [])


@pytest.mark.slow
@on_fake_clock
async def test_an_hour_of_use_leaves_nothing_behind(quiet):
    stage = await lit("a-hybrid-25k", f"{SENSORS}, idle: {{dim: 20s}}")
    chance = random.Random(1)

    async def use(seconds):
        for _ in range(seconds // 10):
            perform(stage, ("level", chance.uniform(0, 100), None))
            perform(stage, ("inject", chance.choice(EVENTS)))
            await asyncio.sleep(7)
            stage.board.repair()
            await asyncio.sleep(2)
            await asyncio.gather(stage.backlight.clear_fault(), return_exceptions=True)
            await asyncio.sleep(1)
        stage.forget_trace()
        stage.signals.clear()
        gc.collect()
        return len(gc.get_objects()), len(asyncio.all_tasks()), len(stage.backlight.watchers)

    objects, *others = await use(600)
    later_objects, *later_others = await use(3600)
    assert later_others == others
    assert later_objects - objects < 150  # the history fills up; one object a round would be 360
