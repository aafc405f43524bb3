"""What the built-in models offer the simulator beyond the public `Model`."""

from ledbld.api import Model


class Instrumented(Model):
    """A model that also judges its supply and seen resets, and shows its inner state to tests."""

    supply_wait_s = 0.0
    """How long after its supply rises the chip must be left alone."""
    first_write_wait_s = 0.0
    """How long after its supply rises the chip takes its first write."""

    def supply_falls(self, now: float) -> None:
        """The host cuts the supply, and no failed access has forced it to."""

    def reset_seen(self, now: float) -> None:
        """The host has been shown the last reset, so it must start the chip afresh."""

    def host_replaced(self) -> None:
        """A new daemon takes over, which knows nothing of what the last one saw or began."""

    def boost_frequencies(self, now: float) -> list[float]:
        """The boost frequency in force on each device, in Hz. Empty if the host cannot set it."""
        return []

    def ovp_runs(self) -> list[int]:
        """A channel's number for each time that it was driven open and took the output to OVP."""
        return []


def instruments(model: Model) -> Instrumented:
    """The model itself, or for a plugin's model a stand-in that does nothing."""
    return model if isinstance(model, Instrumented) else Instrumented()
