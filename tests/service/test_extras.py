"""org.ledbld.Strings1, Auto1 and Simulator1."""

import pytest

from rig.client import Refused, request
from rig.daemon import CallFailed, wait_until
from rig.setups import I2C, config, pwm, settled

STRINGS, AUTO = {"interface": "Strings1"}, {"interface": "Auto1"}
SENSORS = (
    "ambient: {sensor: als, interval: 50ms, rise: 50ms, fall: 50ms},"
    " thermal: {sensor: cpu, from: 70C, to: 90C, interval: 50ms}"
)


def lights(daemon):
    return daemon.get("Strings", interface="Simulator1")


def test_strings_are_switched_and_trimmed_before_the_reply(start_daemon, client):
    daemon = start_daemon(config(f"{I2C}, strings: [0, 1, 2], default_brightness: 90"))
    client.listen_until(lambda: client.changes("Enabled"))  # signalled on joining the bus
    client.signals.clear()
    daemon.call("SetEnabled", "ub", 1, "false", **STRINGS)
    daemon.call("SetTrim", "ud", 2, 50, **STRINGS)
    duty = daemon.get("DutyCycle") / 100
    assert lights(daemon) == pytest.approx([duty, 0, duty / 2] + 7 * [0], abs=0.01)
    assert daemon.get("Configured", **STRINGS) == [0, 1, 2]
    assert daemon.get("Enabled", **STRINGS) == [0, 2]
    assert client.get("Trims", **STRINGS) == {0: 100, 1: 100, 2: 50}
    client.listen_until(lambda: client.changes("Trims"))
    assert client.changes("Enabled") == [[0, 2]]
    registers = {row[1]: row for row in daemon.call("GetRegisters", **STRINGS)}
    assert registers[7] == [0, 7, round(256 * duty) - 1, "DPWM", f"{duty:.1%} duty"]
    assert registers[8][2] == 0b101
    assert daemon.violations() == []


def test_strobe_lights_one_string_after_another(daemon, client):
    with pytest.raises(Refused, match="NotSupported: strobe is off"):
        client.call("StrobeNext", **STRINGS)
    daemon.call("SetStrobe", "b", "true", **STRINGS)
    (first,) = [string for string, light in enumerate(lights(daemon)) if light]
    daemon.call("StrobeNext", **STRINGS)
    assert [string for string, light in enumerate(lights(daemon)) if light] == [first + 1]
    assert daemon.get("Strobe", **STRINGS) is True


def test_open_strings_are_found_by_number(start_daemon):
    daemon = start_daemon(config(f"{I2C}, strings: [3, 4, 5]"))
    daemon.inject("open-led:4")
    assert daemon.call("FindOpenStrings", **STRINGS) == [4]
    assert daemon.call("GetFault")[:2] == ["open-led", "string 4 is open"]
    assert [light > 0 for light in lights(daemon)[3:6]] == [True, False, True]


def test_what_a_backlight_lacks_is_not_supported(start_daemon, client):
    bare = I2C.replace("mc34844", "mc34844a").replace(", fail: FAIL", "")
    daemon = start_daemon(config(f"{bare}, thermal: {{sensor: cpu, from: 70C, to: 90C}}"))
    for words, where, cause in [
        (("SetStrobe", "b", True), STRINGS, "has no strobe"),
        (("FindOpenStrings",), STRINGS, "no pins.fail"),
        (("HoldIdle", "s", "film"), AUTO, "no `idle`"),
    ]:
        with pytest.raises(Refused, match=f"DBus.Error.NotSupported: .*{cause}"):
            client.call(*words, **where)
    with pytest.raises(CallFailed, match="no `ambient`"):
        daemon.set("AmbientEnabled", "b", "true", **AUTO)


