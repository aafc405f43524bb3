"""The commands fault and clear."""

import time

from ledbld.cli.arguments import Request
from ledbld.cli.client import BACKLIGHT, Client
from ledbld.cli.output import FOUND_A_PROBLEM, Answer
from ledbld.cli.reading import Status, is_active, read_every_status, read_status
from ledbld.text import table


async def fault(request: Request, client: Client) -> Answer:
    """Give the backlight's fault or its history, and note any trouble that this leaves out."""
    now = await read_status(client)
    data = {key: now[key] for key in ("name", "fault", "fault_detail", "fault_start")}
    lines = [describe_fault(now["fault"], now["fault_detail"], now["fault_start"])]
    if request.history:
        (history,) = await client.call(BACKLIGHT, "GetFaultHistory")
        keys = ("fault", "fault_detail", "fault_start", "fault_end")
        data["history"] = [dict(zip(keys, entry, strict=True)) for entry in history]
        lines = _describe_history(history)
    status = FOUND_A_PROBLEM if is_active(now["fault"]) else 0

    # Scripts compare the output with "none", so other trouble can go only to standard error.
    covers_the_machine = not (request.backlights or request.every)
    unsaid = await read_every_status(client) if covers_the_machine else [now]
    notes = [
        _note(each)
        for each in unsaid
        if each["health"] != "ok" and not (status and each["name"] == now["name"])
    ]
    return Answer(lines, data, status, notes)


async def clear(_request: Request, client: Client) -> Answer:
    """Restart the chip, and fail with the daemon's sentence if the fault returns."""
    await client.call(BACKLIGHT, "ClearFault", slow=True)
    return Answer()


def describe_fault(kind: str, detail: str, start_us: int) -> str:
    """Put a fault in one line. A start of 0 is left out."""
    if kind == "none":
        return kind
    since = f" since {local_time(start_us)}" if start_us else ""
    return f"{kind}{since}: {detail}" if detail else kind + since


def _note(now: Status) -> str:
    condition = "has failed" if now["health"] == "failed" else f"is {now['health']}"
    cause = f": {now['problems'][0]}" if now["problems"] else ""
    return f"note that {now['name']} {condition} (see 'ledblctl health'){cause}"


def _describe_history(history: list[tuple[str, str, int, int]]) -> list[str]:
    rows = [
        (local_time(start_us), local_time(end_us) if end_us else "active", kind, detail)
        for kind, detail, start_us, end_us in history
    ]
    return table([("START", "END", "FAULT", "DETAIL"), *rows]) if rows else ["no faults recorded"]


def local_time(microseconds: int) -> str:
    """Write a time of the fault history or the events as a local date."""
    try:
        return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(microseconds // 1_000_000))
    except (OverflowError, OSError):  # past 2038, on a 32-bit system
        return "unknown"
