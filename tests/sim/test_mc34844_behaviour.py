"""Light, FAIL and latches of MC34844s on a bus."""

import pytest

from ledbld.sim.models import mc34844

CLRFAIL = "09=47 09=07"
DEVICE_SETUP = "01=01 00=b0 14=01 00=b1 07=00"
FPWM_900_HZ = "04=00 05=28 06=05"


def test_fail_floats_high_until_soft_start_is_over(slave):
    panel = slave()
    assert panel.fail()
    panel.configure()
    assert panel.fail()
    moment = panel.model.next_change(panel.now)
    assert moment == pytest.approx(panel.now + 0.0065)
    panel.now = moment
    assert not panel.fail()
    assert panel.model.next_change(panel.now) is None


def test_an_open_string_is_found_once_driven_and_stays_dark_when_masked(slave):
    panel = slave().configure()
    panel.inject("open-led", 4)
    panel.wait(2)
    assert not panel.fail()
    panel.pin("pwm", 1)
    panel.repair()
    assert panel.fail()
    panel.write("09=47")
    assert panel.fail()
    panel.write("09=07")
    assert (panel.fail(), panel.violations) == (False, [])
    assert panel.output == pytest.approx(7 / 8 / 256)


@pytest.mark.parametrize(
    ("chip", "writes", "retried"),
    [
        ("slave", CLRFAIL + " 09=87 09=07", True),
        ("slave", CLRFAIL + " 08=0f 08=1f", False),
        ("master", "09=5f 09=1f 08=0f 08=1f", True),
        ("master", "09=5f 09=1f 08=1f", False),
    ],
)
def test_how_a_mended_string_is_retried(request, chip, writes, retried):
    panel = request.getfixturevalue(chip)().start()
    panel.inject("open-led", 4)
    panel.repair()
    panel.pin("pwm", 0)
    panel.write(writes)
    panel.pin("pwm", 1)
    assert (4 in panel.lit, panel.violations) == (retried, [])


def test_chen_alone_on_a_failed_string(master):
    panel = master().start()
    panel.inject("open-led", 4)
    panel.pin("pwm", 0)
    panel.write("08=0f 08=1f")
    assert panel.caught("CHEN = 1 alone")


def test_unused_strings_are_found_open_after_a_reset(slave):
    panel = slave().start()
    assert not panel.fail()
    panel.inject("reset")
    panel.wait(1)
    assert panel.fail()
    panel.write("09=5f 09=1f")
    assert not panel.fail()


def test_over_current_latches_after_10_ms_until_a_shutdown(slave):
    panel = slave().start()
    panel.inject("over-current")
    assert not panel.fail()
    assert panel.model.next_change(panel.now) == pytest.approx(panel.now + 0.01)
    panel.wait(0.011)
    panel.repair()
    panel.pin("pwm", 0)
    panel.write(CLRFAIL + " 00=b0")
    panel.start()
    assert (panel.fail(), panel.output) == (True, 0)
    panel.stop()
    panel.start()
    assert (panel.fail(), len(panel.lit), panel.violations) == (False, 8, [])


def test_a_shorted_led_changes_nothing(slave):
    panel = slave().start()
    panel.inject("short-led", 0)
    assert (panel.fail(), len(panel.lit)) == (False, 8)


@pytest.mark.parametrize(("fault", "string"), [("open-led", 10), ("open-led", None), ("fire", 0)])
def test_an_impossible_fault_is_refused(slave, fault, string):
    with pytest.raises(ValueError, match=fault):
        slave().inject(fault, string)


def test_chen_does_not_darken_at_full_duty(master):
    panel = master().start("08=1e")
    panel.ramp(0x07, 0, 254)
    assert (0 in panel.lit, panel.violations) == (False, [])
    panel.step("07=ff")
    assert 0 in panel.lit
    assert panel.caught("does not darken string 0")


def test_strobe_lights_the_next_string_on_each_edge(master):
    panel = master().configure("09=9f")
    seen = []
    for _ in range(11):
        panel.pin("pwm", 1)
        seen += panel.lit
        panel.pin("pwm", 0)
    assert (seen, panel.violations) == ([*range(10), 0], [])


def test_smbus_mode_answers_100_ms_after_the_first_activity(master):
    panel = master(pins="pwm", mode="smbus")
    panel.pin("pwm", 0)
    panel.wait(1)
    assert not panel.write("07=00")
    panel.wait(0.099)
    assert not panel.write("07=00")
    panel.wait(0.001)
    assert panel.write(panel.setup.replace("01=01", ""))
    panel.pin("pwm", 1)
    assert (len(panel.lit), panel.violations) == (10, [])


def test_with_en_tied_high_the_first_write_is_taken(master):
    panel = master(pins="pwm")
    assert panel.fail()
    assert panel.write(panel.setup)
    assert panel.violations == []


def send(wall, device, writes):
    wall.pin("sen", 1, device)
    wall.write(writes)
    wall.pin("sen", 0, device)


