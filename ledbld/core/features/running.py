"""Starts, reconfigures and stops one backlight's features, and waits for their sensors."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import suppress

from ledbld.core.features import Controls, Feature, Maker
from ledbld.feature_table import FEATURES, inputs_of, load
from ledbld.host import Host
from ledbld.settings import Behaviour
from ledbld.tasks import start_task

_SENSORS_ANSWER_WITHIN_S = 1.0


class RunningFeatures(dict[str, Feature]):
    """The features that are in use, by the names in `feature_table.py`."""

    def __init__(self, backlight: Controls, host: Host, on_sensed: Callable[[], None]) -> None:
        super().__init__()
        self._backlight = backlight
        self._host = host
        self._on_sensed = on_sensed
        self._waiting: asyncio.Task[None] | None = None
        self._closed: dict[str, Feature] = {}

    @property
    def is_sensed(self) -> bool:
        """False while the first light waits for the sensors, so that it is right at once."""
        return self._waiting is None

    def in_order(self) -> dict[str, Feature]:
        """Return the features to report, in one fixed order, whichever reload added each.

        After `close` they are still reported, since their inputs go on shaping the light.
        """
        return self._closed or {name: self[name] for name in FEATURES if name in self}

    def reasons(self) -> Iterator[str]:
        """Yield the reason of each feature that changes the light, the last in the table first."""
        inputs, now = self._backlight.inputs, self._backlight.clock.now()
        for name, feature in reversed(self.in_order().items()):
            if any(inputs.matters(each, now) for each in inputs_of(name)):
                yield feature.reason

    def configure(self, before: Behaviour, behaviour: Behaviour) -> None:
        """Start, stop or reconfigure the features that differ. The rest go on undisturbed."""
        has_new = False
        for name in FEATURES:
            settings = getattr(behaviour, name)
            if not settings:
                if feature := self.pop(name, None):
                    feature.close(for_good=True)
                self._forget(name, behaviour.fade_s)
            elif name not in self:
                make: Maker = load(f"core.features.{name}:FEATURE")
                feature = make(self._backlight, self._host)
                feature.configure(settings)
                self[name], has_new = feature, True
            elif settings != getattr(before, name):
                self[name].configure(settings)
        if has_new and not self._backlight.actual_level:
            self._wait_for_sensors()

    def resume(self) -> None:
        """Have the sensors read again after a suspend."""
        for feature in self.values():
            feature.on_resume()
        if self:
            self._wait_for_sensors()

    def close(self, *, for_good: bool) -> None:
        """Stop every feature. Unless `for_good`, the next daemon may take their devices over."""
        if self._waiting:
            self._waiting.cancel()
        self._closed = self.in_order()
        while self:
            self.popitem()[1].close(for_good=for_good)

    def _forget(self, name: str, fade_s: float) -> None:
        """Undo all that a feature has left, in this daemon or the last, now that it is not used."""
        notes = self._backlight.notes
        for note in [note for note in notes if note.startswith(f"{name}.")]:
            del notes[note]
        for each in inputs_of(name):
            self._backlight.move(each, 1.0, fade_s)

    def _wait_for_sensors(self) -> None:
        if self._waiting:
            self._waiting.cancel()
        self._waiting = start_task(self._until_sensed(), "that waits for the sensors")

    async def _until_sensed(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_SENSORS_ANSWER_WITHIN_S):
                for feature in list(self.values()):
                    await feature.until_sensed()
        self._waiting = None
        self._on_sensed()
