"""How the daemon finds devices, and what it does while they are missing, busy or denied."""

import os
import stat
import time
from contextlib import contextmanager
from pathlib import Path

import periphery
from guest import board, trace
from guest.configurations import PWM_PIN, mc34844a, mp3394_dc, pwm

GPIO_CHIP = os.path.realpath(board.ROOT / "gpiochip")
DAC_FILE = os.path.realpath(board.ROOT / "dac/out_voltage0_raw")


def spare_pwm():
    """Return the spare PWM controller's folder, whose number differs between kernels."""
    return next(Path("/sys/devices/platform", board.SPARE_PWM, "pwm").iterdir())


def assert_unreachable(daemon, panel, *phrases):
    daemon.wait_for_log(*phrases)
    panel.wait_for("State", "unreachable")
    kind, detail, _ = panel.call("GetFault")
    assert kind == "unreachable"
    assert all(phrase in detail for phrase in phrases)


@contextmanager
def opened_to_all(path):
    mode = stat.S_IMODE(os.stat(path).st_mode)
    os.chmod(path, 0o666)
    try:
        yield
    finally:
        os.chmod(path, mode)


def test_devices_are_selected_by_name_label_and_path(daemon):
    pins = {"en": {"chip": "board", "line": 4}, "pwm": {"chip": GPIO_CHIP, "line": 5}}
    backlights = daemon.start(
        by_adapter=mc34844a(i2c={"bus": "fakeboard second bus"}, pins=pins),
        by_device=pwm(pwm_output={"chip": board.SPARE_PWM, "channel": 0}, pins={"en": "GP6"}),
    )
    for backlight in backlights:
        backlight.wait_for("State", "on")
    events = trace.events()
    assert trace.transfers(events, bus=11)
    assert not trace.transfers(events, bus=10)
    assert [line for line in board.LINES if board.level(line)] == ["GP4", "GP5", "GP6"]
    assert board.pwm_state(chip=spare_pwm())["enable"] == 1


def test_a_missing_i2c_dev_module_is_named_and_awaited_and_so_is_udev(daemon):
    board.run("rmmod", "i2c-dev")
    with opened_to_all(GPIO_CHIP):
        try:
            panel = daemon.start(user="nobody", panel=mc34844a(i2c={"bus": "fakeboard"}))
            assert_unreachable(daemon, panel, "/dev/i2c-10", "modprobe i2c-dev")
            assert board.level("EN") == board.level(PWM_PIN) == 0
        finally:
            board.run("modprobe", "i2c-dev")
        time.sleep(3)  # longer than the daemon waits between two tries
        with opened_to_all("/dev/i2c-10"):
            panel.wait_for("State", "on")
    assert panel.get("Fault") == "none"
    assert not daemon.log_lines("permission is denied")


def test_an_address_that_a_driver_owns_is_never_forced(daemon):
    adapter = "/sys/bus/i2c/devices/i2c-10"
    board.write(f"{adapter}/new_device", "dummy 0x76")
    try:
        panel = daemon.start(panel=mc34844a())
        assert_unreachable(daemon, panel, "0x76", "/dev/i2c-10", "a kernel driver owns", "unbind")
        assert not trace.transfers(trace.events())
    finally:
        board.write(f"{adapter}/delete_device", "0x76")
    panel.wait_for("State", "on")


def test_a_busy_line_names_its_consumer_once(daemon):
    with periphery.GPIO(GPIO_CHIP, "EN", "low", label="rival"):
        panel = daemon.start(panel=mc34844a())
        assert_unreachable(daemon, panel, "'EN'", GPIO_CHIP, "'rival' is using it", "stop that")
        assert not trace.transfers(trace.events())
    panel.wait_for("State", "on")
    assert len(daemon.log_lines("'rival'")) == 1


def test_a_gpio_chip_that_appears_late_is_picked_up(daemon):
    panel = daemon.start(panel=mc34844a(pins={"en": "LATE_EN", "pwm": PWM_PIN}))
    assert_unreachable(daemon, panel, "'LATE_EN'", "ledbld --probe")
    with board.GpioChip("late", ["LATE_EN"]) as chip:
        panel.wait_for("State", "on")
        assert board.level(chip.line("LATE_EN")) == 1
        daemon.kill()


def test_denied_devices_are_named_until_access_is_given(daemon):
    on_bus, on_dac = daemon.start(user="nobody", on_bus=mc34844a(), on_dac=mp3394_dc())
    for panel, device in (on_bus, "/dev/i2c-10"), (on_dac, DAC_FILE):
        names = os.path.basename(device), os.path.basename(GPIO_CHIP)
        assert_unreachable(daemon, panel, *names, "permission is denied", "udev rules")
    with opened_to_all("/dev/i2c-10"), opened_to_all(GPIO_CHIP), opened_to_all(DAC_FILE):
        on_bus.wait_for("State", "on")
        on_dac.wait_for("State", "on")


def test_a_pwm_controller_that_goes_and_returns_is_used_again(daemon):
    panel = daemon.start(panel=pwm(pwm_output={"chip": board.SPARE_PWM, "channel": 0}))
    panel.wait_for("State", "on")
    with board.unbound("platform", board.SPARE_PWM, board.SPARE_PWM):
        panel.call("SetBrightness", "d", 100)
        daemon.wait_for_log(board.SPARE_PWM, "has gone")
        panel.wait_for("State", "unreachable")
    panel.wait_for("State", "on")
    state = board.pwm_state(chip=spare_pwm())
    assert (state["duty_cycle"], state["enable"]) == (5_000_000, 1)


def test_a_dac_that_goes_and_returns_is_used_again(daemon):
    panel = daemon.start(panel=mp3394_dc())
    panel.wait_for("State", "on")
    with board.unbound("i2c", "mcp4725", "10-0060"):
        panel.call("SetBrightness", "d", 100)
        daemon.wait_for_log("mcp4725", "has gone")
        panel.wait_for("State", "unreachable")
    panel.wait_for("State", "on")
    assert board.read("dac/out_voltage0_raw") == "1552"  # 1.25 V of 3.3 V
