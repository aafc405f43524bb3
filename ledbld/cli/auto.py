"""auto, blank and wake."""

from ledbld.bus import Variant
from ledbld.cli.arguments import Request
from ledbld.cli.client import AUTO, BACKLIGHT, Client, connected
from ledbld.cli.output import number, percent, say_table
from ledbld.cli.status import describe_display


async def auto(request: Request) -> None:
    async with connected(request) as client:
        if request.action:
            await client.write(AUTO, "AmbientEnabled", Variant("b", request.action == "on"))
        else:
            await _show(client)


async def blank(request: Request) -> None:
    async with connected(request) as client:
        await client.call(AUTO, "Blank")


async def wake(request: Request) -> None:
    async with connected(request) as client:
        await client.call(AUTO, "Wake")


async def _show(client: Client) -> None:
    now = await client.read(AUTO)
    features = (await client.read(BACKLIGHT))["Features"]

    def reading(key: str, unit: str) -> str:
        value = now["Readings"].get(key)
        return "no reading yet" if value is None else f"{number(round(value, 1))} {unit}"

    cap = now["ThermalCap"]
    limit = "no limit" if cap >= 100 else f"limit {percent(cap, 0) if cap else 'at the dimmest'}"
    lines = {
        "ambient": f"{'on' if now['AmbientEnabled'] else 'off'}, {reading('lux', 'lux')}",
        "thermal": f"{limit}, {reading('celsius', 'C')}",
        "idle": now["Idle"],
    }
    rows = [(feature, line) for feature, line in lines.items() if feature in features]
    rows += describe_display(features, now["Readings"])
    say_table(rows + [("sensor", sentence) for sentence in now["SensorErrors"]])
