"""What each command does to the real daemon, and what bad ones do not."""

import json
import signal

import pytest

from rig.daemon import wait_until

PANEL, REAR = "ledbld/hall/panel", "ledbld/hall/a-rear"
AUTO = {"interface": "Auto1"}


def obeyed(mqtt, level=33):
    """Wait until all that was sent so far has been read, by sending a good command last."""
    mqtt.send(f"{REAR}/light/set", {"brightness": level})
    mqtt.wait_for(f"{REAR}/light", brightness=level)


@pytest.mark.usefixtures("each_paho")
def test_the_slider_sets_the_level_and_the_level_moves_the_slider(daemon, bridge, mqtt):
    mqtt.send(f"{PANEL}/light/set", {"state": "ON", "brightness": 25})
    mqtt.wait_for(f"{PANEL}/status", brightness=25, state="on")
    mqtt.wait_for(f"{PANEL}/light", brightness=25)
    assert mqtt.json(f"{PANEL}/light") == {"state": "ON", "brightness": 25}
    assert (daemon.get("Brightness"), daemon.get("Brightness", on="a-rear")) == (25, 60)
    daemon.call("SetBrightness", "d", 0.2)
    mqtt.wait_for(f"{PANEL}/light", state="ON", brightness=1)


def test_off_blanks_where_idle_is_configured_so_that_a_touch_wakes(daemon, bridge, mqtt):
    mqtt.send(f"{PANEL}/light/set", {"state": "OFF"})
    mqtt.wait_for(f"{PANEL}/light", state="OFF", brightness=60)
    daemon.settle()
    assert (daemon.get("Powered"), daemon.get("Idle", **AUTO), daemon.output()) == (
        True,
        "blanked",
        0,
    )
    daemon.inject("touch")
    mqtt.wait_for(f"{PANEL}/light", state="ON")


def test_off_switches_the_power_elsewhere(daemon, bridge, mqtt):
    mqtt.send(f"{REAR}/light/set", {"state": "OFF"})
    mqtt.wait_for(f"{REAR}/light", state="OFF")
    assert daemon.get("Powered", on="a-rear") is False


def test_on_undoes_a_blank_the_power_and_a_level_of_0_together(daemon, bridge, mqtt):
    daemon.call("SetBrightness", "d", 0)
    mqtt.wait_for(f"{PANEL}/light", state="OFF")
    daemon.call("SetPowered", "b", "false")
    daemon.call("Blank", **AUTO)
    mqtt.send(f"{PANEL}/light/set", {"state": "ON"})
    mqtt.wait_for(f"{PANEL}/light", state="ON")
    wait_until(daemon.output, "light")


def test_a_level_alone_leaves_the_power(daemon, bridge, mqtt):
    daemon.call("SetPowered", "b", "false", on="a-rear")
    obeyed(mqtt)
    assert daemon.get("Powered", on="a-rear") is False


@pytest.mark.parametrize("command", [{"state": "ON", "brightness": 5}, {"state": "OFF"}])
def test_a_transition_is_the_time_of_the_fade(start_daemon, board, mqtt, start_bridge, command):
    daemon = start_daemon(board(), can_skip=True)
    start_bridge()
    mqtt.wait_for("ledbld/hall/availability", "online")
    mqtt.send(f"{REAR}/light/set", command | {"transition": 100})
    mqtt.wait_for(f"{REAR}/status", state="fading")
    daemon.skip(70)
    assert daemon.get("State", on="a-rear") == "fading"
    daemon.skip(31)
    assert daemon.get("State", on="a-rear") == command["state"].lower()


@pytest.mark.parametrize("has_idle", [False, True])
def test_a_dark_panel_fades_in_to_its_new_level_and_never_toward_the_old(
    start_daemon, board, mqtt, start_bridge, has_idle
):
    daemon = start_daemon(board("idle: manual") if has_idle else board(), can_skip=True)
    start_bridge()
    mqtt.wait_for("ledbld/hall/availability", "online")
    mqtt.send(f"{REAR}/light/set", {"state": "OFF", "brightness": 100})
    mqtt.wait_for(f"{REAR}/status", state="off", brightness=100, powered=has_idle)
    mqtt.send(f"{REAR}/light/set", {"state": "ON", "brightness": 10, "transition": 100})
    mqtt.wait_for(f"{REAR}/light", state="ON")
    daemon.skip(50)
    assert 0 < daemon.get("ActualBrightness", on="a-rear") < 8


def test_the_two_switches(daemon, board, bridge, mqtt):
    daemon.rewrite(board("ambient: {sensor: bh1750}", "schedule: [{screen: off}]"))
    daemon.manage("Reload")
    mqtt.wait_for(f"{REAR}/light", state="OFF")
    mqtt.send(f"{REAR}/auto/set", "OFF")
    mqtt.send(f"{REAR}/schedule/set", "OFF")
    mqtt.wait_for(f"{REAR}/status", ambient_enabled=False, schedule="skipped")
    mqtt.wait_for(f"{REAR}/light", state="ON")
    mqtt.send(f"{REAR}/auto/set", "on\n")
    mqtt.send(f"{REAR}/schedule/set", "ON")
    mqtt.wait_for(f"{REAR}/status", ambient_enabled=True, schedule="active")
    mqtt.wait_for(f"{REAR}/light", state="OFF")


