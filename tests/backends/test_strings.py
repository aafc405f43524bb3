"""Switching, trimming, strobing and searching the MC34844's strings."""

import asyncio

import pytest

from ledbld.core.errors import FaultPersists, InvalidValue, NotSupported, Unreachable
from rig.clock import on_fake_clock
from rig.scenes import lit_strings
from rig.stage import lit

SEARCHABLE = [
    "a-slave",
    "a-hybrid",
    "a-current",
    "a-smbus",
    "a-no-pwm-pin",
    "original",
    "original-current",
    "original-slave-25k",
    "original-smbus",
]


def dark_strings(stage, count=8):
    return [string for string, light in enumerate(stage.board.strings()[:count]) if not light]


@pytest.mark.parametrize("board", SEARCHABLE)
@on_fake_clock
async def test_a_string_switches_off_and_on_even_at_full_light(board):
    stage = await lit(board)
    full = await stage.show(100)
    await stage.backlight.strings.set_enabled(6, False)
    await stage.settle()
    assert dark_strings(stage) == [6]
    await stage.backlight.strings.set_enabled(6, True)
    assert await stage.settle() == full
    assert (stage.signals, stage.violations) == ([], [])


# With unused strings, the daemon looks into a rise of FAIL unasked.
@pytest.mark.parametrize(("board", "kind"), [("a-slave", "open-led"), ("original", "fail-pin")])
@on_fake_clock
async def test_switching_a_failed_string_on_again_breaks_no_rule(board, kind):
    stage = await lit(board)
    stage.board.inject("open-led:6")
    await asyncio.sleep(0.1)
    await stage.backlight.strings.set_enabled(6, False)
    await stage.backlight.strings.set_enabled(6, True)
    await stage.settle()
    assert (stage.fault.kind, stage.violations) == (kind, [])


@pytest.mark.parametrize("board", ["a-slave", "a-hybrid", "original"])
@on_fake_clock
async def test_a_trim_dims_one_string_and_survives_a_restart_of_the_chip(board):
    stage = await lit(board)
    await stage.show(100)
    await stage.backlight.strings.set_trim(2, 50)
    await stage.backlight.clear_fault()
    assert stage.board.strings()[1:4] == pytest.approx([1, 0.5, 1], abs=0.01)
    await stage.backlight.strings.set_trim(2, 100)
    assert await stage.settle() == 1
    assert stage.violations == []


@on_fake_clock
async def test_strobe_lights_one_string_after_another_on_the_original():
    stage = await lit("original")
    strings = stage.backlight.strings
    with pytest.raises(NotSupported, match="strobe is off"):
        await strings.strobe_next()
    await strings.set_strobe(True)
    seen = []
    for _ in range(3):
        seen += lit_strings(stage)
        await strings.strobe_next()
    assert seen == [0, 1, 2]
    await strings.set_strobe(False)
    assert (dark_strings(stage, 10), stage.violations) == ([], [])


@on_fake_clock
async def test_bad_requests_touch_nothing():
    stage = await lit("a-slave")
    strings = stage.backlight.strings
    stage.forget_trace()
    with pytest.raises(NotSupported, match="no strobe"):
        strings.set_strobe(True)
    with pytest.raises(InvalidValue, match="string 9 is not one of those configured"):
        strings.set_enabled(9, True)
    for percent in (0, 101, float("nan")):
        with pytest.raises(InvalidValue, match="1 to 100"):
            strings.set_trim(0, percent)
    await strings.set_enabled(0, True)
    assert stage.trace == []


@on_fake_clock
async def test_a_change_that_fails_is_not_applied_later():
    stage = await lit("a-slave")
    stage.board.inject("nack")
    with pytest.raises(Unreachable):
        await stage.backlight.strings.set_enabled(6, False)
    stage.board.repair()
    await stage.settle()
    assert dark_strings(stage) == []


@on_fake_clock
async def test_the_dump_shows_what_was_last_written():
    stage = await lit("a-slave")
    dump = {r.address: r for r in stage.backlight.strings.strings.registers()}
    assert {address: r.value for address, r in dump.items()} == dict(stage.writes())
    meanings = [dump[address].meaning for address in (0x00, 0x09, 0xFA)]
    assert meanings == ["47 V, EN", "strings 5 6 7 on", "59.9 mA"]


@pytest.mark.parametrize("board", SEARCHABLE)
@pytest.mark.parametrize("broken", [[], [4], [0, 5, 7]])
@on_fake_clock
async def test_the_search_names_the_open_strings_and_restores_the_panel(board, broken):
    stage = await lit(board)
    healthy = stage.board.strings()[1]
    for string in broken:
        stage.board.inject(f"open-led:{string}")
    await asyncio.sleep(0.1)
    assert await stage.backlight.strings.find_open() == broken
    await stage.settle()
    # The original's duty stops at 99% while a string is switched off.
    assert dark_strings(stage) == broken
    assert stage.board.strings()[1] == pytest.approx(healthy, rel=0.02 if broken else 0)
    assert stage.fault[:2] == (
        ("open-led", ", ".join(f"string {n} is open" for n in broken)) if broken else ("none", "")
    )
    assert stage.violations == []


@on_fake_clock
async def test_the_search_counts_strings_across_devices_and_works_on_a_dark_panel():
    stage = await lit("a-pair")
    stage.backlight.set_powered(False)
    await stage.settle()
    stage.board.inject("open-led:3")
    stage.board.inject("open-led:14")
    assert await stage.backlight.strings.find_open() == [3, 14]
    assert (await stage.settle(), stage.violations) == (0, [])


@on_fake_clock
async def test_the_search_says_when_it_cannot_tell():
    stage = await lit("a-slave")
    stage.board.inject("over-current")
    with pytest.raises(FaultPersists, match=r"cannot tell.*over-current"):
        await stage.backlight.strings.find_open()
    assert (stage.fault.kind, stage.violations) == ("over-current", [])
    with pytest.raises(NotSupported, match=r"cannot tell.*no pins.fail"):
        (await lit("a-no-pins")).backlight.strings.find_open()


@on_fake_clock
async def test_a_panel_with_no_string_on_is_off():
    stage = await lit("a-hybrid", "strings: [0]")
    await stage.backlight.strings.set_enabled(0, False)
    assert (await stage.settle(), stage.state) == (0, "off")
