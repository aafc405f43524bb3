"""The names and object paths used on D-Bus, and the exception for a D-Bus error."""

NAME = "org.ledbld.Backlight1"
ROOT = "/org/ledbld"
DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")
"""The destination, path and interface of the bus itself."""
ERROR = "org.freedesktop.DBus.Error."
DISCONNECTED = ERROR + "Disconnected"


class BusError(Exception):
    """A D-Bus error, received or to be sent."""

    def __init__(self, name: str, sentence: str) -> None:
        super().__init__(sentence)
        self.name = name


def object_path(backlight: str) -> str:
    return f"{ROOT}/{backlight.replace('-', '_')}"


def is_bus(text: str) -> bool:
    """Say whether a value of `--bus` is `system`, `session`, or has the form of an address."""
    return text in ("system", "session") or ":" in text
