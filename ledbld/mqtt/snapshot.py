"""Reads what the bridge needs to know of a backlight."""

from typing import NamedTuple

from ledbld.bus.names import ERROR
from ledbld.cli.client import AUTO, CallFailure, Client
from ledbld.cli.reading import Status, read_status


class Snapshot(NamedTuple):
    """A backlight as it was last read, and the client that calls it."""

    client: Client
    status: Status
    screen: str | None
    """The `screen` of the schedule's window, if one is being obeyed."""

    @property
    def is_off(self) -> bool:
        """Whether it is dark by request, idleness or the schedule. A fault is no such cause."""
        status = self.status
        return (
            not status["powered"]
            or not status["brightness"]
            or status["idle"] == "blanked"
            or self.screen == "off"
            or (self.screen == "blank" and self.is_dark)
        )

    @property
    def is_dark(self) -> bool:
        """Whether it shows no light, and is not on its way to any."""
        return not self.status["actual_brightness"] and self.status["state"] != "fading"


async def take_snapshot(client: Client) -> Snapshot:
    status, window = await read_status(client), {}
    if status["schedule"] == "active":
        try:
            _, window, _, _ = await client.call(AUTO, "GetSchedule")
        except CallFailure as failure:
            if failure.error_name != ERROR + "NotSupported":  # a reload has just removed it
                raise
    return Snapshot(client, status, window["screen"].value if "screen" in window else None)
