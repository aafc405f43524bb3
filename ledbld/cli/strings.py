"""strings."""

from ledbld.cli.arguments import Request
from ledbld.cli.client import STRINGS, Client, connected
from ledbld.cli.output import percent, say, say_table


async def strings(request: Request) -> None:
    action, string = request.action, request.string
    async with connected(request) as client:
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
                await _show_registers(client)
            case "find":
                for line in await find_open(client):
                    say(line)
            case _:
                await _show(client)


async def find_open(client: Client) -> list[str]:
    """Search, and word the outcome."""
    (found,) = await client.call(STRINGS, "FindOpenStrings", manage=True)
    return [f"string {string} is open" for string in found] or ["no string is open"]


async def _show(client: Client) -> None:
    now = await client.read(STRINGS)
    rows = [
        (str(string), "on" if string in now["Enabled"] else "off", percent(now["Trims"][string]))
        for string in now["Configured"]
    ]
    say_table([("STRING", "SWITCH", "TRIM"), *rows])
    if now["Strobe"]:
        say("strobe is on: one string is lit at a time")


async def _show_registers(client: Client) -> None:
    (registers,) = await client.call(STRINGS, "GetRegisters")
    if not registers:
        say("the chip is shut down, or has accepted no write yet")
        return
    rows = [
        (str(device), f"{register:02X}", f"{value:02X}", name, meaning)
        for device, register, value, name, meaning in registers
    ]
    first_column = 0 if any(device for device, *_ in registers) else 1
    header = ("DEVICE", "REG", "VALUE", "NAME", "MEANING")
    say_table([row[first_column:] for row in (header, *rows)])
