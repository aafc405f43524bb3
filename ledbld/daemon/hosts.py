"""Chooses what stands behind the ports: Linux, or with `--simulate` a chip model."""

from typing import TYPE_CHECKING

from ledbld import plugins
from ledbld.host import DescriptorStore, Host
from ledbld.settings import BacklightSettings

if TYPE_CHECKING:
    from ledbld.sim.board import SimulatedBoard
    from ledbld.sim.peripherals import Room


class Hosts:
    def __init__(self, store: DescriptorStore, *, simulated: bool) -> None:
        self.simulated = simulated
        self._linux: Host | None = None
        self._rooms: dict[str, Room] = {}
        """A reload may change a simulated chip, but not the light and heat around it."""
        if not simulated:
            from ledbld.linux.host import LinuxHost

            self._linux = LinuxHost(store)

    def host_for(self, settings: BacklightSettings) -> "tuple[Host, SimulatedBoard | None]":
        """Runs a plugin's code, so it may raise anything."""
        if self._linux:
            return self._linux, None
        from ledbld.sim.board import NoModel, SimulatedBoard
        from ledbld.sim.peripherals import Room
        from ledbld.sim.supply import build_model

        make_model = None if settings.broken else plugins.load("ledbld.models", settings.chip)
        model = build_model(make_model or (lambda _: NoModel()), settings.hardware)
        board = SimulatedBoard(model, self._rooms.setdefault(settings.name, Room()))
        return board, board
