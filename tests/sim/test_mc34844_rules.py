"""Each rule of one MC34844 on a bus is caught, and its lawful neighbour passes."""

import pytest


@pytest.mark.parametrize("chip", ["slave", "master"])
def test_a_correct_life_is_clean(request, chip):
    panel = request.getfixturevalue(chip)().start()
    assert panel.output == pytest.approx(1 / 256)
    panel.ramp(0x07, 0, 255)
    assert panel.output == pytest.approx(1)
    panel.write("00=b1 01=01 07=ff")
    panel.ramp(0x07, 255, 0)
    panel.stop()
    assert (panel.output, panel.violations) == (0, [])


@pytest.mark.parametrize(
    ("writes", "words"),
    [
        ("07=03", "step too large: the duty"),
        ("07=01 07=02", "step too early"),
        ("00=c1", "OVP was changed while lit"),
        ("00=b3", "PINEN and NINEN"),
        ("08=1e", "strings was changed while lit"),
        ("08=9f", "PWR_OFF was set while lit"),
        ("14=02", "BST was changed after the boost"),
        ("02=00", "no such register"),
        ("00=b9", "reserved bit of register 00"),
        ("fa=c8", "over the configured 59.9 mA"),
        ("f0=be", "whether FA overwrites"),
    ],
)
def test_a_wrong_write_to_a_lit_chip(slave, writes, words):
    panel = slave().start()
    panel.write(writes)
    assert panel.caught(words)


@pytest.mark.parametrize(
    ("writes", "words"),
    [
        ("07=ff", "flash at start-up"),
        ("07=02", "from dark to 1.17%"),
        ("00=f1", "OVP code F"),
        ("fa=ff", "over the configured"),
        ("01=02", "without SETI2C"),
        ("00=b0 14=03 00=b1 08=9f 08=1f", "BST 3"),
        ("00=b0 00=b1", "unused strings 8, 9 not powered off"),
        ("08=9f 09=87 09=07 08=1f", "PWR_ON and PWR_OFF were set together"),
        ("09=0f", "CHEN = 1 alone was written for string 8"),
        ("00=41 00=b1", "OVP code 4 is not specified"),
    ],
)
def test_a_wrong_start(slave, writes, words):
    assert slave().start(writes).caught(words)


@pytest.mark.parametrize(
    ("settings", "writes", "words"),
    [
        ({}, "06=3f", "outside the chip's range"),
        ({}, "06=10", "instead of the configured 200 Hz"),
        ({}, "08=9f", "reserved bit"),
        ({"strings": range(9)}, "", "unused string 9 enabled"),
        ({"iset_resistor": 3000}, "", "over the chip's 50 mA"),
        ({"analog_inputs": ["pin", "nin"]}, "00=b7", "over the chip's 50 mA"),
        ({"pwm_frequency": 25e3}, "05=0c 06=00 07=1b", "3977 ns, not above the floor of 4000 ns"),
    ],
)
def test_a_wrong_start_of_the_original(master, settings, writes, words):
    assert master(**settings).start(writes).caught(words)


def test_min_pulse_lowers_the_floor(master):
    assert master(pwm_frequency=25e3, min_pulse=150e-9).start("05=0c 06=00").violations == []


def test_the_frequency_changes_only_in_the_dark(master):
    panel = master().start()
    panel.write("04=00 05=1c 06=17")
    assert panel.violations == []
    panel.write("04=01")
    assert panel.caught("frequency was changed while lit")


def test_bst_must_be_written_on_the_a(slave):
    panel = slave()
    panel.setup = panel.setup.replace("14=01", "")
    assert panel.start().caught("before BST was written")


@pytest.mark.parametrize(("chip", "lawful"), [("slave", False), ("master", True)])
def test_only_the_a_needs_the_en_bit_at_0_for_bst(request, chip, lawful):
    panel = request.getfixturevalue(chip)(boost_frequency=1.25e6)
    panel.setup = "01=01 00=b1 14=03"
    panel.configure()
    assert panel.violations == [] if lawful else panel.caught("EN bit at 1")


