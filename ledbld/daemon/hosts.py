"""Chooses what stands behind the ports: Linux, or with `--simulate` a chip model."""

from ledbld import plugins
from ledbld.host import DescriptorStore, Host
from ledbld.service.interfaces import Simulator
from ledbld.settings import BacklightSettings


class Hosts:
    def __init__(self, store: DescriptorStore, *, simulated: bool) -> None:
        self.simulated = simulated
        self._linux: Host | None = None
        if not simulated:
            from ledbld.linux.host import LinuxHost

            self._linux = LinuxHost(store)

    def host_for(self, settings: BacklightSettings) -> tuple[Host, Simulator | None]:
        """Runs a plugin's code, so it may raise anything."""
        if self._linux:
            return self._linux, None
        from ledbld.sim.board import NoModel, SimulatedBoard

        is_real = settings.broken is None
        make_model = plugins.load("ledbld.models", settings.chip) if is_real else None
        board = SimulatedBoard(make_model(settings.hardware) if make_model else NoModel())
        return board, board
