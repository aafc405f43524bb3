"""The commands health and selftest, whose exit status tells a monitor or a test jig the result."""

from ledbld.cli import each
from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, Client, UnknownBacklight
from ledbld.cli.output import FOUND_A_PROBLEM, Answer, say
from ledbld.cli.reading import read_status
from ledbld.text import table


async def health(request: Request) -> int:
    """Give the health and the problems of every backlight, or of those that are named."""
    try:
        return await each.run(_health, request._replace(every=not request.backlights, several=True))
    except UnknownBacklight:  # none is configured, so none is unwell
        say("[]" if request.json else "no backlights are configured")
        return 0


async def _health(_request: Request, client: Client) -> Answer:
    now = await read_status(client)
    return Answer(
        lines=[now["health"], *(f"  {problem}" for problem in now["problems"])],
        data={key: now[key] for key in ("name", "health", "problems")},
        status=0 if now["health"] == "ok" else FOUND_A_PROBLEM,
    )


async def selftest(_request: Request, client: Client) -> Answer:
    """Have the daemon test the backlight, and give each check's result."""
    name = (await client.read(BACKLIGHT))["Name"]
    (checks,) = await client.call(BACKLIGHT, "SelfTest", manage=True)
    keys = ("name", "result", "detail")
    return Answer(
        lines=table([(result, check, detail) for check, result, detail in checks]),
        data={"name": name, "checks": [dict(zip(keys, check, strict=True)) for check in checks]},
        status=FOUND_A_PROBLEM if any(result == "fail" for _, result, _ in checks) else 0,
    )
