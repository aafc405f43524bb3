"""What the ports of all the backlights in one daemon have in common."""

from collections.abc import Iterable, Iterator, Mapping

from ledbld.api import I2cDevice, Pin
from ledbld.host import Host, OutputPort
from ledbld.ports.loans import Loans
from ledbld.ports.shared_bus import SharedBus
from ledbld.settings import BacklightSettings

Line = tuple[str | None, str | int, str | None]
"""A GPIO line as it is requested from the kernel: its chip, its name or offset, and its bias."""


class SharedPorts:
    """The buses and kernel lights that backlights share, and the lines that outlast a reload.

    A line that is released goes to its pull, and the MC34844's pull-up on EN means full light.
    So a reload passes a line that is still in use from the old ports to the new ones.
    """

    def __init__(self, loans: Loans | None = None, *, follows_boot: bool = False) -> None:
        self.loans = loans or Loans()
        self.follows_boot = follows_boot
        """Whether no daemon, this one included, has let go of any port since the boot."""
        self._buses: dict[I2cDevice, SharedBus] = {}
        self._kept: dict[Line, tuple[Host, OutputPort]] = {}

    def bus(self, device: I2cDevice) -> SharedBus:
        return self._buses.setdefault(device, SharedBus())

    def note_release(self) -> None:
        """Note that a backlight gives up its ports, so that a line may have moved just now."""
        self.follows_boot = False

    def keep(self, host: Host, pin: Pin, port: OutputPort) -> None:
        self._kept[line_of(pin)] = host, port

    def output(self, host: Host, pin: Pin) -> OutputPort:
        """The port that was kept for this line, or a new one. A simulated host is new each time."""
        kept = self._kept.pop(line_of(pin), None)
        return kept[1] if kept and kept[0] is host else host.output(pin)


def line_of(pin: Pin) -> Line:
    return pin.chip, pin.line, pin.bias


def output_lines(backlights: Iterable[BacklightSettings]) -> set[Line]:
    """Every line that these backlights drive."""
    return {
        line_of(pin)
        for settings in backlights
        for pin in _pins(settings.hardware)
        if pin not in settings.plan.fail_pins
    }


def _pins(value: object) -> Iterator[Pin]:
    if isinstance(value, Pin):
        yield value
    elif isinstance(value, Mapping | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _pins(item)
