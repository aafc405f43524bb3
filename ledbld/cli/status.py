"""list and status."""

import json
from typing import Any

from ledbld.cli.arguments import Request
from ledbld.cli.client import AUTO, BACKLIGHT, Client, connected
from ledbld.cli.faults import describe_fault, is_active
from ledbld.cli.output import number, percent, say, say_table

Status = dict[str, Any]
"""What `status --json` prints. Scripts rely on its keys."""


async def list_backlights(request: Request) -> None:
    async with connected(request) as client:
        backlights = await client.backlights()
    say_table(
        [
            (
                *(each["Name"], each["Chip"], percent(each["Brightness"]), each["State"]),
                f"fault: {each['Fault']}" if is_active(each["Fault"]) else "",
            )
            for each in backlights.values()
        ]
    )


async def status(request: Request) -> None:
    async with connected(request) as client:
        now = await read_status(client)
    if request.json:
        print(json.dumps(now))
        return
    frequency = f" at {number(round(now['pwm_frequency'], 1))} Hz" if now["pwm_frequency"] else ""
    say(explain(now))
    rows = [
        ("backlight", now["name"]),
        ("chip", now["chip"] + frequency),
        ("state", f"{now['state']}, duty {percent(now['duty_cycle'])}"),
        ("fault", describe_fault(now["fault"], now["fault_detail"], now["fault_start"])),
        *describe_display(now["features"], now["readings"]),
        *(("sensor", sentence) for sentence in now["sensor_errors"]),
    ]
    say_table(rows, indent="  ")


def describe_display(features: list[str], readings: dict[str, float]) -> list[tuple[str, str]]:
    """Its row, if one is configured."""
    video = readings.get("video")
    state = "unknown, so it is ignored" if video is None else "video" if video else "no video"
    return [("display", state)] if "display" in features else []


async def read_status(client: Client) -> Status:
    light = await client.read(BACKLIGHT)
    kind, detail, start_us = await client.call(BACKLIGHT, "GetFault")
    automatic = {"ambient", "thermal", "idle", "display"}.intersection(light["Features"])
    auto = await client.read(AUTO) if automatic else {}
    return {
        "name": light["Name"],
        "chip": light["Chip"],
        "brightness": light["Brightness"],
        "actual_brightness": light["ActualBrightness"],
        "reason": light["Reason"],
        "powered": light["Powered"],
        "state": light["State"],
        "duty_cycle": light["DutyCycle"],
        "pwm_frequency": light["PwmFrequency"],
        "fault": kind,
        "fault_detail": detail,
        "fault_start": start_us,
        "features": light["Features"],
        "readings": auto.get("Readings", {}),
        "sensor_errors": auto.get("SensorErrors", []),
    }


def explain(now: Status) -> str:
    """The light in one line."""
    asked, state, reason = f"{percent(now['brightness'])} asked", now["state"], now["reason"]
    because = f": {reason}" if reason else ""
    if state in ("starting", "fading"):
        return f"{asked}, {state}{because}"
    if state == "unreachable":  # what the chip last accepted says nothing of the light
        return f"{asked}, light unknown: {reason or 'the hardware is unreachable'}"
    if reason or (state == "off" and now["brightness"] > 0):
        return f"{asked}, {percent(now['actual_brightness'], 0)} shown{because}"
    return f"{asked} and shown"  # any difference is the size of one hardware step
