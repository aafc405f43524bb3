"""The command strings, which shows, switches, trims and tests single LED strings."""

from collections.abc import Sequence

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, STRINGS, Client
from ledbld.cli.output import Answer, percent
from ledbld.text import table


async def strings(request: Request, client: Client) -> Answer:
    """Carry out the action. With --json, a change is followed by the strings' new state."""
    answer = await _act(request, client)
    if not request.json:
        return answer
    data = answer.data or (await _show(client)).data
    return Answer(data={"name": (await client.read(BACKLIGHT))["Name"], **data})


def describe_open(found: Sequence[int]) -> list[str]:
    """Put the outcome of a search in words."""
    return [f"string {string} is open" for string in found] or ["no string is open"]


async def _act(request: Request, client: Client) -> Answer:
    action, string = request.action, request.string
    match action:
        case "on" | "off":
            await client.call(STRINGS, "SetEnabled", "ub", string, action == "on", manage=True)
        case "trim":
            await client.call(STRINGS, "SetTrim", "ud", string, request.percent, manage=True)
        case "strobe on" | "strobe off":
            await client.call(STRINGS, "SetStrobe", "b", action == "strobe on", manage=True)
        case "strobe next":
            await client.call(STRINGS, "StrobeNext", manage=True)
        case "registers":
            return await _show_registers(client)
        case "find":
            (found,) = await client.call(STRINGS, "FindOpenStrings", manage=True)
            return Answer(describe_open(found), {"open": found})
        case _:
            return await _show(client)
    return Answer()


async def _show(client: Client) -> Answer:
    now = await client.read(STRINGS)
    entries = [
        {"string": string, "enabled": string in now["Enabled"], "trim": now["Trims"][string]}
        for string in now["Configured"]
    ]
    rows = [
        (str(each["string"]), "on" if each["enabled"] else "off", percent(each["trim"]))
        for each in entries
    ]
    lines = table([("STRING", "SWITCH", "TRIM"), *rows])
    if now["Strobe"]:
        lines.append("strobe is on: one string is lit at a time")
    return Answer(lines, {"strings": entries, "strobe": now["Strobe"]})


async def _show_registers(client: Client) -> Answer:
    (registers,) = await client.call(STRINGS, "GetRegisters")
    keys = ("device", "register", "value", "name", "meaning")
    data = {"registers": [dict(zip(keys, each, strict=True)) for each in registers]}
    if not registers:
        return Answer(["the chip is shut down, or has accepted no write yet"], data)
    rows = [
        (str(device), f"{register:02X}", f"{value:02X}", name, meaning)
        for device, register, value, name, meaning in registers
    ]
    first_column = 0 if any(device for device, *_ in registers) else 1
    header = ("DEVICE", "REG", "VALUE", "NAME", "MEANING")
    return Answer(table([row[first_column:] for row in (header, *rows)]), data)
