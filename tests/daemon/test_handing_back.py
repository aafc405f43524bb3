"""How the daemon leaves a kernel's light. tests/vm/sysfs has the kernel's and systemd's side."""

import json
import signal

import pytest

from ledbld.daemon import for_scripts
from rig.daemon import wait_until
from rig.setups import assert_clean, config, pwm

PANEL = "chip: sysfs, device: lcd, idle: {dim: 1h}"
AT_60, DARK = (72, 0), (0, 4)
DARKENINGS = {
    "off": lambda daemon: daemon.call("SetPowered", "b", "false"),
    "blanked": lambda daemon: daemon.call("Blank", interface="Auto1"),
}


@pytest.fixture
def lcd(kernel_lights):
    return kernel_lights.add("lcd")


@pytest.fixture
def service(tmp_path):
    """The variables that ledbld.service sets."""
    (script := tmp_path / "hand-back").touch()
    return {"LEDBLD_HAND_BACK": str(script), "RUNTIME_DIRECTORY": str(tmp_path)}


@pytest.fixture
def script(tmp_path, kernel_lights, monkeypatch):
    """Do what the unit's script does once it has decided to hand back."""
    monkeypatch.setattr("ledbld.systemd.journal.set_up", lambda verbose: None)
    loans, root = str(tmp_path / "loans.json"), str(kernel_lights.root)
    return lambda when: for_scripts.main(["hand-back", loans, when], root)


def darkened(daemon, lcd, how="off"):
    lcd.wait_for(*AT_60)
    DARKENINGS[how](daemon)
    lcd.wait_for(*DARK)
    return daemon


@pytest.mark.parametrize("how", DARKENINGS)
def test_a_stop_leaves_a_dark_panel_at_the_user_s_level(drive, lcd, how):
    daemon = darkened(drive(config(PANEL)), lcd, how)
    assert daemon.stop() == 0
    assert lcd.state == AT_60
    assert "handed lcd back" in daemon.log


def last_write(daemon):
    daemon.stop()
    return daemon.trace()[-1]["value"], daemon.trace()[-1].get("bl_power")


@pytest.mark.parametrize(
    ("keys", "level", "event", "brightness"),
    [
        ("boot_minimum: 20%", 0, "", 52),
        ("boot_minimum: 0%", 0, "", 1),
        ("boot_minimum: 20%, min_output: 40%", 1, "", 133),
        ("max_output: 50%", 100, "", 127),
        ("idle: {dim: 1s}", 80, "", 204),
        ("ambient: {sensor: als}", 80, "lux:0", 204),
        ("ambient: {sensor: als, mode: absolute}", 100, "lux:0", 26),
        ("thermal: {sensor: ntc, from: 60C, to: 80C, min_level: 20}", 90, "celsius:90", 52),
        ("boot_minimum: 50%, thermal: {sensor: ntc, from: 60C, to: 80C}", 0, "celsius:90", 1),
    ],
)
def test_the_level_is_raised_to_boot_minimum_and_held_under_every_cap(
    start_daemon, keys, level, event, brightness
):
    daemon = start_daemon(config(f"chip: sysfs, curve: linear, {keys}"), can_skip=True)
    daemon.call("SetBrightness", "d", level)
    if event:
        daemon.inject(event)
    daemon.skip(60)
    assert last_write(daemon) == (brightness, 0)


def test_on_exit_off_leaves_it_dark_at_a_stop(drive, lcd):
    daemon = drive(config(f"{PANEL}, on_exit: off"))
    lcd.wait_for(*AT_60)
    daemon.stop()
    assert lcd.state == DARK


@pytest.mark.parametrize("on_exit", ["keep", "off"])
@pytest.mark.parametrize("successor", ["chip: sysfs, device: other", None])
def test_a_reload_that_drops_the_device_hands_it_back(
    drive, kernel_lights, lcd, successor, on_exit
):
    other = kernel_lights.add("other")
    daemon = darkened(drive(config(f"{PANEL}, on_exit: {on_exit}")), lcd)
    daemon.rewrite(config(successor, spare="chip: sysfs, device: absent"))
    daemon.manage("Reload")
    assert lcd.state == AT_60
    other.wait_for(*DARK if successor else (255, 0))
    lcd.write("brightness", 9)
    daemon.stop()
    assert lcd.state == (9, 0)


@pytest.mark.parametrize("keys", ["chip: sysfs, device: other", pwm()])
def test_a_lit_panel_does_not_blink_as_a_reload_drops_it(start_daemon, keys):
    daemon = start_daemon(config(PANEL))
    daemon.settle()
    began = daemon.now()
    daemon.rewrite(config(other=keys))
    daemon.manage("Reload")
    daemon.stop()
    lines = [line for line in daemon.trace() if line["t"] > began and line["backlight"] == "panel"]
    assert [(line["value"], line.get("bl_power")) for line in lines] == [(72, None), (72, 0)]


