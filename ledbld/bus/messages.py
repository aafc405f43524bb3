"""Turns frames into messages and back. The only module that imports dbus-next.

dbus-next 0.2.3 marshals the bodies. That leans on private names, hence the pinned version.
"""

import sys
import typing

from ledbld.bus import headers

if not hasattr(typing, "no_type_check_decorator"):  # dbus-next needs it; gone in Python 3.15
    setattr(typing, "no_type_check_decorator", lambda decorator: decorator)  # noqa: B010

# dbus-next imports GLib whenever it can, which costs 4 MB.
_hide_glib = "gi" not in sys.modules
if _hide_glib:
    sys.modules["gi"] = None  # type: ignore[assignment]
try:
    from dbus_next import Message, MessageFlag, MessageType, Variant
    from dbus_next._private.marshaller import Marshaller
    from dbus_next._private.unmarshaller import Unmarshaller
    from dbus_next.signature import SignatureTree
finally:
    if _hide_glib:
        del sys.modules["gi"]

__all__ = ["Message", "MessageFlag", "MessageType", "Variant"]

_FLAGS = 0b111  # those that the specification knows
_CACHED_SIGNATURES = 256


def allows_interaction(call: Message) -> bool:
    return bool(call.flags & MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION)


def decode(frame: bytearray) -> Message:
    """The bus has checked the names, so they are not checked again."""
    if len(SignatureTree._cache) > _CACHED_SIGNATURES:  # dbus-next keeps each one it ever saw
        SignatureTree._cache.clear()
    message = Message.__new__(Message)
    fields, body_at = headers.read(frame)
    vars(message).update(fields, frame=frame, body=[])
    message.message_type, message.flags = MessageType(frame[1]), MessageFlag(frame[2] & _FLAGS)
    if body_at < len(frame):
        reader = Unmarshaller(None)
        reader.buf, reader.endian, reader.offset = frame, frame[0], body_at
        try:
            message.body = list(
                map(reader.read_argument, SignatureTree._get(message.signature).types)
            )
        finally:
            reader.readers = None  # a reference cycle, which would hold the frame
    return message


def encode(message: Message) -> bytearray:
    writer = Marshaller(message.signature, message.body)
    writer.marshall()
    writer.writers = None  # another cycle
    body: bytearray = writer.buffer
    kind, flags = message.message_type.value, message.flags.value
    return headers.write(kind, flags, len(body), vars(message)) + body
