"""What the bridge publishes, and how often."""

import json
import re
import subprocess
import sys
from itertools import pairwise, takewhile

import pytest

from ledbld.mqtt.report import Report
from ledbld.mqtt.snapshot import Snapshot
from ledbld.mqtt.topics import Topics
from rig.daemon import wait_until

AVAILABILITY, REAR = "ledbld/hall/availability", "ledbld/hall/a-rear"
SENSORS = (
    "ambient: {sensor: bh1750, interval: 100ms}",
    "thermal: {sensor: cpu-thermal, from: 70C, to: 90C, interval: 100ms}",
)
BASIC = {"light/{}", "binary_sensor/{}_problem", "button/{}_clear_fault"}
OPTIONAL = {
    *("sensor/{}_illuminance", "sensor/{}_temperature"),
    *("switch/{}_automatic_brightness", "switch/{}_schedule"),
}


def entities(mqtt):
    found = (re.fullmatch("homeassistant/(.+)/ledbld_hall/(.+)/config", it) for it in mqtt.latest())
    return {f"{match[1]}/{match[2]}" for match in found if match}


def named(name, patterns=BASIC):
    return {each.format(name) for each in patterns}


def test_a_late_client_gets_the_status_of_ledblctl_and_all_the_rest(daemon, bridge, mqtt, listen):
    mqtt.wait_for(f"{REAR}/status", state="on")
    mqtt.wait_for("ledbld/hall/panel/status", state="on")
    late = listen()
    wait_until(lambda: late.latest() == mqtt.latest(), "every topic to be retained")
    command = [sys.executable, "-m", "ledbld.cli", "--bus", daemon.bus.address, "status", "--json"]
    printed = json.loads(subprocess.check_output([*command, "--backlight", "a-rear"]))
    published = late.json(f"{REAR}/status")
    assert published.pop("counters").keys() == printed.pop("counters").keys()
    assert published == printed
    assert entities(late) == named("panel") | named("a-rear")


@pytest.mark.parametrize("screen", ["off", "blank"])
def test_a_dark_window_stays_off_through_all_that_does_not_light_it(
    start_daemon, board, mqtt, start_bridge, screen
):
    daemon = start_daemon(board(f"schedule: [{{screen: {screen}}}]"))
    start_bridge()
    mqtt.wait_for(f"{REAR}/status", state="off")
    daemon.call("FadeBrightness", "du", 20, 60_000, on="a-rear")
    mqtt.wait_for(f"{REAR}/light", brightness=20)
    daemon.manage("PrepareForSleep", "b", "true")
    mqtt.wait_for(f"{REAR}/status", reason="suspended")
    daemon.call("SetBrightness", "d", 21, on="a-rear")
    mqtt.wait_for(f"{REAR}/light", brightness=21)
    assert not any("ON" in payload for payload in mqtt.history(f"{REAR}/light"))


def test_a_blank_window_is_on_while_it_is_woken(start_daemon, board, mqtt, start_bridge):
    daemon = start_daemon(board("schedule: [{screen: blank}]"), can_skip=True)
    start_bridge()
    mqtt.wait_for(f"{REAR}/light", state="OFF")
    mqtt.send(f"{REAR}/light/set", {"state": "ON"})
    mqtt.wait_for(f"{REAR}/light", state="ON")
    daemon.skip(31)
    mqtt.wait_for(f"{REAR}/light", state="OFF")


def test_a_reload_adds_and_removes_entities(daemon, board, bridge, mqtt):
    daemon.rewrite(board(*SENSORS, "schedule: [{max_level: 50}]"))
    daemon.manage("Reload")
    everything = named("panel") | named("a-rear", BASIC | OPTIONAL)
    wait_until(lambda: entities(mqtt) == everything, "the features' entities")
    daemon.rewrite(board())
    daemon.manage("Reload")
    wait_until(lambda: entities(mqtt) == named("panel") | named("a-rear"), "them to go")
    daemon.rewrite(board().replace("a-rear", "side"))
    daemon.manage("Reload")
    wait_until(lambda: entities(mqtt) == named("panel") | named("side"), "the new backlight's")
    daemon.rewrite("backlights: {}")
    daemon.manage("Reload")
    mqtt.wait_for("ledbld/hall/side/status", None)
    wait_until(lambda: mqtt.latest() == {AVAILABILITY: "online"}, mqtt.latest)
    assert "offline" not in mqtt.history(AVAILABILITY)[1:]


@pytest.mark.usefixtures("each_paho")
def test_what_went_while_the_bridge_was_stopped_is_removed(daemon, board, bridge, mqtt, listen):
    others = ["ledbld/yard/a-rear/light", "homeassistant/light/ledbld_yard/a-rear/config"]
    for topic in others:
        mqtt.send(topic, "{}", retain=True)
    bridge.stop()
    daemon.rewrite(board().replace("a-rear", "side"))
    daemon.manage("Reload")
    bridge.start()
    wait_until(lambda: [it for it in mqtt.latest() if "a-rear" in it] == others, mqtt.latest)
    assert entities(mqtt) == named("panel") | named("side")
    assert "" not in mqtt.history("homeassistant/light/ledbld_hall/panel/config")


