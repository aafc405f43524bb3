"""The baseline: an ordinary dbus-next service on the bus at the address given."""

import asyncio
import sys

import yaml  # noqa: F401 - any daemon with a configuration file pays for this
from dbus_next.aio import MessageBus
from dbus_next.service import PropertyAccess, ServiceInterface, dbus_property, method


class Bare(ServiceInterface):
    """The least that a dbus-next service can do, as a baseline for the daemon."""

    def __init__(self):
        super().__init__("org.ledbld.Bare1")
        self._level = 0.0

    @method()
    def SetBrightness(self, level: "d"):  # noqa: F821 - a D-Bus signature
        self._level = level
        self.emit_properties_changed({"Brightness": level})

    @dbus_property(access=PropertyAccess.READ)
    def Brightness(self) -> "d":  # noqa: F821
        return self._level


async def main():
    bus = await MessageBus(sys.argv[1]).connect()
    bus.export("/org/ledbld/bare0", Bare())
    await bus.request_name("org.ledbld.Bare1")
    await bus.wait_for_disconnect()


if __name__ == "__main__":
    asyncio.run(main())
