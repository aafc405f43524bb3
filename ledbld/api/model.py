"""The simulator's view of a chip.

An entry point in the group `ledbld.models`, named like the chip, takes the backlight's
settings and returns a `Model`. The settings are the keys that the file gives, nested as it
nests them: quantities as floats in their `Unit`, `off` as None, `pins` as a mapping to `Pin`.

A model need not know of `pins.supply`: the simulator checks the power order, and makes a fresh
model after each power cycle.
"""

from collections.abc import Sequence


class Model:
    """A simulated chip that sees only pins and bytes, and judges them. This base accepts all.

    A model never acts by itself. `now` is the time in seconds, and never runs backward. Levels are
    those at the chip's own pins. `device` is the index under `devices`; None is a shared or only
    pin.
    """

    def set_pin(self, name: str, device: int | None, high: bool, now: float) -> None:
        """The host drives a GPIO. Until then the pin is where its pull leaves it."""

    def release_pin(self, name: str, device: int | None, now: float) -> None:
        """The host gives a GPIO up, which leaves the pin to its pull."""

    def write(self, address: int, register: int, value: int, now: float) -> bool:
        """Take one I2C write, and return whether it was acknowledged."""
        return True

    def read(self, address: int, now: float) -> int | None:
        """Answer one I2C read, or return None if it is not acknowledged."""
        return 0

    def set_pwm(self, period_ns: int, duty_ns: int, enabled: bool, now: float) -> None:
        """The host has written to its PWM, and this is the channel's whole state."""

    def set_dac(self, millivolts: float, now: float) -> None:
        """The host has set its DAC to this voltage."""

    def access_failed(self, now: float) -> None:
        """The host saw an access fail, so it no longer knows the chip's state."""

    def fail(self, device: int | None, now: float) -> bool:
        """Whether FAIL is high."""
        return False

    def next_change(self, now: float) -> float | None:
        """The next time after `now` at which FAIL may change by itself, if any."""
        return None

    def output(self, now: float) -> float:
        """The light, from 0 to 1 of what the configured strings and current can give."""
        return 0.0

    def strings(self, now: float) -> Sequence[float]:
        """The light of each of the chip's strings, from 0 to 1."""
        return ()

    def inject(self, fault: str, string: int | None, now: float) -> None:
        """Cause a fault, or raise ValueError.

        `reset` passes. `open-led`, `short-led`, `over-current` and `overheat` last until `repair`.
        So does `nack`, which makes the device with the number `string` deaf to the bus.
        """
        raise ValueError(f"this chip's model cannot simulate {fault}")

    def repair(self, now: float) -> None:
        """Remove every fault's cause, and leave the chip's latches alone."""

    def violations(self, now: float) -> Sequence[str]:
        """A sentence for each rule broken so far."""
        return ()
