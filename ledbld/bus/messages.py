"""Converts between D-Bus messages and their bytes. No other module imports dbus-next.

The work is done by dbus-next's marshaller and unmarshaller. Both are private to that library,
which is why pyproject.toml pins its version.
"""

import sys
import typing

if not hasattr(typing, "no_type_check_decorator"):  # dbus-next needs it; gone in Python 3.15
    setattr(typing, "no_type_check_decorator", lambda decorator: decorator)  # noqa: B010

# Importing any part of dbus-next loads GLib if PyGObject is installed, as it is on most desktops.
# ledbld never uses GLib, and it would cost the daemon and each run of ledblctl 4 MB.
_hide_glib = "gi" not in sys.modules
if _hide_glib:
    sys.modules["gi"] = None  # type: ignore[assignment]
try:
    from dbus_next import Message, MessageFlag, MessageType, Variant
    from dbus_next._private.unmarshaller import Unmarshaller
    from dbus_next.signature import SignatureTree
finally:
    if _hide_glib:
        del sys.modules["gi"]

__all__ = ["Message", "MessageFlag", "MessageType", "Variant"]

_HEADER = SignatureTree("yyyyuua(yv)")
_FIELD_NAMES = {
    1: "path",
    2: "interface",
    3: "member",
    4: "error_name",
    5: "reply_serial",
    6: "destination",
    7: "sender",
    8: "signature",
}
_KNOWN_FLAGS = 0b111
_CACHED_SIGNATURES = 256


def allows_interaction(call: Message) -> bool:
    """Return whether the caller will wait while polkit asks the user for a password."""
    return bool(call.flags & MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION)


def decode(frame: bytearray) -> Message:
    """Decode one whole message, and keep its bytes in the attribute `frame`.

    dbus-next's own `unmarshall` raises on a header field that it does not know. The specification
    says to ignore such fields, and dbus-broker passes them on from any caller.
    """
    if len(SignatureTree._cache) > _CACHED_SIGNATURES:  # dbus-next keeps each one it ever saw
        SignatureTree._cache.clear()
    reader = Unmarshaller(None)
    reader.buf, reader.endian = frame, frame[0]
    _, kind, flags, _, body_bytes, serial, fields = map(reader.read_argument, _HEADER.types)
    message = Message(
        message_type=MessageType(kind),
        flags=MessageFlag(flags & _KNOWN_FLAGS),
        serial=serial,
        body=[],
        **{_FIELD_NAMES[code]: field.value for code, field in fields if code in _FIELD_NAMES},
    )
    if body_bytes:
        reader.align(8)
        message.body = list(map(reader.read_argument, message.signature_tree.types))
    message.frame = frame
    return message


def encode(message: Message) -> bytearray:
    """Return the bytes to send for a message."""
    data: bytearray = message._marshall()
    return data
