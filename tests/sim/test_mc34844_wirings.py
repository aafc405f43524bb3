"""A host PWM together with the bus, joined channels, several masters and a shared bus."""

from asyncio import sleep

import pytest

from ledbld.api import I2cDevice, PwmOutput
from ledbld.sim.models.mc34844 import revision_a
from rig.clock import on_fake_clock

HOST_PWM = {"pins": "en fail", "pwm_output": PwmOutput(0, 0)}
JOINED = {"strings": [[0, 1], [2, 3], 4, 5, 6, 7], "led_current": 0.06}
HALVED = "fa=ff f0=60 f1=60 f2=60 f3=60 f4=bf f5=bf f6=bf f7=bf"


def dimmed(panel, pulse=500, extra=""):
    panel.pin("en", 1)
    panel.wait(0.005)
    assert panel.write(f"{panel.setup} 07=ff {extra}")
    panel.wait(2)
    panel.pulse(pulse)
    return panel


def ramp(panel, percents):
    for percent in percents:
        panel.wait(panel.period)
        panel.duty(percent / 100 * 0.999)
    return panel


def test_the_host_sets_the_duty_and_the_bus_the_current(slave):
    panel = ramp(dimmed(slave(**HOST_PWM)), range(1, 51))
    assert panel.output == pytest.approx(0.4995)
    panel.step("fa=bd")
    assert panel.output == pytest.approx(0.4995 * 0xBD / 0xBF)
    ramp(panel, range(49, -1, -1)).write("00=b0")
    panel.pin("en", 0)
    assert (panel.output, panel.violations) == (0, [])


@pytest.mark.parametrize(
    ("settings", "pulse", "extra", "words"),
    [
        ({}, 416, "", "375 ns, not above the floor of 400 ns"),
        ({"min_pulse": 150e-9}, 150, "", "under the floor of 150 ns"),
        ({}, 800_000, "", "flash at start-up"),
        ({}, 500, "07=fe", "DPWM at FE"),
        ({"pwm_frequency": 100}, 500, "", "110 to 27000 Hz"),
    ],
)
def test_a_wrong_first_light_from_the_hosts_pwm(slave, settings, pulse, extra, words):
    assert dimmed(slave(**HOST_PWM, **settings), pulse, extra).caught(words)


@pytest.mark.parametrize(
    ("periods", "percent", "words"),
    [(1, 4, None), (1, 4.1, "too large"), (0.9, 4, "too early"), (1, 0, "to dark")],
)
def test_the_hosts_pwm_obeys_the_step_limit(slave, periods, percent, words):
    panel = ramp(dimmed(slave(**HOST_PWM)), (1, 2, 3))
    panel.wait(periods * panel.period)
    panel.duty(percent / 100 * 0.999)
    assert panel.caught(words) if words else panel.violations == []


@pytest.mark.parametrize(("current", "lawful"), [("fa=be", True), ("fa=c0", False)])
def test_the_hosts_duty_and_a_current_are_one_step_if_they_offset(slave, current, lawful):
    panel = ramp(dimmed(slave(**HOST_PWM)), (1, 2, 3))
    panel.write(current)
    assert panel.violations == [] if lawful else panel.caught("too early")


def test_after_a_failed_access_the_hosts_pwm_may_stop_at_once(slave):
    panel = ramp(dimmed(slave(**HOST_PWM)), (1, 2, 3))
    panel.model.access_failed(panel.now)
    panel.duty(0)
    assert panel.violations == []


@pytest.mark.parametrize(("refresh", "lawful"), [("", False), ("00=b1", True)])
def test_a_reset_leaves_the_hosts_duty_alone_but_not_the_current(master, refresh, lawful):
    panel = ramp(dimmed(master(**HOST_PWM), 4400), (1, 2))
    light = panel.output
    panel.inject("reset")
    panel.wait(1)
    assert panel.output == pytest.approx(light * 0xFF / 0xCC)
    panel.write(refresh)
    ramp(panel, [3])
    assert panel.violations == [] if lawful else panel.caught("before a refresh")


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("08=1e", "does not darken string 0"),
        ("08=1e 07=fe", None),
        ("08=1e fa=ff f0=00 " + " ".join(f"f{n}=cc" for n in range(1, 10)), None),
        ("09=9f", "strobe was on"),
    ],
)
def test_how_the_original_darkens_one_string_under_a_host_pwm(master, extra, words):
    panel = dimmed(master(**HOST_PWM), 4400, extra)
    assert panel.caught(words) if words else (panel.violations, 0 in panel.lit) == ([], False)


