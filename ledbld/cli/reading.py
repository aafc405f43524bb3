"""Reads a backlight's state from the daemon, in the form that `status --json` prints."""

from typing import Any

from ledbld.cli.client import AUTO, BACKLIGHT, Client, NoSuchInterface, UnknownBacklight
from ledbld.feature_table import AUTOMATIC

Status = dict[str, Any]
"""One backlight's state. Scripts rely on its keys, which are those of KEYS."""

KEYS = (
    *("name", "chip", "brightness", "actual_brightness", "reason", "powered", "state"),
    *("duty_cycle", "pwm_frequency", "fault", "fault_detail", "fault_start", "features"),
    *("readings", "sensor_errors", "health", "problems", "counters"),
    *("problem_codes", "ambient_enabled", "idle", "schedule"),
)


async def read_status(client: Client) -> Status:
    """Read the client's backlight. Release 1.2.0 has no problem codes, and 1.1.0 no counters."""
    light = await client.read(BACKLIGHT)
    kind, detail, start_us = await client.call(BACKLIGHT, "GetFault")
    automatic = any(name in light["Features"] for name in AUTOMATIC)
    try:
        auto = await client.read(AUTO) if automatic else {}
    except NoSuchInterface:  # a reload has just removed the features
        light, auto = await client.read(BACKLIGHT), {}
    if "Health" not in light:
        light["Health"], light["Problems"] = _infer_health(light["State"], kind, detail, auto)
        if kind == "over-current":  # such a daemon gives no reason for the dark that follows
            light["Reason"] = detail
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
        "health": light["Health"],
        "problems": light["Problems"],
        "counters": light.get("Counters", {}),
        "problem_codes": light.get("ProblemCodes", []),
        "ambient_enabled": auto.get("AmbientEnabled") if "ambient" in light["Features"] else None,
        "idle": auto.get("Idle") if "idle" in light["Features"] else None,
        "schedule": auto.get("Schedule") if "schedule" in light["Features"] else None,
    }


async def read_every_status(client: Client) -> list[Status]:
    """Read each backlight in configuration order, except one that a reload removes meanwhile."""
    statuses = []
    for each in await client.every():
        try:
            statuses.append(await read_status(each))
        except UnknownBacklight:
            continue
    return statuses


def is_active(kind: str) -> bool:
    """Say whether a value of `Fault` is a fault."""
    return kind not in ("none", "unmonitored")


def _infer_health(
    state: str, kind: str, detail: str, auto: dict[str, Any]
) -> tuple[str, list[str]]:
    """Judge a daemon that has no `Health`, as one of 1.1.0 that still runs after an upgrade."""
    problems = [detail or kind] if is_active(kind) else []
    if auto.get("ThermalCap", 100) < 100:
        problems.append("a thermal limit is in force; improve the cooling")
    problems += auto.get("SensorErrors", [])
    if state == "unreachable" or kind == "over-current":
        return "failed", problems or ["the hardware is unreachable"]
    return ("degraded" if problems else "ok"), problems
