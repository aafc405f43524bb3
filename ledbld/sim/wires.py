"""The signals between the simulated ports and a chip model, and the faults that they can have."""

import asyncio
import math
from collections.abc import Callable

from ledbld.api import HardwareError, I2cDevice, Model, Pin
from ledbld.host import PwmState
from ledbld.sim.instrumented import instruments
from ledbld.sim.reset_witness import ResetWitness

_CHATTER_S = 0.001
_HANG_S = 1.0
_SHORTEST_RESET_S = 0.002
"""A reset takes 5 ms or more, so a shorter pulse on FAIL than this is no reason for a cure."""


class Wires:
    """The host's side of each signal. Like real hardware, it outlives the ports that drive it."""

    def __init__(self, model: Model, neighbours: dict[str, "Wires"] | None = None) -> None:
        """`neighbours` holds the wires of every backlight, by name, since they may share a bus."""
        self._loop = asyncio.get_running_loop()
        self.model = model
        self.now = self._loop.time
        self.witness = ResetWitness(instruments(model))
        self._neighbours = {} if neighbours is None else neighbours
        self.i2c_device: I2cDevice | None = None
        self.high_selects: set[Pin] = set()
        """The A0/SEN pins that are high. A select stays where it was when its line is released."""
        self.bus_violations: dict[str, None] = {}
        self.outage = ""
        """How every I2C, PWM and DAC write fails: `nack` or `hang`. Empty while they work."""
        self.refused: dict[str, bool] = {}
        """The keys of the ports that will not open. True also cuts off a port that is open."""
        self.fail_is_wired = False
        self.fail_held_at: bool | None = None
        """The level at which FAIL is stuck, whatever the chip does. None if it is free."""
        self.outputs: dict[Pin, bool] = {}
        self.left: dict[Pin, bool] = {}
        """Lines that stand at a level, though nobody holds them."""
        self.pwm = PwmState()
        self.dac_count = 0
        self._inputs: dict[Pin, tuple[Callable[[bool], None], bool]] = {}
        self._rose_at: dict[Pin, float] = {}
        self._next_change: asyncio.TimerHandle | None = None
        self._chatter: asyncio.TimerHandle | None = None
        self._chatter_high = False

    def disown(self) -> None:
        """Leave every line at its level but held by nobody, as a boot loader does."""
        self.left |= self.outputs
        self.outputs.clear()

    async def suffer_outage(self, device: str) -> None:
        """Fail a write to `device` in the way that `outage` names."""
        cause = "no acknowledgement"
        if self.outage == "hang":
            cause = "timed out"
            self.model.access_failed(self.now())  # the host need not wait for the end to act
            await asyncio.sleep(_HANG_S)
        self.model.access_failed(self.now())
        raise HardwareError(f"cannot write to the simulated {device}: {cause}; call Repair")

    def transfer(self, device: I2cDevice, register: int, value: int) -> bool:
        """Send one I2C write to every selected chip, and return whether any acknowledged it."""
        acknowledged = self._deliver(device.address, register, value)
        for name, other in self._neighbours.items():
            if other is not self and other.high_selects and other.i2c_device == device:
                self.bus_violations[f"A transfer was sent while A0/SEN of {name} was high."] = None
                other.bus_violations["A0/SEN was high in another backlight's transfer."] = None
                if not other.outage:
                    acknowledged |= other._deliver(device.address, register, value)
        return acknowledged

    def _deliver(self, address: int, register: int, value: int) -> bool:
        acknowledged = self.model.write(address, register, value, self.now())
        self.witness.wrote(acknowledged, self.now())
        self.settle()
        return acknowledged

    def inject(self, fault: str, index: int | None) -> None:
        """Cause one of the model's faults, or raise ValueError."""
        self.settle()
        low = [pin for pin, (_, level) in self._inputs.items() if level == pin.inverted]
        self.model.inject(fault, index, self.now())
        if fault in ("reset", "overheat"):
            misleads = self._chatter or self.fail_held_at is not None
            self.witness.reset_begins([] if misleads else low, self.now())
        self.settle()

    def hold_fail(self, level: bool | None) -> None:
        """Hold every FAIL pin at a level, or with None let it go."""
        if level != self.fail_held_at:
            self.witness.fail_misleads(self.now())
        self.fail_held_at = level
        self.settle(by_wiring=True)

    def level(self, pin: Pin) -> bool:
        """The level of a FAIL input at the host's pin."""
        if self.fail_held_at is not None:
            high = self.fail_held_at
        else:
            high = self._chatter_high if self._chatter else self.model.fail(pin.device, self.now())
        return high != pin.inverted

    def high_for_s(self, pin: Pin) -> float:
        """The time since a FAIL input last rose; infinite if that was before it was connected."""
        return self.now() - self._rose_at.get(pin, -math.inf)

    def connect(self, pin: Pin, on_edge: Callable[[bool], None]) -> None:
        self._inputs[pin] = (on_edge, self.level(pin))
        self.settle()

    def disconnect(self, pin: Pin) -> None:
        self._inputs.pop(pin, None)
        self._rose_at.pop(pin, None)
        if not self._inputs:
            self.set_chatter(False)

    def settle(self, *, by_wiring: bool = False) -> None:
        """Report FAIL's edges, and set a timer for the model's next one.

        `by_wiring` says that a short or noise has moved the line, and not the chip.
        """
        if self._next_change:
            self._next_change.cancel()
            self._next_change = None
        if not self._inputs:
            return
        # The model is asked first, so that a change while the levels are read is not missed.
        when = self.model.next_change(self.now())
        for pin, (on_edge, was) in self._inputs.items():
            if (level := self.level(pin)) != was:
                self._inputs[pin] = (on_edge, level)
                if level != pin.inverted:
                    self._rose_at[pin] = self.now()
                elif self.high_for_s(pin) >= _SHORTEST_RESET_S:
                    self.witness.fail_fell(pin, self.now())
                    if by_wiring:  # the host cannot tell this fall from the end of a reset
                        self.model.access_failed(self.now())
                on_edge(level)
        if when is not None:
            self._next_change = self._loop.call_at(when + 1e-6, self.settle)

    def set_chatter(self, chattering: bool) -> None:
        if self._chatter:
            self.witness.fail_misleads(self.now())
            self._chatter.cancel()
            self._chatter = None
        if chattering:
            if not self._inputs:
                raise ValueError("no FAIL pin is being watched")
            self.witness.fail_misleads(self.now())
            self._chatter_high = not self._chatter_high
            self._chatter = self._loop.call_later(_CHATTER_S, self.set_chatter, True)
        self.settle(by_wiring=True)
