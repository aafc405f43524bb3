"""The commands auto, blank and wake, for the features that change the light unasked."""

from ledbld.bus.messages import Variant
from ledbld.cli.arguments import Request
from ledbld.cli.client import AUTO, BACKLIGHT, Client
from ledbld.cli.output import Answer, number, percent
from ledbld.cli.status import describe_display
from ledbld.feature_table import AUTOMATIC, FEATURES
from ledbld.text import table

_PRESENCE = {1: "somebody is near", 0: "nobody is near", None: "no reading yet"}


async def auto(request: Request, client: Client) -> Answer:
    """Show the sensors and idleness, or switch the following of ambient light."""
    if request.action:
        await client.write(AUTO, "AmbientEnabled", Variant("b", request.action == "on"))
    return await _show(client) if request.json or not request.action else Answer()


async def blank(_request: Request, client: Client) -> Answer:
    """Darken the panel until the next activity."""
    await client.call(AUTO, "Blank")
    return Answer()


async def wake(_request: Request, client: Client) -> Answer:
    """Report activity, as a touch would."""
    await client.call(AUTO, "Wake")
    return Answer()


async def _show(client: Client) -> Answer:
    now = await client.read(AUTO)
    light = await client.read(BACKLIGHT)
    features = light["Features"]

    def reading(feature: str) -> str:
        traits = FEATURES[feature]
        value = now["Readings"].get(traits.reading)
        return "no reading yet" if value is None else f"{number(round(value, 1))} {traits.unit}"

    cap = now["ThermalCap"]
    limit = "no limit" if cap >= 100 else f"limit {percent(cap, 0) if cap else 'at the dimmest'}"
    lines = {
        "ambient": f"{'on' if now['AmbientEnabled'] else 'off'}, {reading('ambient')}",
        "thermal": f"{limit}, {reading('thermal')}",
        "idle": now["Idle"],
        "schedule": now.get("Schedule"),
        "presence": _PRESENCE[now["Readings"].get("presence")],
        **dict(describe_display(features, now["Readings"])),
    }
    rows = [(name, lines.get(name) or reading(name)) for name in AUTOMATIC if name in features]
    data = {
        "name": light["Name"],
        "features": features,
        "ambient_enabled": now["AmbientEnabled"],
        "thermal_cap": cap,
        "idle": now["Idle"],
        "readings": now["Readings"],
        "sensor_errors": now["SensorErrors"],
    }
    return Answer(table(rows + [("sensor", sentence) for sentence in now["SensorErrors"]]), data)
