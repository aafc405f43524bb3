"""Two backlights at one I2C address: whatever befalls one, a write reaches only its own chip."""

import asyncio

import pytest

from ledbld.api import HardwareError
from ledbld.config import ConfigError, load
from ledbld.ports.shared import SharedPorts
from rig.backend import Bare
from rig.clock import on_fake_clock
from rig.setups import config

A = "chip: mc34844a, i2c: {bus: 1}, iset_resistor: 3.48k, pwm_frequency: 2kHz"
NORTH = f"{A}, ovp: 47V, pins: {{en: N_EN, pwm: N_PWM, sen: N_SEN}}"
SOUTH = f"{A}, ovp: 39V, pins: {{en: S_EN, pwm: S_PWM, sen: {{line: S_SEN, inverted: true}}}}"


async def slowly(access):
    """As in a worker thread, the access takes time and lands even if its caller is cancelled."""

    async def work():
        await asyncio.sleep(0.001)
        await access()

    await asyncio.shield(work())


def faces():
    common = {"neighbours": {}, "shared": SharedPorts(), "trace": []}
    north, south = Bare(NORTH, name="north", **common), Bare(SOUTH, name="south", **common)
    north.host.around = south.host.around = slowly
    return north, south


async def lit_faces():
    return await asyncio.gather(*(face.light() for face in faces()))


async def lose_select_while_high(face):
    async def lose_the_line(access):
        await access()
        face.board.refuse("pins.sen", even_if_open=True)

    face.host.around = lose_the_line
    with pytest.raises(HardwareError):
        await face.backend.show(2)


def selects(face):
    """The levels that the face's A0/SEN pin was given, at the chip."""
    lines = (line for line in face.trace if line["backlight"] == face.name and "ok" not in line)
    return [line["value"] ^ (face.name == "south") for line in lines if line.get("pin") == "sen"]


@on_fake_clock
async def test_backlights_that_write_at_once_take_turns():
    north, south = await lit_faces()
    writers = [line["backlight"] for line in north.trace if line["op"] == "i2c"]
    assert writers[:4] == ["north", "south"] * 2
    assert (north.violations, south.violations) == ([], [])
    assert (selects(north)[-1], selects(south)[-1]) == (0, 0)


@pytest.mark.parametrize("after_ms", [0.5, 1.5, 2.5], ids=["selecting", "writing", "deselecting"])
@on_fake_clock
async def test_a_cancelled_write_ends_before_another_chip_is_selected(after_ms):
    north, south = await lit_faces()
    north.trace.clear()
    writing = asyncio.create_task(north.backend.refresh())
    await asyncio.sleep(after_ms / 1e3)
    writing.cancel()
    await south.backend.refresh()
    assert [line["backlight"] for line in north.trace[:4]] == ["north"] * 3 + ["south"]
    assert (selects(north), north.violations, south.violations) == ([1, 0], [], [])


@on_fake_clock
async def test_a_write_that_is_cancelled_while_it_waits_for_the_bus_is_never_made():
    north, south = await lit_faces()
    north.trace.clear()
    first, second = (asyncio.create_task(face.backend.show(2)) for face in (south, north))
    await asyncio.sleep(0.0005)
    second.cancel()
    await first
    await asyncio.sleep(1)
    assert {line["backlight"] for line in north.trace} == {"south"}


@pytest.mark.parametrize("outage", ["nack", "hang"])
@on_fake_clock
async def test_an_unreachable_chip_is_deselected(outage):
    north, south = await lit_faces()
    north.board.inject(outage)
    outcomes = await asyncio.gather(north.stop(), south.backend.show(2), return_exceptions=True)
    assert [type(outcome) for outcome in outcomes] == [HardwareError, type(None)]
    assert (selects(north)[-1], south.violations) == (0, [])


@on_fake_clock
async def test_a_select_that_a_killed_daemon_left_high_falls_before_its_owner_has_started():
    north, south = await lit_faces()
    await north.board.output(north.settings.hardware["pins"]["sen"]).set(True)
    shared = SharedPorts()
    north.rebuild(shared)
    south.rebuild(shared)
    await south.open()
    assert await south.backend.adopt(1) == 1
    assert (selects(north)[-1], north.violations, south.violations) == (0, [], [])


@on_fake_clock
async def test_opening_lowers_a_select_that_no_write_would():
    north = await Bare(NORTH, name="north").open()
    assert north.pins() == [("sen", 0)]


@on_fake_clock
async def test_nothing_is_written_while_another_select_may_be_high():
    north, south = await lit_faces()
    await lose_select_while_high(north)
    north.trace.clear()
    with pytest.raises(HardwareError, match=r"another chip on the same I2C bus .* pins\.sen"):
        await south.backend.show(2)
    assert south.writes() == []
    north.host.around = slowly
    north.board.allow("pins.sen")
    await south.backend.show(2)
    assert (north.violations, south.violations) == ([], [])


@on_fake_clock
async def test_a_backlight_that_is_removed_in_mid_write_leaves_its_select_low():
    north, south = await lit_faces()
    writing = asyncio.create_task(north.backend.refresh())
    await asyncio.sleep(0.0015)
    writing.cancel()
    await north.ports.close()
    assert selects(north)[-1] == 0
    north.trace.clear()
    with pytest.raises(HardwareError, match="was closed"):
        await north.backend.refresh()
    await south.backend.refresh()
    assert (selects(north), south.violations) == ([], [])


@on_fake_clock
async def test_a_select_that_a_failure_left_high_falls_when_its_backlight_is_removed():
    north, south = await lit_faces()
    await lose_select_while_high(north)
    north.host.around = slowly
    north.board.allow("pins.sen")
    assert selects(north)[-1] == 1
    await north.ports.close()  # from here on, no other backlight's write lowers the line
    await south.backend.refresh()
    assert (selects(north)[-1], south.violations) == (0, [])


@pytest.mark.parametrize("order", [1, -1])
def test_a_bus_is_shared_only_if_every_backlight_has_a_select(tmp_path, order):
    path = tmp_path / "ledbld.yaml"
    path.write_text(config(north=NORTH, south=SOUTH))
    assert len(load(str(path))) == 2
    path.write_text(config(**dict([("north", NORTH), ("south", f"{A}, ovp: 47V")][::order])))
    with pytest.raises(ConfigError, match=r":3: .*0x76.*its own select pin \(pins\.sen\)"):
        load(str(path))