def test_a_reload_that_names_the_same_device_otherwise_leaves_it_dark(drive, lcd):
    daemon = darkened(drive(config(PANEL)), lcd)
    daemon.rewrite(config("chip: sysfs"))
    daemon.manage("Reload")
    daemon.settle()
    assert (lcd.state, "handed" in daemon.log) == (DARK, False)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_under_the_service_only_the_script_hands_back(
    drive, lcd, service, script, tmp_path, number
):
    daemon = darkened(drive(config(PANEL), env=service), lcd)
    daemon.call("SetBrightness", "d", 50)
    daemon.stop(number)
    assert lcd.state == DARK
    script("stop")
    assert lcd.state == (48, 0)
    assert not (tmp_path / "loans.json").exists()


WRITE_AS_THE_LOOP_ENDS = """
import asyncio

async def write(loop):
    with open({path!r}, "r+") as file:
        file.write("9\\n")
    await asyncio.sleep(0.01)

asyncio.BaseEventLoop.shutdown_asyncgens = write
"""


@pytest.mark.parametrize("under_the_service", [True, False])
def test_a_change_in_the_daemon_s_last_moment_starts_no_check(
    start_daemon, kernel_lights, lcd, service, under_the_service
):
    write = WRITE_AS_THE_LOOP_ENDS.format(path=str(lcd.folder / "brightness"))
    env = service if under_the_service else None
    daemon = start_daemon(config(PANEL), preamble=kernel_lights.preamble + write, env=env)
    lcd.wait_for(*AT_60)
    assert (daemon.stop(), lcd.state) == (0, (9, 0))
    assert_clean(daemon.log)


def test_the_script_heeds_on_exit_off_only_for_a_stop(drive, lcd, service, script):
    darkened(drive(config(f"{PANEL}, on_exit: off"), env=service), lcd).stop()
    script("stop")
    assert lcd.state == DARK
    script("always")
    assert lcd.state == AT_60


def test_the_next_daemon_hands_back_only_what_it_does_not_drive(drive, kernel_lights, lcd, service):
    led, off = kernel_lights.add("keys", "led", 3), "chip: sysfs, on_start: off, device:"
    daemon = drive(config(f"{off} lcd", keypad=f"{off} keys"), env=service)
    lcd.wait_for(*DARK)
    led.wait_for(0)
    daemon.stop()
    daemon.rewrite(config(f"{off} lcd"))
    daemon.start()
    led.wait_for(2)
    assert (lcd.state, "handed lcd" in daemon.log) == (DARK, False)


def test_a_rollback_hands_back_and_leaves_no_record_of_the_dark(
    drive, lcd, service, systemd, tmp_path
):
    env = service | {"NOTIFY_SOCKET": systemd.path}
    daemon = darkened(drive(config(f"{PANEL}, on_exit: off"), env=env), lcd)
    systemd.until("READY=1")
    (tmp_path / "hand-back").unlink()
    daemon.process.terminate()
    systemd.until("FDSTOREREMOVE=1")
    assert (daemon.process.wait(), lcd.state, systemd.store) == (0, AT_60, {})


def test_the_account_keeps_the_form_that_the_next_release_reads(drive, lcd, service, tmp_path):
    drive(config(f"{PANEL}, default_brightness: 100"), env=service).settle()
    account = json.loads((tmp_path / "loans.json").read_text())
    assert account == {"lcd": {"light": 1.0, "stop_leaves_dark": False}}


@pytest.mark.parametrize("text", ["", "[]", '{"lcd": 1}', '{"lcd": {"light": "x"}}'])
def test_a_damaged_account_is_reported_and_costs_no_light(drive, lcd, service, tmp_path, text):
    (tmp_path / "loans.json").write_text(text)
    daemon = drive(config(PANEL), env=service)
    lcd.wait_for(*AT_60)
    assert "cannot read" in daemon.log
    assert_clean(daemon.log)


def test_an_account_that_cannot_be_written_is_reported_once(drive, lcd, service, tmp_path):
    daemon = drive(config(PANEL), env=service | {"RUNTIME_DIRECTORY": str(tmp_path / "absent")})
    daemon.call("SetBrightness", "d", 100)
    wait_until(lambda: daemon.get("ActualBrightness") == 100, "the light")
    assert daemon.log.count("so a stop may leave a panel dark") == 1
