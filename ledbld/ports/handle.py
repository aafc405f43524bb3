"""Keeps a host's port from being used unless it is open."""

from typing import Generic, TypeVar

from ledbld.api import HardwareError
from ledbld.host import Port

P_co = TypeVar("P_co", bound=Port, covariant=True)


class Handle(Generic[P_co]):
    """A host's port, together with whether it is open and, if it is not, why."""

    def __init__(self, name: str, port: P_co) -> None:
        self.is_open = False
        self._name = name
        self._port = port
        self._why_closed = f"cannot use {name}: it is not open yet"

    @property
    def port(self) -> P_co:
        """The port, for an access. Raises HardwareError while it is not open."""
        self.require_open()
        return self._port

    def require_open(self) -> None:
        if not self.is_open:
            raise HardwareError(self._why_closed)

    async def open(self) -> None:
        """Open the port. A host's port that is open only checks that its device is still there."""
        try:
            await self._port.open()
        except HardwareError as error:
            self._why_closed = str(error)
            raise
        self.is_open = True

    def retire(self) -> None:
        """Refuse any further access through this handle, and leave the port as it is."""
        self.is_open, self._why_closed = False, f"cannot use {self._name}: it was closed"

    async def close(self) -> None:
        self.retire()
        await self._port.close()
