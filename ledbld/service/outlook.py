"""Puts a schedule's outlook into the types of the reply to `GetSchedule`."""

from datetime import UTC, datetime, timedelta, timezone

from ledbld.bus.messages import Variant
from ledbld.core.features.schedule import Outlook
from ledbld.settings import Window
from ledbld.times import short_day, time_of_day

_Fields = dict[str, Variant]


def encode(outlook: Outlook) -> tuple[str, _Fields, str, _Fields]:
    zone = timezone(timedelta(seconds=outlook.now.offset_s))
    return (
        _local(outlook.now.seconds).replace(tzinfo=zone).isoformat(),
        _fields(outlook.window),
        "" if outlook.changes_at is None else _local(outlook.changes_at).isoformat(),
        _fields(outlook.next_window),
    )


def _local(seconds: float) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC).replace(tzinfo=None)


def _fields(window: Window | None) -> _Fields:
    """Return a window under the keys that the configuration has for it."""
    if window is None:
        return {}
    fields = {
        "days": Variant("as", [short_day(day) for day in sorted(window.days)]),
        "from": Variant("s", time_of_day(window.start_s)),
        "to": Variant("s", time_of_day(window.end_s)),
        "max_level": Variant("d", window.max_level),
    }
    if window.screen:
        fields["screen"] = Variant("s", window.screen)
    if window.screen == "blank":
        fields["wake_for"] = Variant("d", window.wake_for_s)
    return fields