def test_a_joined_string_carries_the_sum_of_its_channels(slave):
    panel = slave(**JOINED).start(HALVED)
    assert panel.model.strings(panel.now) == [n / 256 for n in (1, 0, 1, 0, 1, 1, 1, 1, 0, 0)]
    panel.step("f0=30 f1=30")
    assert panel.output == pytest.approx(5.5 / 6 / 256)
    panel.inject("open-led", 2)
    assert (panel.lit, panel.model.ovp_runs(), panel.violations) == ([0, 4, 5, 6, 7], [2, 3], [])


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (f"{HALVED} f1=5f", "different settings on joined channels 0, 1"),
        (f"{HALVED} 08=97 08=17", "different settings on joined channels 2, 3"),
        ("", "over the configured 30.1 mA"),
    ],
)
def test_a_wrong_start_of_joined_channels(slave, extra, words):
    assert slave(**JOINED).start(extra).caught(words)


@pytest.mark.parametrize(
    ("writes", "wait_s", "lawful"),
    [
        ("f0=5f f2=5f f1=5f f3=5f", 1, True),
        ("f0=5f", 0.2, True),
        ("f0=5f", 0.3, False),
        ("f0=5f 00=b1 f1=5f", 0, False),
        ("f0=5f f0=5f f1=5f", 0, False),
    ],
)
def test_joined_channels_differ_only_in_passing(slave, writes, wait_s, lawful):
    panel = slave(**JOINED).start(HALVED)
    panel.step(writes)
    panel.wait(wait_s)
    assert panel.violations == [] if lawful else panel.caught("joined channels 0, 1")


@pytest.mark.parametrize("cut_short", ["failed access", "new daemon"])
def test_joined_channels_may_differ_after_the_writes_were_cut_short(slave, cut_short):
    panel = slave(**JOINED).start(HALVED)
    panel.step("f0=5f")
    if cut_short == "new daemon":
        panel.model.host_replaced()
    else:
        panel.model.access_failed(panel.now)
    panel.wait(1)
    panel.write("00=b1 f0=5f f1=5f")
    assert panel.violations == []


@pytest.mark.parametrize(
    ("fpwm", "lawful"), [("04=00 05=28 06=05", True), ("04=00 05=03 06=05", False)]
)
def test_masters_need_no_order_and_no_lock_but_each_its_own_frequency(bench, fpwm, lawful):
    devices = [{"clock": "master", "pins": {"en": None, "sen": None}}] * 2
    wall = bench(revision_a, "pwm", pwm_frequency=900, iset_resistor=3480, ovp=47, devices=devices)
    for device, frequency in ((1, fpwm), (0, "04=00 05=28 06=05")):
        wall.pin("en", 1, device)
        wall.wait(0.005)
        wall.pin("sen", 1, device)
        wall.write(f"01=01 00=b0 14=01 00=b1 07=00 {frequency}")
        wall.pin("sen", 0, device)
    wall.pin("pwm", 1)
    wall.pin("pwm", 0)
    wall.pin("sen", 1, 0)
    wall.write("00=b0")
    assert wall.violations == [] if lawful else wall.caught("device 1: lit at 1003 Hz")


async def faces(host, south_bus="/dev/i2c-1"):
    neighbours = {}
    north = host(revision_a, "en pwm sen", neighbours, "north")
    south = host(revision_a, "en pwm sen", neighbours, "south", I2cDevice(south_bus, 0x76))
    for face in (north, south):
        await face.pin("en", 1)
        await sleep(0.005)
        await face.pin("sen", 1)
        await face.write("01=01 00=b0 14=01 00=b1 04=00 05=22 06=02 07=00")
        await face.pin("sen", 0)
        await face.pin("pwm", 1)
    return north, south


@on_fake_clock
@pytest.mark.parametrize("selected", ["north", "south", "north south", ""])
async def test_a_transfer_reaches_every_selected_backlight(host, selected):
    north, south = await faces(host)
    await north.pin("sen", "north" in selected)
    await south.pin("sen", "south" in selected)
    assert await north.write("07=01") is bool(selected)
    lights = [face.board.light() * 256 for face in (north, south)]
    assert lights == [2 if name in selected else 1 for name in ("north", "south")]
    assert bool(north.violations) is (selected != "north")
    assert south.caught("another backlight's") if "south" in selected else south.violations == []


@on_fake_clock
async def test_a_select_that_was_released_high_still_hears(host):
    north, south = await faces(host)
    await south.pin("sen", 1)
    await south.lines["sen"].close()
    await north.pin("sen", 1)
    await north.write("07=01")
    assert north.caught("while A0/SEN of south was high")


