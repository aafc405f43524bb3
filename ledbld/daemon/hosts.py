"""Chooses what stands behind the ports: Linux, or with `--simulate` a chip model."""

from typing import TYPE_CHECKING

from ledbld import plugins
from ledbld.host import DescriptorStore, Host
from ledbld.settings import BacklightSettings

if TYPE_CHECKING:
    from ledbld.sim.board import SimulatedBoard
    from ledbld.sim.peripherals import Room
    from ledbld.sim.wires import Wires


class Hosts:
    """Gives each backlight its host: the one Linux host, or a simulated board of its own."""

    def __init__(self, store: DescriptorStore, *, simulated: bool) -> None:
        self.simulated = simulated
        self.linux: Host | None = None
        self._rooms: dict[str, Room] = {}
        """Each backlight's simulated light and heat, kept when a reload replaces its chip."""
        self._wires: dict[str, Wires] = {}
        """Each backlight's simulated signals, through which several can share an I2C bus."""
        if not simulated:
            from ledbld.linux.host import LinuxHost

            self.linux = LinuxHost(store)

    def host_for(self, settings: BacklightSettings) -> "tuple[Host, SimulatedBoard | None]":
        """Return the host, and the same object again if it is a simulator.

        Making a chip model runs a plugin's code, so this may raise anything.
        """
        if self.linux:
            return self.linux, None
        from ledbld.sim.board import NoModel, SimulatedBoard
        from ledbld.sim.peripherals import Room
        from ledbld.sim.switched_supply import build_model

        make_model = None if settings.broken else plugins.load("ledbld.models", settings.chip)
        model = build_model(make_model or (lambda _: NoModel()), settings.hardware)
        room = self._rooms.setdefault(settings.name, Room())
        board = SimulatedBoard(model, room, self._wires, settings.name)
        return board, board