def light(wall, lock_s=0.52):
    wall.pin("en", 1)
    wall.wait(1)
    send(wall, 0, f"{DEVICE_SETUP} {FPWM_900_HZ}")
    send(wall, 1, DEVICE_SETUP)
    wall.wait(lock_s)
    wall.pin("pwm", 1)
    return wall


def test_each_device_hears_and_reports_only_its_own(pair):
    wall = light(pair())
    send(wall, 1, "07=01")
    assert wall.model.strings(wall.now) == [1 / 256] * 10 + [2 / 256] * 10
    wall.inject("open-led", 13)
    assert (wall.fail(0), wall.fail(1), wall.fail(), 13 in wall.lit) == (False, True, True, False)
    wall.pin("pwm", 0)
    send(wall, 1, "00=b0")
    send(wall, 0, "00=b0")
    wall.pin("en", 0)
    assert wall.violations == []


def test_lock_is_counted_from_the_masters_clock_at_its_slowest(pair):
    assert light(pair(), lock_s=0.51).caught("device 1: the slave was lit after 510 ms")


@pytest.mark.parametrize("selected", [(), (0, 1)])
def test_exactly_one_device_is_selected(pair, selected):
    wall = light(pair())
    for device in selected:
        wall.pin("sen", 1, device)
    assert wall.write("07=01") is bool(selected)
    assert wall.caught(f"{len(selected)} A0/SEN pins were high")


def test_the_master_stops_last(pair):
    wall = light(pair())
    wall.pin("pwm", 0)
    send(wall, 0, "00=b0")
    assert wall.caught("stopped before its slaves")
    wall.pin("pwm", 1)
    assert "gave no clock" in wall.violations[1]


def test_the_master_starts_first(pair):
    wall = pair(shared="pwm", own="en sen")
    wall.pin("en", 1, 1)
    assert wall.caught("started before its master")


@pytest.mark.parametrize(("device", "lawful"), [(0, True), (1, False)])
def test_a_slave_steps_at_its_masters_slowest_clock(pair, device, lawful):
    wall = light(pair())
    send(wall, device, "07=02")
    wall.wait(wall.period * 1.07)
    send(wall, device, "07=04")
    assert wall.violations == [] if lawful else wall.caught("too early")


def test_with_strobe_on_only_the_lit_string_shows_as_open(master):
    panel = master().configure("09=9f")
    panel.inject("open-led", 2)
    panel.wait(1)
    seen = []
    for _ in range(3):
        panel.pin("pwm", 1)
        seen.append(panel.fail())
        panel.pin("pwm", 0)
    assert seen == [False, False, True]


@pytest.mark.parametrize(("hz", "limited"), [(1050, True), (1111, True), (1112, False)])
def test_the_slowest_master_decides_whether_a_slave_has_a_step_limit(bench, hz, limited):
    devices = [{"clock": clock, "pins": {"sen": None}} for clock in ("master", "slave")]
    keys = {"pwm_frequency": hz, "iset_resistor": 5100, "ovp": 47, "devices": devices}
    wall, fpwm = bench(mc34844.original, "en pwm", **keys), round(19.2e6 / hz)
    wall.pin("en", 1)
    wall.wait(1)
    send(wall, 0, f"01=01 00=b1 07=01 04={fpwm & 63:x} 05={fpwm >> 6 & 63:x} 06={fpwm >> 12:x}")
    send(wall, 1, "01=01 00=b1 07=01")
    wall.wait(1)
    wall.pin("pwm", 1)
    send(wall, 0, "07=80")
    assert wall.violations == []
    send(wall, 1, "07=80")
    assert wall.caught("device 1: step too large") if limited else wall.violations == []


def test_a_slave_locks_anew_once_its_master_has_slept(pair):
    wall = light(pair())
    wall.pin("pwm", 0)
    send(wall, 1, "00=b0")
    send(wall, 0, "00=b0 00=b1")
    send(wall, 1, "00=b1")
    wall.pin("pwm", 1)
    assert wall.caught("lit after 0 ms")


def test_a_second_string_that_opens_after_clrfail_raises_fail_again(slave):
    panel = slave().start()
    for string in (2, 5):
        panel.inject("open-led", string)
        assert panel.fail()
        panel.write(CLRFAIL)
        assert not panel.fail()
        panel.wait(0.02)
    assert (panel.lit, panel.violations) == ([0, 1, 3, 4, 6, 7], [])


@pytest.mark.parametrize("pins", ["en pwm", "supply en pwm"])
def test_each_start_with_an_open_string_powered_runs_the_output_to_ovp(slave, pins):
    def restart(extra=""):
        panel.stop()
        for on in (0, 1) if "supply" in pins else ():
            panel.pin("supply", on)
            panel.wait(0.1)
        panel.start(extra)
        return panel.model.ovp_runs()

    panel = slave(pins=pins)
    if "supply" in pins:
        panel.pin("supply", 1)
        panel.wait(0.01)
    assert panel.start().model.ovp_runs() == []
    panel.inject("open-led", 6)
    assert restart() == [6, 6]
    assert restart("08=9f 09=05 08=1f") == [6, 6]
    assert panel.violations == []
