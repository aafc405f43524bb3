"""The commands list and status, which describe the light."""

from ledbld.cli.arguments import Request
from ledbld.cli.client import Client, connected
from ledbld.cli.counters import summarize
from ledbld.cli.faults import describe_fault
from ledbld.cli.output import Answer, number, percent, say, say_json
from ledbld.cli.reading import Status, is_active, read_every_status, read_status
from ledbld.text import table


async def list_backlights(request: Request) -> None:
    """Print one line for each backlight."""
    async with connected(request) as client:
        statuses = await read_every_status(client)
    if request.json:
        say_json(statuses)
        return
    rows = [
        (
            *(now["name"], now["chip"], percent(now["brightness"]), now["state"]),
            f"fault: {now['fault']}" if is_active(now["fault"]) else "",
            "" if now["health"] == "ok" else now["health"],
        )
        for now in statuses
    ]
    say(*table(rows))


async def status(_request: Request, client: Client) -> Answer:
    """Explain the light in one line, and give the details below it."""
    now = await read_status(client)
    frequency = f" at {number(round(now['pwm_frequency'], 1))} Hz" if now["pwm_frequency"] else ""
    rows = [
        ("backlight", now["name"]),
        ("chip", now["chip"] + frequency),
        ("state", f"{now['state']}, duty {percent(now['duty_cycle'])}"),
        ("fault", describe_fault(now["fault"], now["fault_detail"], now["fault_start"])),
        *describe_display(now["features"], now["readings"]),
        *(("sensor", sentence) for sentence in now["sensor_errors"]),
        ("health", now["health"]),
        *(("problem", sentence) for sentence in now["problems"]),
        *([("counters", summarize(now["counters"]))] if now["counters"] else []),
    ]
    return Answer([explain(now), *table(rows, indent="  ")], now)


def describe_display(features: list[str], readings: dict[str, float]) -> list[tuple[str, str]]:
    """Return the row for the display connector, or no row if none is configured."""
    video = readings.get("video")
    state = "unknown, so it is ignored" if video is None else "video" if video else "no video"
    return [("display", state)] if "display" in features else []


def explain(now: Status) -> str:
    """Describe the light in one line, which says so and why whenever the panel is dark."""
    asked, state, reason = f"{percent(now['brightness'])} asked", now["state"], now["reason"]
    is_dark = not now["actual_brightness"] or state == "off"
    if state == "unreachable":
        cause = reason if state in reason else ", but ".join(filter(None, (reason, state)))
        cause += f": {now['fault_detail']}" if now["fault_detail"] else ""
        # Any other reason means that the daemon could not darken the chip, which may have reset.
        if is_dark and reason == "unreachable":
            return f"{asked}, 0% shown: dark ({cause})"
        return f"{asked}, light unknown: {cause}"
    if is_dark and (cause := _cause_of_darkness(now)):
        return f"{asked}, 0% shown: dark ({cause})"
    because = f": {reason}" if reason else ""
    if "may be dark" in reason:
        return f"{asked}, light unknown: {reason}"
    if state in ("starting", "fading"):
        return f"{asked}, {state}{because}"
    if now["health"] == "failed" and now["problems"] and not reason:  # as 1.2.0 reports
        return f"{asked}, light unknown: {now['problems'][0]}"
    if reason:
        return f"{asked}, {percent(now['actual_brightness'], 0)} shown{because}"
    return f"{asked} and shown"  # any difference is the size of one hardware step


def _cause_of_darkness(now: Status) -> str:
    """Return why the panel is dark, or nothing if a fade is about to light it."""
    if not now["powered"]:
        return str(now["reason"] or "switched off")
    if not now["brightness"]:
        return "the level is 0"
    if now["reason"] or now["state"] == "fading":
        return str(now["reason"])
    if now["state"] == "starting":
        return "the chip is starting"
    return str(next(iter(now["problems"]), "ledbld gives no reason; see its log"))
