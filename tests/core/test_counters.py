"""The counters' sums, on a fake clock."""

import asyncio

from ledbld.core.clock import Clock
from ledbld.core.counters import LARGEST_COUNT, Counters, Counts
from rig.clock import on_fake_clock


def new_counters():
    return Counters(Clock(asyncio.get_running_loop()))


@on_fake_clock
async def test_time_is_weighted_by_the_light_and_fractions_of_a_second_add_up():
    counters = new_counters()
    for fraction in 400 * [1, 0, 0.5]:
        counters.note_light(fraction)
        await asyncio.sleep(0.25)
    assert counters.values() == Counts(200, 150, 0, 0)._asdict()


@on_fake_clock
async def test_saved_values_replace_each_other_and_do_not_undo_a_reset():
    counters = new_counters()
    counters.recall(Counts(1, 1, 1, 1))
    counters.count_reset()
    counters.count_outage()
    counters.recall(Counts(40, 30, 20, LARGEST_COUNT))
    assert counters.values() == Counts(40, 30, 21, LARGEST_COUNT)._asdict()
    counters.note_light(1)
    await asyncio.sleep(100)
    counters.reset()
    await asyncio.sleep(5)
    counters.recall(Counts(40, 30, 20, 10))
    assert counters.values() == Counts(5, 5, 0, 0)._asdict()


@on_fake_clock
async def test_short_spells_of_light_are_saved_each_time_they_add_up_to_an_hour():
    counters, saves = new_counters(), []
    counters.save_with(lambda: saves.append(counters.values()["lit_seconds"]))
    for fraction in 11 * [1, 0]:
        counters.note_light(fraction)
        await asyncio.sleep(1000)
    assert saves == [3600, 7200, 10800]
