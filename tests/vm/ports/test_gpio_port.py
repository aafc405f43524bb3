"""The GPIO ports alone, on gpio-sim."""

import asyncio
import os
import re
import time
from pathlib import Path

import periphery
import pytest
from guest import board, trace
from guest.process import close_gpio_lines
from guest.wait import eventually

from ledbld.api import HardwareError, Pin

EN, FAIL = Pin("en", "EN"), Pin("fail", "FAIL")
CHIP = os.path.basename(os.path.realpath(board.ROOT / "gpiochip"))


def is_requested(line):
    listing = Path("/sys/kernel/debug/gpio").read_text()
    return re.search(rf"\({line} *\|ledbld", listing) is not None


def close_own_copies(store):
    """What the end of a process does."""
    close_gpio_lines(but=store.values())


@pytest.mark.parametrize(
    ("line", "chip"),
    [("GP3", None), ("GP3", "board"), (3, "board"), (3, CHIP), (3, f"{board.ROOT}/gpiochip")],
)
async def test_an_output_is_requested_at_its_first_level(host, store, line, chip):
    port = host.output(Pin("en", line, chip))
    await port.open()
    assert (await port.level(), is_requested("GP3"), store) == (None, False, {})
    await port.set(True)
    await port.open()
    assert (await port.level(), board.level("GP3")) == (True, 1)
    await port.set(False)
    assert [event.value for event in trace.levels(trace.events(), "GP3")] == [1, 0]
    assert list(store) == [f"gpio-{CHIP}-3"]
    await port.close()
    assert not store
    await eventually(lambda: not is_requested("GP3"), "the line's release")


@pytest.mark.parametrize(
    ("line", "chip", "complaint"),
    [
        ("NONE", None, "'NONE' .*no line has that name; .*ledbld --probe"),
        (0, "other", r"no chip has that label \(present: board\)"),
        (8, "board", "only lines 0 to 7"),
        (0, "/dev/gpiochip99", "/dev/gpiochip99: it does not exist"),
        (0, "/dev/null", "not a GPIO chip"),
    ],
)
async def test_a_line_that_is_not_there_is_explained(host, line, chip, complaint):
    with pytest.raises(HardwareError, match=complaint):
        await host.output(Pin("en", line, chip)).open()


async def test_a_repeated_name_needs_its_chip(host):
    with board.GpioChip("twin", ["EN"]) as twin:
        with pytest.raises(HardwareError, match=f"{CHIP} line 0, {twin.name} line 0"):
            await host.output(EN).open()
        await host.output(Pin("en", "EN", "board")).set(True)
        assert (board.level("EN"), board.level(twin.line("EN"))) == (1, 0)


async def test_a_line_taken_after_open_names_its_consumer_at_the_next(host):
    port = host.output(EN)
    await port.open()
    with periphery.GPIO(f"/dev/{CHIP}", "EN", "low", label="rival"):
        with pytest.raises(HardwareError, match="in use"):
            await port.set(True)
        with pytest.raises(HardwareError, match="'rival' is using it"):
            await port.open()


async def test_a_stored_output_is_adopted_untouched(host, store):
    await host.output(EN).set(True)
    close_own_copies(store)
    trace.clear()
    heir = host.output(Pin("en", 0, "board"))
    await heir.open()
    assert (await heir.level(), trace.events()) == (True, [])
    await heir.set(False)
    assert board.level("EN") == 0


@pytest.mark.parametrize("impostor", ["another line", "no line"])
async def test_a_stored_descriptor_for_something_else_is_dropped(host, store, impostor):
    await host.output(EN).set(True)
    await host.output(Pin("pwm", "GP2")).set(True)
    close_own_copies(store)
    real, other = store.pop(f"gpio-{CHIP}-0"), store.pop(f"gpio-{CHIP}-2")
    asyncio.get_running_loop().call_later(0.3, os.close, real)
    store[f"gpio-{CHIP}-0"] = other if impostor == "another line" else os.open("/dev/null", 0)
    heir = host.output(EN)
    await heir.open()
    assert (await heir.level(), store) == (None, {})
    await heir.set(True)
    assert board.level("EN") == 1


