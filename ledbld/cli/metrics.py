"""The command metrics, which prints the daemon's state in Prometheus's text format.

Dashboards and alerts rely on these names and labels, so none may change or go.
"""

import asyncio
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, get_args

from ledbld.cli.arguments import Request
from ledbld.cli.client import Client, UnknownBacklight, connected
from ledbld.cli.output import Failure, complain, number, say
from ledbld.cli.reading import Status, read_every_status, read_status
from ledbld.core.problem import Code
from ledbld.text import plain

_TIMEOUT_S = 5.0

Samples = list[tuple[dict[str, str], float]]
"""One backlight's values of a metric, each with the labels that it has besides `backlight`."""


class Metric(NamedTuple):
    """What a metric means, and how its samples follow from a backlight's status."""

    meaning: str
    samples: Callable[[Status], Samples]


def _flags(label: str, known: Sequence[str], present: Sequence[str]) -> Samples:
    """Give 1 or 0 for each known word, and 1 for any other that a later daemon reports."""
    return [({label: word}, word in present) for word in dict.fromkeys([*known, *present])]


def _health(now: Status) -> Samples:
    return _flags("health", ("ok", "degraded", "failed"), [now["health"]])


def _problems(now: Status) -> Samples:
    if now["problems"] and not now["problem_codes"]:
        return []  # the daemon is too old to say which they are, and a 0 might be false
    return _flags("code", get_args(Code), now["problem_codes"])


def _level(key: str) -> Callable[[Status], Samples]:
    return lambda now: [({}, now[key] / 100)]


def _entry(group: str, key: str) -> Callable[[Status], Samples]:
    return lambda now: [({}, now[group][key])] if key in now[group] else []


_METRICS = {
    "ledbld_health": Metric("1 for the backlight's health, and 0 for the others.", _health),
    "ledbld_problem": Metric("Whether the backlight has the problem with this code.", _problems),
    "ledbld_brightness_ratio": Metric("The level that was asked for.", _level("brightness")),
    "ledbld_actual_brightness_ratio": Metric(
        "The level that the hardware last accepted; 0 when dark.", _level("actual_brightness")
    ),
    "ledbld_lit_seconds_total": Metric(
        "The time for which the panel has been lit.", _entry("counters", "lit_seconds")
    ),
    "ledbld_full_light_seconds_total": Metric(
        "The time lit, weighted by the light.", _entry("counters", "full_light_seconds")
    ),
    "ledbld_resets_total": Metric(
        "How often the chip was seen to lose its registers.", _entry("counters", "resets")
    ),
    "ledbld_outages_total": Metric(
        "How often the chip stopped answering.", _entry("counters", "outages")
    ),
    "ledbld_illuminance_lux": Metric(
        "The light sensor's last good reading.", _entry("readings", "lux")
    ),
    "ledbld_temperature_celsius": Metric(
        "The temperature sensor's last good reading.", _entry("readings", "celsius")
    ),
    "ledbld_video": Metric("Whether the connector shows video.", _entry("readings", "video")),
    "ledbld_presence": Metric("Whether somebody is sensed.", _entry("readings", "presence")),
}


async def metrics(request: Request) -> None:
    """Print the metrics. A daemon that does not answer in full gives only `ledbld_up 0`."""
    statuses = None
    try:
        async with asyncio.timeout(_TIMEOUT_S), connected(request) as client:
            statuses = await (_read_named if request.backlights else read_every_status)(client)
    except Failure as failure:
        complain(str(failure))
    except TimeoutError:
        complain(f"ledbld or its bus did not answer in {_TIMEOUT_S:g} s")
    say(*_heading("ledbld_up", "Whether ledbld answered."), f"ledbld_up {statuses is not None:d}")
    say(*_lines(statuses or []))


async def _read_named(client: Client) -> list[Status]:
    """Read the backlights that the command line names, and go on past one that does not exist."""
    statuses = []
    for each in await client.chosen():
        try:
            statuses.append(await read_status(each))
        except UnknownBacklight as failure:
            complain(str(failure))
    return statuses


def _lines(statuses: Sequence[Status]) -> Iterator[str]:
    """Yield the samples a metric at a time, since the format lets none be split."""
    for name, metric in _METRICS.items():
        samples = [
            f"{name}{_labels({'backlight': now['name']} | labels)} {number(value)}"
            for now in statuses
            for labels, value in metric.samples(now)
        ]
        if samples:
            yield from (*_heading(name, metric.meaning), *samples)


def _heading(name: str, meaning: str) -> tuple[str, str]:
    kind = "counter" if name.endswith("_total") else "gauge"
    return f"# HELP {name} {meaning}", f"# TYPE {name} {kind}"


def _labels(labels: Mapping[str, str]) -> str:
    return "{" + ",".join(f'{name}="{_escaped(text)}"' for name, text in labels.items()) + "}"


def _escaped(text: str) -> str:
    # `say` would escape a control character in a way that the format forbids, so that comes first.
    return plain(text).replace("\\", "\\\\").replace('"', '\\"')