@on_fake_clock
async def test_backlights_on_different_buses_do_not_meet(host):
    north, south = await faces(host, south_bus="/dev/i2c-2")
    for face in (north, south):
        await face.pin("sen", 1)
    await north.write("07=01")
    assert (south.board.light(), north.violations, south.violations) == (1 / 256, [], [])


@on_fake_clock
async def test_a_selected_backlight_that_is_unreachable_hears_nothing(host):
    north, south = await faces(host)
    south.board.inject("nack")
    await south.pin("sen", 1)
    assert not await north.write("07=01")
    assert south.board.light() == 1 / 256


def test_the_step_limit_returns_after_a_refresh_that_leaves_the_hosts_pwm_alone(master):
    panel = dimmed(master(**HOST_PWM), 4400)
    panel.inject("reset")
    panel.wait(1)
    panel.write("00=b1 01=01 fa=cc")
    assert ramp(panel, [50]).caught("too large")


def test_a_short_host_pulse_after_a_reset_takes_the_output_to_62_v(master):
    panel = dimmed(master(**HOST_PWM, min_pulse=1e-6), 4400)
    panel.inject("reset")
    panel.wait(1)
    panel.pulse(2000)
    assert "A pulse of 2000 ns took the output to 62 V" in panel.violations[-1]


@pytest.mark.parametrize(("fpwm", "lawful"), [("", True), ("04=00 05=28 06=05", False)])
def test_under_a_host_pwm_a_slave_locks_to_whatever_its_master_runs_at(bench, fpwm, lawful):
    devices = [{"clock": clock, "pins": {"sen": None}} for clock in ("master", "slave")]
    keys = {"pwm_frequency": 900, "iset_resistor": 3480, "ovp": 47, "devices": devices}
    wall = bench(revision_a, **HOST_PWM, **keys)
    wall.pin("en", 1)
    wall.wait(0.005)
    for device in (0, 1):
        wall.pin("sen", 1, device)
        wall.write(f"01=01 00=b0 14=01 00=b1 {fpwm}")
        wall.pin("sen", 0, device)
    wall.wait(0.1)
    wall.pulse(500)
    assert wall.violations == [] if lawful else wall.caught("to lock")


@pytest.mark.parametrize("wait_s", [0.0005, 0.0049, 0.005])
@pytest.mark.parametrize(
    ("writes", "words"),
    [
        ("fa=ff", "over the configured 59.9 mA"),
        ("08=9f", "PWR_ON or PWR_OFF was set while lit"),
        ("08=1e", "the set of strings was changed"),
        ("00=a1", "OVP was changed"),
        ("07=80", "beats against"),
        ("00=b0 00=b1", "not powered off"),
    ],
)
def test_the_hosts_pwm_is_dark_only_a_whole_period_later(slave, writes, words, wait_s):
    panel = dimmed(slave(**HOST_PWM, pwm_frequency=200))
    panel.duty(0)
    panel.wait(wait_s)
    panel.write(writes)
    assert panel.output == 0
    if wait_s < panel.period:
        assert panel.caught(words)
        assert panel.caught("its last period")
    else:
        assert panel.violations == []


def test_in_the_last_period_the_chip_may_be_stopped_but_not_started(slave):
    panel = dimmed(slave(**HOST_PWM))
    panel.duty(0)
    panel.write("fa=80 00=b1 09=27 fa=ff 00=b0")
    panel.pin("en", 0)
    assert panel.violations == []
    panel.pin("en", 1)
    assert "its last period" in panel.violations[0]


@pytest.mark.parametrize(("periods", "lawful"), [(0.9, False), (1, True)])
def test_all_off_waits_for_the_hosts_pwm_to_leave_full_duty(slave, periods, lawful):
    panel = dimmed(slave(**HOST_PWM, pwm_frequency=2000))
    panel.duty(1)
    panel.duty(0.5)
    panel.wait(periods * panel.period)
    panel.write("09=27")
    assert panel.violations == [] if lawful else panel.caught("ALL_OFF was set at 100%")


@pytest.mark.parametrize(("periods", "lawful"), [(0.9, False), (1, True)])
def test_the_supply_waits_for_the_last_period_of_the_hosts_pwm(slave, periods, lawful):
    panel = slave(**HOST_PWM | {"pins": "supply en"})
    panel.pin("supply", 1)
    panel.wait(0.01)
    dimmed(panel).duty(0)
    panel.write("00=b0")
    panel.pin("en", 0)
    panel.wait(periods * panel.period)
    panel.pin("supply", 0)
    assert panel.violations == [] if lawful else panel.caught("The supply fell, before")
