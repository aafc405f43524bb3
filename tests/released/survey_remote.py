"""Describes what other machines rely on: the bridge's keys and topics, and the metrics."""

import json
import re

from ledbld.mqtt.settings import Settings
from released import survey
from rig.mqtt import Bridge, Broker, Listener


def survey_remote(daemon, folder):
    for path in daemon.get("Backlights", on=None, interface="Manager1"):
        daemon.settle(on=path.rpartition("/")[2])
    return {
        "flags": survey.flags(daemon, "ledbld.mqtt"),
        "keys": dict.fromkeys(Settings._fields, True),
        "topics": {topic: _gist(text) for topic, text in sorted(_retained(daemon, folder).items())},
        "metrics": _metrics(daemon),
    }


def _retained(daemon, folder):
    broker = Broker(folder).start()
    listener, bridge = Listener(broker), Bridge(daemon.bus, folder, broker)
    try:
        bridge.start()
        listener.wait_for("ledbld/hall/availability", "online")  # it comes after all the rest
        return listener.latest()
    finally:
        bridge.stop()
        listener.close()
        broker.stop()


def _gist(payload):
    """Home Assistant keeps an entity's history under its id, and sends commands to its topics."""
    if not payload.startswith("{"):
        return payload
    document = json.loads(payload)
    if "unique_id" not in document:
        return survey.shape(document)
    return {key: value for key, value in document.items() if key.endswith(("_id", "_topic"))}


def _metrics(daemon):
    """The type of each of the panel's series, which is a name with its labels."""
    text = survey.run(daemon, "ledbld.cli", "metrics", "--backlight", "panel").stdout
    types = dict(re.findall(r"^# TYPE (\w+) (\w+)", text, re.MULTILINE))
    series = re.findall(r"^(\w+)(\S*) ", text, re.MULTILINE)
    return {name + labels: types[name] for name, labels in series}
