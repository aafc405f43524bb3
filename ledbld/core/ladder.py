"""Finds rungs on a backend's scale."""

from bisect import bisect_left

from ledbld.api import Scale


class Ladder:
    def __init__(self, scale: Scale) -> None:
        self.scale = scale
        self.top = scale.top
        self.floor_light = self.light(1)
        self.full_light = self.light(self.top)

    def duty(self, rung: int) -> float:
        return self.scale.duty(rung) if rung else 0.0

    def light(self, rung: int) -> float:
        """As a share of the configured full load."""
        return self.scale.duty(rung) * self.scale.current(rung) if rung else 0.0

    def share(self, rung: int) -> float:
        """How far a rung is from the floor to the top. Dark counts as the floor."""
        if rung <= 1:
            return 0.0
        return (self.light(rung) - self.floor_light) / (self.full_light - self.floor_light)

    def rung_for(self, share: float | None) -> int:
        """None is dark, and any share is lit."""
        if share is None:
            return 0
        return self.nearest(self.floor_light + (self.full_light - self.floor_light) * share)

    def nearest(self, light: float) -> int:
        above = 1 + bisect_left(range(1, self.top), light, key=self.light)
        if above > 1 and light - self.light(above - 1) < self.light(above) - light:
            return above - 1
        return above
