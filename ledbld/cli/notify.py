"""Shows the level in a desktop notification, for --notify."""

from contextlib import closing

from ledbld.bus.dial import connect
from ledbld.bus.messages import Variant
from ledbld.bus.names import ERROR, BusError
from ledbld.cli.output import complain, percent

_SERVICE = "org.freedesktop.Notifications"
_PATH = "/org/freedesktop/Notifications"
_SHOWN_MS = 1500
_TIMEOUT_S = 2.0
# Each notifier has its own hint for "replace the last one with this tag".
_TAG_HINTS = ("synchronous", "x-canonical-private-synchronous", "x-dunst-stack-tag")


async def show_level(level: float) -> None:
    """Send the notification. A failure is only a warning, because the level is already set."""
    hints = {hint: Variant("s", "ledbld-brightness") for hint in _TAG_HINTS}
    hints["value"] = Variant("i", round(level))
    hints["transient"] = Variant("b", True)
    summary = f"Brightness {percent(level, 0)}"
    body = ["ledbld", 0, "display-brightness-symbolic", summary, "", [], hints, _SHOWN_MS]
    try:
        with closing(await connect("session", _TIMEOUT_S)) as session:
            await session.call(
                _SERVICE, _PATH, _SERVICE, "Notify", "susssasa{sv}i", body, timeout_s=_TIMEOUT_S
            )
    except BusError as error:
        missing = error.name == ERROR + "ServiceUnknown"
        cause = "no notification service is running" if missing else error
        complain(f"the level is set, but not shown on screen: {cause}")
