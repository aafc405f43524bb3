"""The commands that read and change the light: get, set, up, down, on, off and toggle."""

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, Client
from ledbld.cli.output import Answer, number


async def get(request: Request, client: Client) -> Answer:
    """Give the level that was asked for."""
    if request.json:
        light = await client.read(BACKLIGHT)
        return Answer(data={"name": light["Name"], "brightness": light["Brightness"]})
    (level,) = await client.call(BACKLIGHT, "GetBrightness")
    return Answer([number(level)])


async def set_level(request: Request, client: Client) -> Answer:
    """Go to a level, or change it by an amount and give the result."""
    level, fade_ms = request.percent, request.fade_ms
    if request.relative and fade_ms is None:
        (level,) = await client.call(BACKLIGHT, "AdjustBrightness", "d", level)
    elif request.relative:
        (level,) = await client.call(BACKLIGHT, "FadeBrightnessBy", "du", level, fade_ms)
    else:
        await go_to_level(client, level, fade_ms)
    await _notify(request, level)
    return Answer([number(level)] if request.relative else [])


async def step(request: Request, client: Client) -> Answer:
    """Take one step up or down, and give the new level."""
    (level,) = await client.call(BACKLIGHT, "StepUp" if request.command == "up" else "StepDown")
    await _notify(request, level)
    return Answer([number(level)])


async def power(request: Request, client: Client) -> Answer:
    """Switch the light on or off."""
    await switch_power(client, request.command == "on", request.fade_ms)
    return Answer()


async def toggle(request: Request, client: Client) -> Answer:
    """Switch the light the other way, and say which way that is."""
    if request.fade_ms is None:
        (powered,) = await client.call(BACKLIGHT, "TogglePowered")
    else:
        powered = not (await client.read(BACKLIGHT))["Powered"]
        await switch_power(client, powered, request.fade_ms)
    return Answer(["on" if powered else "off"])


async def go_to_level(client: Client, level: float, fade_ms: int | None) -> None:
    """Set the level over a given time, or with None over the backlight's own."""
    if fade_ms is None:
        await client.call(BACKLIGHT, "SetBrightness", "d", level)
    else:
        await client.call(BACKLIGHT, "FadeBrightness", "du", level, fade_ms)


async def switch_power(client: Client, powered: bool, fade_ms: int | None) -> None:
    """Set the power over a given time, or with None over the backlight's own."""
    if fade_ms is None:
        await client.call(BACKLIGHT, "SetPowered", "b", powered)
    else:
        await client.call(BACKLIGHT, "FadePowered", "bu", powered, fade_ms)


async def _notify(request: Request, level: float) -> None:
    if request.notify:
        from ledbld.cli.notify import show_level

        await show_level(level)