async def test_a_stored_output_can_become_an_input(host, store):
    await host.output(EN).set(True)
    close_own_copies(store)
    port = host.input(Pin("fail", "EN", bias="pull-down"), lambda high: None)
    await port.open()
    assert (await port.level(), store) == (False, {})


@pytest.mark.parametrize(("bias", "level"), [("pull-up", True), ("pull-down", False)])
async def test_bias_reaches_the_controller(host, bias, level):
    board.pull("FAIL", not level)
    port = host.input(FAIL._replace(bias=bias), lambda high: None)
    await port.open()
    assert await port.level() is level


async def test_edges_arrive_in_order_and_end_with_close(host, store):
    edges = []
    port = host.input(FAIL, edges.append)
    await port.open()
    for high in True, False, True:
        board.pull("FAIL", high)
        await eventually(lambda high=high: edges[-1:] == [high], "the edge")
    await port.close()
    assert (edges, store, is_requested("FAIL")) == ([True, False, True], {}, False)


@pytest.mark.parametrize(("flips", "reported"), [(200, [True, False]), (201, [True])])
async def test_a_burst_shrinks_to_one_pulse_and_ends_at_the_true_level(host, flips, reported):
    edges = []
    port = host.input(FAIL, edges.append)
    await port.open()
    for flip in range(flips):  # the loop cannot run meanwhile, so the kernel's queue overflows
        board.pull("FAIL", flip % 2 == 0)
    await eventually(lambda: edges, "an edge")
    assert (edges, await port.level()) == (reported, reported[-1])


@pytest.mark.parametrize("inverted", [False, True])
async def test_a_pulse_is_timed_by_the_kernel_though_both_edges_are_read_at_once(host, inverted):
    pulses = []

    def on_edge(high):
        if high == inverted:
            pulses.append(port.pulse_s)

    board.pull("FAIL", inverted)
    port = host.input(FAIL._replace(inverted=inverted), on_edge)
    await port.open()
    began = time.monotonic()
    board.pull("FAIL", not inverted)
    time.sleep(0.05)  # noqa: ASYNC251 - the loop must not run
    board.pull("FAIL", inverted)
    took_s = time.monotonic() - began
    time.sleep(0.2)  # noqa: ASYNC251
    await eventually(lambda: pulses, "the pulse")
    assert 0.04 < pulses[0] < took_s + 0.1
    await port.close()


async def test_steady_chatter_is_read_at_a_bounded_rate(host, monkeypatch):
    monkeypatch.setattr("ledbld.linux.gpio.ports.CHATTER_PAUSE_S", 0.5)
    edges = []
    port = host.input(FAIL, edges.append)
    await port.open()
    start = time.monotonic()
    for flip in range(201):
        board.pull("FAIL", flip % 2 == 0)
        await asyncio.sleep(0.001)
    pauses = (time.monotonic() - start) / 0.5
    assert len(edges) <= 4 * (pauses + 1)
    await asyncio.sleep(0.5)
    await eventually(lambda: edges[-1], "the last level")
    await port.close()


async def test_ports_follow_a_chip_that_comes_back_with_another_number(host, store):
    edges = []
    output, fail = host.output(Pin("en", "X_EN")), host.input(Pin("fail", "X_FAIL"), edges.append)
    with board.GpioChip("expander", ["X_EN", "X_FAIL"]) as chip:
        await output.set(True)
        await fail.open()
        first_name = chip.name
        chip.unplug()
        with pytest.raises(HardwareError, match=r"'X_EN'.*has gone"):
            await output.set(False)
        with pytest.raises(HardwareError, match="'X_FAIL'"):
            await fail.level()
        with board.GpioChip("squatter", ["A", "B"]):
            chip.plug()
            board.pull(chip.line("X_FAIL"), True)
            await output.open()
            await fail.open()
            await output.set(True)
            assert (board.level(chip.line("X_EN")), edges) == (1, [True])
            assert chip.name != first_name
            assert list(store) == [f"gpio-{chip.name}-0"]
            await output.close()
            await fail.close()
            await asyncio.sleep(0.2)  # the store's copy