def test_sensors_change_the_light_and_never_the_level(start_daemon, client):
    daemon = start_daemon(config(f"{pwm()}, {SENSORS}"))
    wait_until(lambda: client.get("Readings", **AUTO) == {"lux": 300, "celsius": 40})
    assert daemon.get("Features") == ["ambient", "thermal"]
    client.listen_until(lambda: client.changes("SensorErrors"))  # signalled on joining the bus
    client.signals.clear()
    daemon.inject("lux:10")
    wait_until(lambda: client.get("ActualBrightness") < 55)
    assert daemon.get("Reason") == "ambient light at 10 lux"
    daemon.set("AmbientEnabled", "b", "false", **AUTO)
    wait_until(lambda: client.get("ActualBrightness") == pytest.approx(60, abs=0.1))
    assert daemon.get("AmbientEnabled", **AUTO) is False

    daemon.inject("celsius:95")
    client.listen_until(lambda: client.changes("ThermalCap")[-1:] == [0])
    assert daemon.get("Reason") == "thermal limit at 95 C"
    daemon.inject("sensor-error")
    client.listen_until(lambda: client.changes("SensorErrors"))
    assert "sensor cpu" in daemon.get("SensorErrors", **AUTO)[0]
    assert (daemon.get("ThermalCap", **AUTO), client.changes("Brightness")) == (0, [])


def test_an_absolute_ambient_curve_cannot_be_switched_off(start_daemon):
    daemon = start_daemon(config(f"{pwm()}, ambient: {{sensor: als, mode: absolute}}"))
    with pytest.raises(CallFailed, match="always follows the sensor"):
        daemon.set("AmbientEnabled", "b", "false", **AUTO)
    daemon.set("AmbientEnabled", "b", "true", **AUTO)
    assert daemon.get("AmbientEnabled", **AUTO) is True


def test_keys_and_the_kernel_led_set_the_level(start_daemon):
    daemon = start_daemon(config(f"{pwm()}, keys: true, led: true"))
    assert daemon.get("Features") == ["keys", "led"]
    for event, level in [("key:up", 65), ("key:down", 60), ("led:25", 25)]:
        daemon.inject(event)
        assert daemon.get("Brightness") == level


@pytest.fixture
def blanked(start_daemon):
    daemon = start_daemon(config(f"{pwm()}, idle: {{dim: 100ms, off: 200ms}}"))
    daemon.wait_for("Idle", "blanked", **AUTO)
    return daemon


def test_wake_counts_as_activity(blanked, client):
    client.listen_until(lambda: client.get("State") == "off")
    client.signals.clear()
    blanked.call("Wake", **AUTO)
    client.listen_until(lambda: "active" in client.changes("Idle"))
    assert blanked.get("Brightness") == 60


def test_a_hold_ends_when_its_last_holder_releases_or_leaves(blanked, client, connect):
    player = connect()
    for holder in (client, player):
        holder.call("HoldIdle", "s", "a film", **AUTO)
    client.call("ReleaseIdle", **AUTO)
    blanked.call("ReleaseIdle", **AUTO)  # somebody else's releases nothing
    settled(client)
    assert (client.get("Idle", **AUTO), client.get("State")) == ("held", "on")
    assert f"{player.name} holds idle dimming off: a film" in blanked.log
    player.close()
    blanked.wait_for("Idle", "blanked", **AUTO)


def test_a_holder_that_has_already_left_holds_nothing(blanked, client, connect):
    player = connect()
    player.call("ReleaseIdle", **AUTO)
    player.send(request("HoldIdle", "s", "a glance", **AUTO))
    player.close()
    wait_until(lambda: "a glance" in blanked.log)
    blanked.wait_for("Idle", "blanked", **AUTO)


def test_the_simulator_shows_a_silent_reset_and_its_repair_by_refresh(start_daemon, client):
    daemon = start_daemon(config(f"{I2C}, refresh: 200ms"))
    settled(client)
    lit = daemon.output()
    reading = request("GetAll", "s", "", interface="org.freedesktop.DBus.Properties")
    _, asked = client.send(request("Inject", "s", "reset", interface="Simulator1"), reading)
    assert client.result(asked)["Output"].value != lit
    wait_until(lambda: daemon.output() == lit)
    daemon.inject("short-led:2")
    assert daemon.violations() == []
