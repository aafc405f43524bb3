"""The command counters, which shows how much use and trouble a panel has had."""

from collections.abc import Mapping

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, Client, TooOld
from ledbld.cli.output import Answer
from ledbld.text import table


async def counters(request: Request, client: Client) -> Answer:
    """Give the counters, or set them to zero."""
    if request.action == "reset":
        await client.call(BACKLIGHT, "ResetCounters", manage=True)
    light = await client.read(BACKLIGHT)
    if "Counters" not in light:
        raise TooOld("Counters")
    values = light["Counters"]
    rows = [
        ("lit", _hours(values["lit_seconds"])),
        ("at full light", f"{_hours(values['full_light_seconds'])}, weighted by the light"),
        ("resets", str(values["resets"])),
        ("outages", str(values["outages"])),
    ]
    return Answer([] if request.action else table(rows), {"name": light["Name"], **values})


def summarize(values: Mapping[str, int]) -> str:
    """Put the counters in one line."""
    return (
        f"lit {_hours(values['lit_seconds'])}, as much as "
        f"{_hours(values['full_light_seconds'])} at full light; "
        f"resets {values['resets']}, outages {values['outages']}"
    )


def _hours(seconds: int) -> str:
    return f"{seconds / 3600:.1f} hours"
