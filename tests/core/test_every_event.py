"""Every fault that the simulator can inject, and the wiring can sense, ends in a sentence."""

import asyncio
import re

import pytest

from ledbld.core.controller.self_test import SelfTest
from ledbld.sim.board import _EVENTS
from rig.boards import BOARDS
from rig.clock import on_fake_clock
from rig.scenes import THERMAL
from rig.stage import lit


def has_fail(keys):
    return "fail" in keys


def has_bus(keys):
    return "i2c" in keys


def has_port(keys):
    """An outage spares GPIO lines."""
    return "chip: gpio" not in keys


def can_fail_rise(keys):
    return has_fail(keys) and "chip: mc348" in keys


CAUSES = {
    "open-led:0": (has_fail, "open"),
    # An MC34844 runs a string with shorted LEDs as usual, so only the heat can show it.
    "short-led:0": (lambda keys: has_fail(keys) and "mc34844" not in keys, "shorted"),
    "over-current": (has_fail, "over-current|current limit"),
    # A chip with no registers comes back from a reset by itself, within `fail_debounce`.
    "reset": (lambda keys: has_bus(keys) and has_fail(keys), "reset|brown-out"),
    "overheat": (lambda keys: has_bus(keys) or can_fail_rise(keys), "overheating"),
    "nack": (has_port, "no acknowledgement"),
    "nack:0": (has_bus, "does not answer"),
    "hang": (has_port, "timed out"),
    "chatter": (has_fail, "chatters"),
    "fail-stuck": (can_fail_rise, "FAIL stays low"),
    "sensor-error": (lambda keys: True, "cpu.* is failing"),
    "celsius:85": (lambda keys: "chip: gpio" not in keys, "85 C"),
}
"""For each event: which boards can sense it, and what a sentence about it must say."""
HARMLESS = {"lux", "key", "touch", "led", "display", "presence"}


def test_no_event_of_the_simulator_is_left_out():
    known = {event.partition(":")[0] for event in _EVENTS.split(", ")}
    assert known == HARMLESS | {event.partition(":")[0] for event in CAUSES}


@pytest.mark.parametrize(
    ("board", "event"),
    [(b, event) for event, (senses, _) in CAUSES.items() for b in BOARDS if senses(BOARDS[b])],
)
@on_fake_clock
async def test_an_event_ends_in_a_sentence_that_names_it(board, event, caplog):
    stage = await lit(board, THERMAL if event.startswith(("sensor", "celsius")) else "")
    stage.lights = None
    panel = stage.backlight
    caplog.clear()
    stage.board.inject(event)
    await asyncio.sleep(1)
    panel.set_level(50, 0)  # an outage shows only at a write
    await asyncio.sleep(2 if event == "chatter" else 8)
    # A problem that lasts must be in Problems. A reset is over, so the log is its only place.
    sentences = caplog.messages if event == "reset" else panel.health.problems
    if event == "fail-stuck":  # nothing but the self-test can tell it from a healthy FAIL
        sentences = [check[2] for check in await SelfTest(panel.controller, panel.strings).run()]
    assert [each for each in sentences if re.search(CAUSES[event][1], each)], sentences