def test_clear_ends_a_fault_or_logs_why_not(daemon, bridge, mqtt):
    daemon.inject("over-current")
    mqtt.wait_for(f"{PANEL}/status", health="failed")
    assert mqtt.json(f"{PANEL}/light")["state"] == "ON"
    mqtt.send(f"{PANEL}/clear", "PRESS")
    bridge.wait_for_log(f"a command on {PANEL}/clear failed: ")
    daemon.repair()
    mqtt.send(f"{PANEL}/clear")
    mqtt.wait_for(f"{PANEL}/status", health="ok", fault="none")


def test_off_does_not_wait_for_a_slow_clear(start_daemon, board, mqtt, start_bridge):
    daemon = start_daemon(board("pins: {supply: BL_SUPPLY}", "supply_off_time: 50s"), can_skip=True)
    daemon.skip(60)
    start_bridge()
    mqtt.wait_for(f"{REAR}/status", state="on")
    mqtt.send(f"{REAR}/clear")
    mqtt.wait_for(f"{REAR}/status", state="fading")
    mqtt.send(f"{REAR}/light/set", {"state": "OFF"})
    daemon.wait_for("Powered", False, on="a-rear")


@pytest.mark.usefixtures("each_paho")
def test_a_retained_command_is_ignored_whether_old_or_new(daemon, mqtt, start_bridge):
    mqtt.send(f"{PANEL}/light/set", {"state": "OFF"}, retain=True)
    bridge = start_bridge()
    mqtt.wait_for("ledbld/hall/availability", "online")
    mqtt.send(f"{PANEL}/light/set", {"state": "OFF", "brightness": 9}, retain=True)
    obeyed(mqtt)
    assert bridge.log.count(f"ignored a command on {PANEL}/light/set: it is retained") == 2
    assert (daemon.get("Idle", **AUTO), daemon.get("Brightness")) == ("active", 60)


@pytest.mark.usefixtures("each_paho")
def test_bad_commands_are_logged_within_a_limit_and_change_nothing(daemon, bridge, mqtt):
    before = mqtt.history(f"{PANEL}/status")
    causes = {
        ("panel/light/set", "OFF"): "it is not JSON",
        ("panel/light/set", '{"state": "OFF", "brightness": 255}'): "from 1 to 100, not 255",
        ("panel/light/set", '{"state": "OFF"}'.ljust(1025)): "1025 bytes are over the limit",
        ("other/light/set", '{"state": "OFF"}'): "no such backlight; ledbld has: panel, a-rear",
        ("panel/auto/set", "OFF"): "failed: panel has no `ambient`",
    }
    for (topic, payload), cause in causes.items():
        mqtt.send(f"ledbld/hall/{topic}", payload)
        bridge.wait_for_log(cause)
    for _ in range(300):
        mqtt.send(f"{PANEL}/clear", "x" * 2000)
    obeyed(mqtt)
    assert len(bridge.log.splitlines()) < 20
    assert mqtt.history(f"{PANEL}/status") == before


@pytest.mark.usefixtures("each_paho")
def test_a_huge_payload_never_reaches_the_bridge(daemon, broker, start_bridge, listen):
    broker.start()
    bridge, mqtt = start_bridge(), listen()
    mqtt.wait_for("ledbld/hall/availability", "online")
    before = bridge.peak_kib
    mqtt.send(f"{PANEL}/light/set", bytes(20 << 20))
    obeyed(mqtt)
    assert bridge.peak_kib - before < 2048
    assert mqtt.history("ledbld/hall/availability").count("online") == 1


@pytest.mark.usefixtures("each_paho")
def test_a_flood_ends_at_its_last_command_in_bounded_memory(daemon, bridge, mqtt):
    obeyed(mqtt)
    before = bridge.peak_kib
    daemon.process.send_signal(signal.SIGSTOP)  # so that every command has to wait
    for number in range(5000):
        command = json.dumps({"state": "ON", "brightness": 1 + number % 100})
        mqtt.send(f"{PANEL}/light/set", command)
    mqtt.send(f"{PANEL}/light/set", {"brightness": 42})
    mqtt.send(f"{PANEL}/light/set", {"state": "OFF"})
    mqtt.send(f"{PANEL}/light/set", "the end")
    bridge.wait_for_log("it is not JSON")
    daemon.process.send_signal(signal.SIGCONT)
    mqtt.wait_for(f"{PANEL}/light", state="OFF", brightness=42)
    assert bridge.peak_kib - before < 1024
    assert len(mqtt.history(f"{PANEL}/light")) <= 4
