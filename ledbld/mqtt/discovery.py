"""Describes a backlight's entities to Home Assistant.

Every template is a constant. Names and sentences reach Home Assistant only as values in JSON, so
it never evaluates them.
"""

import json
from collections.abc import Iterator
from typing import Any

from ledbld import __version__
from ledbld.cli.reading import Status
from ledbld.mqtt.topics import CLEAR, LIGHT, SET_AUTO, SET_LIGHT, SET_SCHEDULE, STATUS, Topics
from ledbld.text import plain

_Entity = tuple[str, str, dict[str, Any]]
"""Its platform, the words that follow the backlight's name, and its options."""

_HEALTH = (
    "{{ {'health': value_json.health, 'problems': value_json.problems,"
    " 'problem_codes': value_json.problem_codes} | tojson }}"
)


def announcements(topics: Topics, status: Status) -> dict[str, str]:
    """Return the discovery message of each of a backlight's entities, by its topic."""
    shared = {
        "availability_topic": topics.availability,
        "device": {
            "identifiers": [topics.node],
            "name": plain(topics.machine),
            "model": "ledbld",
            "sw_version": __version__,
        },
        "origin": {"name": "ledbld-mqtt", "sw_version": __version__},
    }
    messages = {}
    for platform, words, options in _entities(topics, status):
        name = f"{status['name']} {words}".rstrip()
        key = name.replace(" ", "_")
        identity = {"name": name, "unique_id": f"{topics.node}/{key}"}
        messages[topics.discovery(platform, key)] = json.dumps(identity | options | shared)
    return messages


def _entities(topics: Topics, status: Status) -> Iterator[_Entity]:
    name, features = status["name"], status["features"]

    def from_status(expression: str, **options: Any) -> dict[str, Any]:
        template = "{{ " + expression + " }}"
        return {"state_topic": topics.of(name, STATUS), "value_template": template, **options}

    def sensor(device_class: str, reading: str, unit: str, decimals: int) -> _Entity:
        options = from_status(
            f"value_json.readings.get('{reading}')",  # None makes the state unknown
            device_class=device_class,
            state_class="measurement",
            unit_of_measurement=unit,
            suggested_display_precision=decimals,
        )
        return "sensor", device_class, options

    def switch(words: str, suffix: str, key: str, off: object, icon: str) -> _Entity:
        # The status of a feature that a reload has removed can arrive before the switch goes.
        value = f"value_json.{key}"
        state = f"None if {value} is none else 'OFF' if {value} == {off!r} else 'ON'"
        return "switch", words, from_status(state, command_topic=topics.of(name, suffix), icon=icon)

    light = {
        "schema": "json",
        "state_topic": topics.of(name, LIGHT),
        "command_topic": topics.of(name, SET_LIGHT),
        "supported_color_modes": ["brightness"],
        "brightness_scale": 100,
        "flash": False,
    }
    yield "light", "", light
    problem = from_status(
        "'OFF' if value_json.health == 'ok' else 'ON'",
        device_class="problem",
        entity_category="diagnostic",
        json_attributes_topic=topics.of(name, STATUS),
        json_attributes_template=_HEALTH,
    )
    yield "binary_sensor", "problem", problem
    button = {"command_topic": topics.of(name, CLEAR), "entity_category": "config"}
    yield "button", "clear fault", button
    if "ambient" in features:
        yield sensor("illuminance", "lux", "lx", decimals=0)
        icon = "mdi:brightness-auto"
        yield switch("automatic brightness", SET_AUTO, "ambient_enabled", off=False, icon=icon)
    if "thermal" in features:
        yield sensor("temperature", "celsius", "°C", decimals=1)
    if "schedule" in features:
        yield switch("schedule", SET_SCHEDULE, "schedule", off="skipped", icon="mdi:calendar-clock")
