"""get, set, up, down, on, off and toggle."""

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, Client, connected
from ledbld.cli.output import number


async def get(request: Request) -> None:
    async with connected(request) as client:
        (level,) = await client.call(BACKLIGHT, "GetBrightness")
    print(number(level))


async def set_level(request: Request) -> None:
    level, fade_ms = request.percent, request.fade_ms
    async with connected(request) as client:
        if request.relative and fade_ms is None:
            (level,) = await client.call(BACKLIGHT, "AdjustBrightness", "d", level)
        elif request.relative:
            (level,) = await client.call(BACKLIGHT, "FadeBrightnessBy", "du", level, fade_ms)
        elif fade_ms is None:
            await client.call(BACKLIGHT, "SetBrightness", "d", level)
        else:
            await client.call(BACKLIGHT, "FadeBrightness", "du", level, fade_ms)
    await _announce(request, level)


async def step(request: Request) -> None:
    async with connected(request) as client:
        (level,) = await client.call(BACKLIGHT, "StepUp" if request.command == "up" else "StepDown")
    await _announce(request, level)


async def power(request: Request) -> None:
    async with connected(request) as client:
        await _switch(client, request.command == "on", request.fade_ms)


async def toggle(request: Request) -> None:
    async with connected(request) as client:
        if request.fade_ms is None:
            (powered,) = await client.call(BACKLIGHT, "TogglePowered")
        else:
            powered = not (await client.read(BACKLIGHT))["Powered"]
            await _switch(client, powered, request.fade_ms)
    print("on" if powered else "off")


async def _switch(client: Client, powered: bool, fade_ms: int | None) -> None:
    if fade_ms is None:
        await client.call(BACKLIGHT, "SetPowered", "b", powered)
    else:
        await client.call(BACKLIGHT, "FadePowered", "bu", powered, fade_ms)


async def _announce(request: Request, level: float) -> None:
    if request.relative or request.command != "set":
        print(number(level))
    if request.notify:
        from ledbld.cli.notify import show_level

        await show_level(level)
