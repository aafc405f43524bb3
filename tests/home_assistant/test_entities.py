"""What Home Assistant makes of the discovery messages, and how it follows a reload."""

import importlib
import json

import pytest
from home_assistant.panels import EVERY_STATE, EVERYTHING, THERMAL, plain, slider
from homeassistant.components.light import LightEntityFeature

from ledbld import __version__
from rig.daemon import wait_until
from rig.mqtt import Bridge, Listener
from rig.setups import I2C, config, pwm


def test_each_entity_has_its_id_class_and_unit_on_one_device(home, start_machine):
    start_machine(EVERYTHING, keypad=pwm())
    home.wait_for_all(EVERY_STATE | plain("keypad"))
    (device,) = home.devices()
    assert (device.name, device.model, device.sw_version) == ("hall", "ledbld", __version__)
    assert {entry.device_id for entry in home.entities().values()} == {device.id}
    keys = ("device_class", "unit_of_measurement", "state_class")
    assert {
        now.entity_id: [now.attributes[key] for key in keys if key in now.attributes]
        for name, now in home.states().items()
        if name in EVERY_STATE
    } == {
        "light.hall_panel": [],
        "binary_sensor.hall_panel_problem": ["problem"],
        "button.hall_panel_clear_fault": [],
        "sensor.hall_panel_illuminance": ["illuminance", "lx", "measurement"],
        "sensor.hall_panel_temperature": ["temperature", "°C", "measurement"],
        "switch.hall_panel_automatic_brightness": [],
        "switch.hall_panel_schedule": [],
    }
    assert home.states()["panel"].attributes == {
        "friendly_name": "hall panel",
        "supported_color_modes": ["brightness"],
        "supported_features": LightEntityFeature.TRANSITION,
        "color_mode": "brightness",
        "brightness": slider(60),
    }


def test_home_assistant_knows_every_option(home, broker, start_machine):
    """Discovery drops an unknown option in silence, but the schemas for YAML refuse it."""
    start_machine(EVERYTHING)
    home.wait_for_all(EVERY_STATE)
    listener = Listener(broker)

    def announced():
        return {topic: it for topic, it in listener.latest().items() if topic.endswith("/config")}

    wait_until(lambda: len(announced()) == len(EVERY_STATE), "the discovery messages")
    listener.close()
    for topic, payload in announced().items():
        platform = importlib.import_module(f"homeassistant.components.mqtt.{topic.split('/')[1]}")
        options = json.loads(payload)
        del options["origin"]  # it exists only in discovery, which checks it strictly
        home.read(lambda _, schema=platform.PLATFORM_SCHEMA_MODERN, it=options: schema(it))


def test_the_sensors_follow_the_room(home, start_machine):
    daemon, _ = start_machine(EVERYTHING)
    daemon.inject("lux:0")
    home.wait_for("panel illuminance", "0.0")
    daemon.inject("celsius:-12.5")  # this moves no light, so the bridge must read it unprompted
    home.wait_for("panel temperature", "-12.5")


def test_a_sensor_with_no_reading_is_unknown(home, start_machine):
    daemon, _ = start_machine(EVERYTHING)
    home.wait_for_all(EVERY_STATE)
    home.call("panel automatic brightness", "turn_off")  # the daemon then keeps no old reading
    home.wait_for("panel automatic brightness", "off")
    daemon.inject("sensor-error")
    home.wait_for("panel illuminance", "unknown")


def test_an_id_and_a_sentence_with_template_syntax_stay_text(home, start_machine):
    odd, sensor = "a/b+#{{ 1/0 }}", """{{ 1/0 }} {% if %} <ü> "q" \\"""
    keys = f"{I2C}, {THERMAL.replace('cpu', json.dumps(sensor))}"
    daemon, _ = start_machine(keys, id=odd)
    assert [device.name for device in home.devices()] == [odd]
    home.call("panel", "turn_on", brightness_pct=30)
    daemon.wait_for("Brightness", 30)
    daemon.inject("sensor-error")
    daemon.wait_for("ProblemCodes", ["sensor"])
    (sentence,) = daemon.get("Problems")
    assert sensor in sentence
    home.wait_for("panel problem", "on", problems=[sentence])


def test_two_ids_that_look_alike_are_two_devices(home, bus, broker, tmp_path, start_machine):
    start_machine(I2C, id="a b")
    (tmp_path / "second").mkdir()
    second = Bridge(bus, tmp_path / "second", broker, id="a_b").start()
    try:
        lit = ["on", "on"]
        wait_until(
            lambda: home.read(lambda hass: [s.state for s in hass.states.async_all("light")]) == lit
        )
    finally:
        second.stop()
    assert sorted(device.name for device in home.devices()) == ["a b", "a_b"]


@pytest.mark.parametrize("is_stopped", [False, True], ids=["bridge running", "bridge stopped"])
@pytest.mark.parametrize(
    ("more", "added"),
    [(config(I2C, keypad=pwm()), plain("keypad")), (config(EVERYTHING), EVERY_STATE)],
    ids=["backlight", "features"],
)
def test_a_reload_adds_and_removes_entities(home, start_machine, more, added, is_stopped):
    daemon, bridge = start_machine(I2C)
    home.wait_for_all(plain())
    kept = home.entities()

    def reload(text):
        if is_stopped:
            bridge.stop()
            home.wait_for("panel", "unavailable")
        daemon.rewrite(text)
        daemon.manage("Reload")
        if is_stopped:
            bridge.start()

    reload(more)
    home.wait_for_all(plain() | added)
    home.changes.clear()
    reload(config(I2C))
    home.wait_for_all(plain())
    assert home.entities() == kept
    assert not {entry.entity_id for entry in kept.values()} & {*home.removed}
    # An automation would act on a switch that went off on its way out.
    assert [now for now in home.changes if now.domain == "switch" and now.state == "off"] == []

    home.stop()
    home.start()
    home.wait_for_all(plain())  # the broker retains nothing that would bring them back
