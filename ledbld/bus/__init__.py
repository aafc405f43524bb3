"""A connection to D-Bus, for the daemon and the client alike."""

from ledbld.bus.connection import Connection
from ledbld.bus.dial import connect
from ledbld.bus.messages import Message, Variant, allows_interaction, decode
from ledbld.bus.names import DBUS, DISCONNECTED, ERROR, NAME, ROOT, BusError, object_path

__all__ = [
    "DBUS",
    "DISCONNECTED",
    "ERROR",
    "NAME",
    "ROOT",
    "BusError",
    "Connection",
    "Message",
    "Variant",
    "allows_interaction",
    "connect",
    "decode",
    "object_path",
]
