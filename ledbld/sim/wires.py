"""What lies between the simulated ports and a chip model."""

import asyncio
from collections.abc import Callable

from ledbld.api import HardwareError, Model, Pin
from ledbld.host import PwmState

_CHATTER_S = 0.001
_HANG_S = 1.0


class Wires:
    """It holds the host's side of each signal, which outlives any one port as hardware does."""

    def __init__(self, model: Model) -> None:
        self._loop = asyncio.get_running_loop()
        self.model = model
        self.now = self._loop.time
        self.outage = ""
        """`nack`, `hang`, or empty."""
        self.outputs: dict[Pin, bool] = {}
        self.left: dict[Pin, bool] = {}
        """Lines that stand at a level, though nobody holds them."""
        self.pwm = PwmState()
        self.dac_count = 0
        self._inputs: dict[Pin, tuple[Callable[[bool], None], bool]] = {}
        self._next_change: asyncio.TimerHandle | None = None
        self._chatter: asyncio.TimerHandle | None = None
        self._chatter_high = False

    def disown(self) -> None:
        """Every line stays as it is but is held by nobody, as a boot loader leaves them."""
        self.left |= self.outputs
        self.outputs.clear()

    async def suffer_outage(self, device: str) -> None:
        cause = "no acknowledgement"
        if self.outage == "hang":
            cause = "timed out"
            await asyncio.sleep(_HANG_S)
        self.model.access_failed(self.now())
        raise HardwareError(f"cannot write to the simulated {device}: {cause}; call Repair")

    def level(self, pin: Pin) -> bool:
        high = self._chatter_high if self._chatter else self.model.fail(pin.device, self.now())
        return high != pin.inverted

    def connect(self, pin: Pin, on_edge: Callable[[bool], None]) -> None:
        self._inputs[pin] = (on_edge, self.level(pin))
        self.settle()

    def disconnect(self, pin: Pin) -> None:
        self._inputs.pop(pin, None)
        if not self._inputs:
            self.set_chatter(False)

    def settle(self) -> None:
        """Report the edges that the model has made, and wait for its next."""
        if self._next_change:
            self._next_change.cancel()
            self._next_change = None
        if not self._inputs:
            return
        # Asked first, so that a change while the levels are read is not missed.
        when = self.model.next_change(self.now())
        for pin, (on_edge, was) in self._inputs.items():
            if (level := self.level(pin)) != was:
                self._inputs[pin] = (on_edge, level)
                on_edge(level)
        if when is not None:
            self._next_change = self._loop.call_at(when + 1e-6, self.settle)

    def set_chatter(self, chattering: bool) -> None:
        if self._chatter:
            self._chatter.cancel()
            self._chatter = None
        if chattering:
            if not self._inputs:
                raise ValueError("no FAIL pin is being watched")
            self._chatter_high = not self._chatter_high
            self._chatter = self._loop.call_later(_CHATTER_S, self.set_chatter, True)
        self.settle()
