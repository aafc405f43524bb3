"""What the controller relies on: `stop` darkens from any state, by whatever still works."""

import asyncio
from contextlib import suppress

import pytest

from ledbld.api import HardwareError
from rig.backend import Bare
from rig.boards import EVERY
from rig.clock import on_fake_clock

A = "chip: mc34844a, i2c: {bus: 1}, iset_resistor: 3.48k, ovp: 47V, pwm_frequency: 2kHz"
TWO = f"{A}, devices: [{{pins: {{sen: S0}}}}, {{clock: slave, pins: {{sen: S1}}}}]"
CONTROL, SETI2C = 0x00, 0x01


def device_lights(bare):
    strings = bare.board.strings()
    return [max(strings[:10]), max(strings[10:])]


@pytest.mark.parametrize("board", EVERY)
@on_fake_clock
async def test_stop_works_before_any_start_and_twice_in_a_row(board):
    bare = await Bare(board).open()
    for _ in range(2):
        await bare.stop()
        await asyncio.sleep(0.3)
        assert bare.board.light() == 0
    await bare.light()
    assert bare.violations == []


@pytest.mark.parametrize("board", EVERY)
@on_fake_clock
async def test_the_plan_s_delays_cover_a_stop_a_start_and_the_first_light(board):
    bare = await Bare(board).light()
    bare.rebuild()
    began = bare.loop.time()
    await bare.open()
    await bare.stop()
    await bare.start()
    await bare.backend.show(1)
    allowed = bare.settings.plan.delays_s + (bare.ports.supply.delays_s if bare.ports.supply else 0)
    assert bare.loop.time() - began <= allowed + 1e-6


@pytest.mark.parametrize(
    "board",
    [
        *("a-masters", "a-no-pwm-pin", "a-smbus-no-pins", "a-host-joined", "a-slave-panel"),
        *("a-no-pins-panel", "a-one-wire", "pwm-delays-panel", "mp3394-dc", "ncs29001-panel"),
    ],
)
@pytest.mark.parametrize("landed", [False, True])
@on_fake_clock
async def test_stop_darkens_a_start_that_was_cancelled_at_any_access(board, landed):
    rehearsal = await Bare(board).open()
    rehearsal.host.accesses = 0
    count = (await rehearsal.light()).host.accesses
    for nth in {*range(1, min(count, 12)), *range(12, count, 13), count}:
        bare = await Bare(board).open()
        bare.host.accesses = 0

        async def around(access, bare=bare, nth=nth):
            if bare.host.accesses != nth:
                return await access()
            try:
                if landed:
                    await access()
            finally:
                bare.starting.cancel()
                await asyncio.sleep(0)
            return None

        bare.host.around = around
        bare.starting = asyncio.create_task(bare.light())
        await asyncio.wait([bare.starting])
        assert bare.starting.cancelled()
        await bare.stop()
        await asyncio.sleep(0.3)
        assert bare.board.light() == 0, nth
        await bare.light()


@pytest.mark.parametrize(
    ("board", "port"),
    [
        *(("a-hybrid", port) for port in ("i2c", "pins.en", "pins.pwm")),
        *(("a-no-pwm-pin", port) for port in ("i2c", "pins.en")),
        *(("a-host-joined", port) for port in ("i2c", "pins.en", "pwm_output", "pins.sen")),
        *((board, port) for board in ("pwm", "pwm-delays") for port in ("pins.en", "pwm_output")),
        *(("mp3394-dc", port) for port in ("pins.en", "dac")),
        ("a-smbus", "pins.pwm"),
        ("a-no-pins-panel", "pins.supply"),
    ],
)
@on_fake_clock
async def test_a_port_that_will_not_open_does_not_keep_the_others_from_darkening(board, port):
    bare = await Bare(board).light()
    bare.board.refuse(port)
    bare.rebuild()
    await bare.open()
    with pytest.raises(HardwareError, match=f"cannot open the simulated {port}"):
        await bare.stop()
    assert bare.board.light() == 0


@pytest.mark.parametrize("board", ["a-no-pwm-pin", "a-host-joined", "pwm", "mp3394"])
@on_fake_clock
async def test_a_hung_port_does_not_hold_en_up(board):
    bare = await Bare(board).light()
    bare.board.inject("hang")
    stopping = asyncio.create_task(bare.stop())
    await asyncio.sleep(0.1001)
    assert (bare.pins().count(("en", 0)) > 1, bare.board.light()) == (True, 0)
    with pytest.raises(HardwareError, match="timed out"):
        await stopping


