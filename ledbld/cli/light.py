"""get, set, up, down, on and off."""

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, connected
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
        await client.call(BACKLIGHT, "SetPowered", "b", request.command == "on")


async def _announce(request: Request, level: float) -> None:
    if request.relative or request.command != "set":
        print(number(level))
    if request.notify:
        from ledbld.cli.notify import show_level

        await show_level(level)