def test_bst_may_be_written_again_unchanged(slave):
    assert slave().start("14=01").violations == []


def test_the_a_takes_bst_again_while_asleep(slave):
    panel = slave().start()
    panel.pin("pwm", 0)
    panel.write("00=b0 14=02 14=01")
    assert panel.start().violations == []


def test_a_read(slave):
    panel = slave().start()
    assert panel.model.read(0x76, panel.now) is None
    assert panel.caught("write-only")


def test_another_address(slave):
    panel = slave().start()
    assert not panel.model.write(0x77, 7, 1, panel.now)
    assert panel.caught("address 0x77")


def test_a_write_within_5_ms_of_en(slave):
    panel = slave()
    panel.pin("en", 1)
    panel.wait(0.0049)
    assert not panel.write("01=01")
    assert panel.caught("within 5 ms of EN")


def test_en_with_the_pwm_pin_high_flashes(master):
    panel = master()
    panel.pin("pwm", 1)
    panel.pin("en", 1)
    assert panel.output == 1
    assert "Flash at start-up" in panel.violations[0]


@pytest.mark.parametrize(("hz", "lock"), [(110, 2.0), (600, 0.641), (27_000, 0.05)])
def test_a_slave_stays_dark_until_it_has_locked(slave, hz, lock):
    early, late = (slave(pwm_frequency=hz, min_pulse=0).configure() for _ in range(2))
    for panel, factor in ((early, 0.99), (late, 1.01)):
        panel.wait(lock * factor - 0.005)
        panel.pin("pwm", 1)
    assert early.caught("to lock")
    assert late.violations == []


@pytest.mark.parametrize("failed", [False, True])
def test_the_en_bit_is_cleared_before_the_pin_unless_an_access_failed(slave, failed):
    panel = slave().start()
    panel.pin("pwm", 0)
    if failed:
        panel.model.access_failed(panel.now)
    panel.pin("en", 0)
    assert panel.violations == [] if failed else panel.caught("before the EN bit")


def test_a_chip_that_took_no_write_may_be_switched_off(slave):
    panel = slave()
    panel.pin("en", 1)
    panel.pin("en", 0)
    assert panel.violations == []


@pytest.mark.parametrize(
    ("writes", "words"),
    [
        ("00=b1 01=01 08=1f 07=00 09=3f", None),
        ("07=00 09=3f", "142 ns took the output to 62 V"),
        ("09=3f", "ALL_OFF was set at 100% duty"),
        ("01=01 00=b1 04=00 05=1c 07=00 09=3f", "first writes did not darken"),
    ],
)
def test_with_the_pwm_pin_tied_high_the_first_writes_darken(master, writes, words):
    panel = master(pins="en")
    panel.pin("en", 1)
    panel.wait(0.005)
    assert panel.output == 1
    panel.write(writes)
    assert panel.output == 0
    panel.write(panel.setup + " 09=1f")
    assert panel.output == pytest.approx(1 / 256)
    assert words in panel.violations[0] if words else panel.violations == []


def test_smbus_mode_forbids_seti2c_and_en(master):
    panel = master(mode="smbus")
    panel.write("07=00")
    panel.wait(0.1)
    panel.write("01=01")
    assert panel.caught("SETI2C was set in smbus mode")
    panel.pin("en", 1)
    assert "EN was driven high" in panel.violations[1]


def test_only_a_hundred_violations_are_kept(slave):
    panel = slave().start()
    for register in range(0x20, 0xE0):
        panel.write(f"{register:x}=00")
    assert len(panel.violations) == 100


@pytest.mark.parametrize(
    ("clock", "dpwm", "words"),
    [("master", 1, "383 ns, not above"), ("master", 2, None), ("slave", 1, None)],
)
def test_the_floor_holds_at_a_masters_fastest_clock(slave, clock, dpwm, words):
    panel = slave(clock=clock, pwm_frequency=19e3).start(f"04=03 05=11 06=00 07={dpwm:x}")
    assert panel.caught(words) if words else panel.violations == []