@on_fake_clock
async def test_the_pwm_pin_falls_first_and_at_once():
    bare = await Bare("a-hybrid").light()
    bare.rebuild()
    await bare.open()
    bare.trace.clear()
    began = bare.loop.time()
    await bare.stop()
    assert (bare.trace[0]["pin"], bare.trace[0]["value"], bare.trace[0]["t"]) == ("pwm", 0, began)


@on_fake_clock
async def test_with_no_pwm_pin_the_glare_ends_on_every_device_before_any_other_write():
    bare = await Bare(TWO, "pins: {en: EN}").light()
    bare.trace.clear()
    await bare.stop()
    assert bare.writes() == [(CONTROL, 0xB0)] * 2 + [(SETI2C, 1)] * 2


@pytest.mark.parametrize("deaf", [0, 1])
@pytest.mark.parametrize("mode", ["i2c", "smbus"])
@pytest.mark.parametrize("call", ["start", "stop", "darken", "refresh"])
@on_fake_clock
async def test_one_chip_that_does_not_answer_does_not_leave_the_other_lit(deaf, mode, call):
    bare = await Bare(TWO, f"mode: {mode}").light()
    backend = bare.backend
    if call == "refresh":
        await backend.show(0)
    bare.board.inject("reset")
    await asyncio.sleep(0.3)
    assert device_lights(bare) == [1, 1]
    bare.board.inject(f"nack:{deaf}")
    with pytest.raises(HardwareError, match="does not answer"):
        await (backend.show(0) if call == "darken" else getattr(backend, call)())
    assert device_lights(bare)[1 - deaf] == 0


@on_fake_clock
async def test_a_chip_that_runs_and_does_not_answer_fails_the_stop_but_en_still_falls():
    bare = await Bare("a-hybrid").light()
    bare.board.inject("nack")
    with pytest.raises(HardwareError):
        await bare.stop()
    assert bare.pins()[-2:] == [("pwm", 0), ("en", 0)]


@pytest.mark.parametrize("board", ["pwm-bare", "a-manual"])
@on_fake_clock
async def test_a_pwm_that_has_failed_is_written_again_though_it_reads_as_dark(board):
    bare = await Bare(board).start()
    bare.board.inject("nack")
    for call in bare.backend.show(1), bare.stop(), bare.stop():
        with pytest.raises(HardwareError):
            await call
    bare.board.repair()
    await bare.stop()


@pytest.mark.parametrize("wake_s", [0.1, 0.3, 0.49])
@pytest.mark.parametrize("board", ["original-smbus-panel", "a-smbus-no-pins"])
@on_fake_clock
async def test_a_slow_smbus_part_starts_at_the_first_try(board, wake_s):
    bare = Bare(board)
    bare.board.slow_wake(wake_s)
    await bare.light()
    assert bare.violations == []


@on_fake_clock
async def test_an_smbus_part_that_never_answers_is_given_up_after_half_a_second():
    bare = Bare("a-smbus")
    bare.board.inject("nack")
    began = bare.loop.time()
    with pytest.raises(HardwareError):
        await bare.start()
    assert bare.loop.time() - began == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("fails", [False, True])
@on_fake_clock
async def test_the_ncs29001_keeps_its_supply_for_100_ms_of_standby(fails):
    bare = await Bare("ncs29001-panel").light()
    bare.trace.clear()
    if fails:  # then only the supply can darken it, and must not wait
        bare.board.refuse("pins.stby", even_if_open=True)
    with suppress(HardwareError):
        await bare.stop()
    times = {line["pin"]: line["t"] for line in bare.trace if "pin" in line}
    assert times["supply"] - times["stby"] == pytest.approx(0 if fails else 0.1)
    assert bare.violations == []


@pytest.mark.parametrize("board", EVERY)
@on_fake_clock
async def test_a_chip_is_taken_over_once_it_is_lit_and_can_then_be_stopped(board):
    bare = await Bare(board).open()
    assert await bare.backend.adopt(None) is None
    await bare.light()
    bare.rebuild()
    await bare.open()
    assert await bare.backend.adopt(1) == 1
    await asyncio.sleep(0.3)
    await bare.stop()
    assert (bare.board.light(), bare.violations) == (0, [])
