"""The command schedule, which shows the window in force, and skips it."""

from datetime import datetime
from typing import Any

from ledbld.bus.messages import Variant
from ledbld.cli.arguments import Request
from ledbld.cli.client import AUTO, BACKLIGHT, Client
from ledbld.cli.output import Answer, Failure, number
from ledbld.text import table
from ledbld.times import day_ranges, short_day

_Window = dict[str, Any] | None


async def schedule(request: Request, client: Client) -> Answer:
    """Show the schedule, after skipping or resuming it if that is asked."""
    light = await client.read(BACKLIGHT)
    if "schedule" not in light["Features"]:
        raise Failure(f"backlight {light['Name']} has no schedule in its configuration")
    if request.action:
        await client.call(AUTO, "SkipSchedule", "b", request.action == "skip")
    time, window, next_change, next_window = await client.call(AUTO, "GetSchedule")
    data = {
        "name": light["Name"],
        "schedule": (await client.read(AUTO))["Schedule"],
        "time": time,
        "window": _unwrap(window),
        "next_change": next_change or None,
        "next_window": _unwrap(next_window),
    }
    if not request.action:
        return Answer(table(_rows(data) + await _clock_problems(client)), data)
    had_nothing_to_skip = request.action == "skip" and not window
    notes = ["no window is in force, so nothing is skipped"] if had_nothing_to_skip else []
    return Answer(data=data, notes=notes)


def _unwrap(fields: dict[str, Variant]) -> _Window:
    return {key: variant.value for key, variant in fields.items()} or None


def _rows(data: dict[str, Any]) -> list[tuple[str, str]]:
    now, window, change = datetime.fromisoformat(data["time"]), data["window"], "none"
    in_force = f"{_times(window)}: {_effects(window)}" if window else "none"
    if data["next_change"]:
        when = _moment(datetime.fromisoformat(data["next_change"]))
        change = f"{when.removesuffix(':00')}: {_effects(data['next_window'])}"
    return [
        ("window", in_force + " (skipped)" * (data["schedule"] == "skipped")),
        ("local time", f"{_moment(now)} {now:%Z}"),
        ("next change", change),
    ]


async def _clock_problems(client: Client) -> list[tuple[str, str]]:
    light = await client.read(BACKLIGHT)
    problems = zip(light["ProblemCodes"], light["Problems"], strict=True)
    return [("problem", sentence) for code, sentence in problems if code == "clock"]


def _moment(when: datetime) -> str:
    return f"{short_day(when.weekday())} {when:%Y-%m-%d %H:%M:%S}"


def _times(window: dict[str, Any]) -> str:
    days = day_ranges([day for day in range(7) if short_day(day) in window["days"]])
    return f"{days} from {window['from']} to {window['to']}"


def _effects(window: _Window) -> str:
    if window is None:
        return "no window"
    effects = [f"screen {window['screen']}"] if "screen" in window else []
    if "wake_for" in window:
        effects.append(f"wakes for {number(window['wake_for'])} s")
    if window["max_level"] < 100 or not effects:
        effects.append(f"level {number(window['max_level'])} at most")
    return ", ".join(effects)
