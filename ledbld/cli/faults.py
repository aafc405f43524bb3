"""fault and clear."""

import time

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, connected
from ledbld.cli.output import say, say_table

_FAULT_IS_ACTIVE = 3


async def fault(request: Request) -> int:
    async with connected(request) as client:
        kind, detail, start_us = await client.call(BACKLIGHT, "GetFault")
        if request.history:
            _show_history(*await client.call(BACKLIGHT, "GetFaultHistory"))
        else:
            say(describe_fault(kind, detail, start_us))
    return _FAULT_IS_ACTIVE if is_active(kind) else 0


async def clear(request: Request) -> None:
    async with connected(request) as client:
        await client.call(BACKLIGHT, "ClearFault", slow=True)


def is_active(kind: str) -> bool:
    return kind not in ("none", "unmonitored")


def describe_fault(kind: str, detail: str, start_us: int) -> str:
    if kind == "none":
        return kind
    since = f" since {_local_time(start_us)}" if start_us else ""
    return f"{kind}{since}: {detail}" if detail else kind + since


def _show_history(history: list[tuple[str, str, int, int]]) -> None:
    if not history:
        say("no faults recorded")
        return
    rows = [
        (_local_time(start_us), _local_time(end_us) if end_us else "active", kind, detail)
        for kind, detail, start_us, end_us in history
    ]
    say_table([("START", "END", "FAULT", "DETAIL"), *rows])


def _local_time(microseconds: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(microseconds // 1_000_000))