def test_what_went_meanwhile_is_removed_before_the_bridge_is_online(daemon, board, bridge, mqtt):
    bridge.stop()
    mqtt.wait_for(AVAILABILITY, "offline")
    daemon.rewrite(board().replace("a-rear", "side"))
    daemon.manage("Reload")
    mqtt.heard.clear()
    bridge.start()
    mqtt.wait_for(AVAILABILITY, "online")
    before = takewhile(lambda it: (it.topic, it.payload) != (AVAILABILITY, "online"), mqtt.heard)
    emptied = [it.topic.partition("/")[0] for it in before if not it.payload]
    assert emptied == ["homeassistant"] * len(BASIC) + ["ledbld"] * 2


def test_discovery_can_be_moved_or_left_out(daemon, mqtt, start_bridge):
    start_bridge(discovery_prefix="off")
    start_bridge(discovery_prefix="house/ha/", id="yard")
    for machine in "hall", "yard":
        mqtt.wait_for(f"ledbld/{machine}/availability", "online")
    announced = [topic for topic in mqtt.latest() if not topic.startswith("ledbld/")]
    assert len(announced) == 6
    assert all(re.match(r"house/ha/\w+/ledbld_yard/", topic) for topic in announced)


def test_an_odd_id_stays_text(daemon, mqtt, start_bridge):
    start_bridge(id="a/b+#{{ 1 }}é")
    base = "ledbld/a%2Fb%2B%23{{ 1 }}é"
    mqtt.wait_for(f"{base}/availability", "online")
    mqtt.send(f"{base}/panel/light/set", {"brightness": 7})
    daemon.wait_for("Brightness", 7)
    for topic in [each for each in mqtt.latest() if not each.startswith(base)]:
        assert re.fullmatch(r"homeassistant(/[A-Za-z0-9_-]+){3}/config", topic)
        config = mqtt.json(topic)
        assert config["device"]["name"] == "a/b+#{{ 1 }}é"
        assert not any("a/b" in text for key, text in config.items() if "template" in key)


def test_no_two_ids_share_a_topic():
    ids = ["a/b", "a_b", "a%2Fb", "a_2fb", "a b", "a.b", "a\x01b", "a\udcffb", "aÿb"]
    topics = [Topics(each, "homeassistant") for each in ids]
    assert len({each.base for each in topics}) == len({each.node for each in topics}) == len(ids)
    assert all(each.base.isprintable() for each in topics)


@pytest.mark.slow
def test_readings_alone_are_published_every_10_s(daemon, board, bridge, mqtt):
    daemon.rewrite(board(*SENSORS))
    daemon.manage("Reload")
    daemon.set("AmbientEnabled", "b", "false", on="a-rear", interface="Auto1")
    mqtt.wait_for(f"{REAR}/status", ambient_enabled=False, state="on")
    since, celsius = len(mqtt.history(f"{REAR}/status")) - 1, iter(range(2000, 7000))

    def stir():
        daemon.inject(f"celsius:{next(celsius) / 100}", on="a-rear")
        daemon.call("StepUp" if next(celsius) % 4 > 1 else "StepDown")  # each signal causes a read
        return mqtt.history(f"{REAR}/status")[since + 1 :]

    wait_until(stir, "a reading")
    daemon.inject("celsius:69", on="a-rear")
    wait_until(
        lambda: mqtt.json(f"{REAR}/status")["readings"]["celsius"] == 69, "an unsignalled one"
    )
    times = [each.at for each in mqtt.heard if each.topic == f"{REAR}/status"][since:]
    assert len(times) == 3
    assert all(later - earlier > 9 for earlier, later in pairwise(times))


@pytest.mark.slow
@pytest.mark.usefixtures("each_paho")
def test_an_idle_bridge_sends_only_keep_alives(daemon, board, broker, mqtt, start_bridge):
    broker.stop()
    broker.configure("max_keepalive 10")
    broker.start()
    daemon.settle()
    start_bridge()
    wait_until(broker.has_seen_online, "it to be online")
    start = len(broker.log)

    def sent():
        return re.findall(r"Received (\w+) from ledbld_hall", broker.log[start:])

    wait_until(sent, "a packet")
    wait_until(lambda: sent()[1:], "another")
    assert sent() == ["PINGREQ"] * 2


STATUS = {
    "features": ["thermal"],
    "state": "on",
    "actual_brightness": 40,
    "duty_cycle": 11,
    "readings": {"celsius": 81.4},
    "reason": "thermal limit at 81 C",
    "problems": [],
    "counters": {"lit_seconds": 5, "resets": 0},
}


@pytest.mark.parametrize(
    ("change", "published_after_s"),
    [
        ({"readings": {"celsius": 81.6}, "reason": "thermal limit at 82 C"}, 10),
        ({"counters": {"lit_seconds": 6, "resets": 0}}, None),
        ({"counters": {"lit_seconds": 5, "resets": 1}}, 1),
        ({"reason": "switched off"}, 1),
        ({"actual_brightness": 30}, 1),
        ({"readings": {}}, 1),
    ],
)
def test_which_changes_are_held_back(change, published_after_s):
    report = Report(Snapshot(None, STATUS, None), 0)

    def is_published(now):
        report.update(Snapshot(None, STATUS | change, None), now)
        return json.loads(report.status_payload) != STATUS

    assert next(filter(is_published, range(1, 100)), None) == published_after_s
