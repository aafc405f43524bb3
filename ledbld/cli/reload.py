"""The command reload."""

from ledbld.cli.arguments import Request
from ledbld.cli.client import MANAGER, CallFailure, connected
from ledbld.cli.output import Failure


async def reload(request: Request) -> None:
    """Have the daemon read its configuration again, and fail with each error that it finds."""
    async with connected(request) as client:
        try:
            await client.call(MANAGER, "Reload", manage=True)
        except CallFailure as failure:
            if failure.error_name == "org.ledbld.Error.BadConfig":  # one error a line
                raise Failure(*str(failure).strip().split("\n")) from None
            raise
