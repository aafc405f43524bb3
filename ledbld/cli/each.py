"""Runs a command on each backlight that the command line chose, and prints the answers."""

from collections.abc import Awaitable, Callable

from ledbld.cli.arguments import Request
from ledbld.cli.client import Client, connected
from ledbld.cli.output import Answer, Failure, complain, say, say_json

Handler = Callable[[Request, Client], Awaitable[Answer]]


async def run(handler: Handler, request: Request) -> int:
    """Go on past a backlight that fails, and return the highest exit status.

    If the command line can mean several backlights, each line begins with a name and the JSON is
    one array. That holds even if only one is configured, so that a script can rely on the form.
    """
    status, objects = 0, []
    async with connected(request) as first:
        for client in await first.chosen():
            prefix = f"{client.name}: " if request.several else ""
            try:
                answer = await handler(request, client)
            except Failure as failure:
                answer = Answer(status=failure.status, notes=failure.lines)
            if not request.json:
                say(*(line if line.startswith(" ") else prefix + line for line in answer.lines))
            elif answer.data:
                objects.append(answer.data)
            for note in answer.notes:
                complain(prefix + note)
            status = max(status, answer.status)
    if request.json and (request.several or objects):
        say_json(objects if request.several else objects[0])
    return status
