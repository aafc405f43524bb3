"""Cuts a stream into D-Bus messages, and reads and writes their headers.

Headers are most of what a call costs in dbus-next, which treats them as any other value.
"""

import struct
from collections.abc import Mapping
from typing import Any

LARGEST_BODY_BYTES = 1 << 16  # of a call; no member takes more, and decoding takes the loop
_LARGEST_HEADER_BYTES = 1 << 20
_METHOD_RETURN = 2
_FIXED_BYTES = 16
_LITTLE_ENDIAN, _PROTOCOL_VERSION = ord("l"), 1
_FIELDS = {
    1: ("path", "o"),
    2: ("interface", "s"),
    3: ("member", "s"),
    4: ("error_name", "s"),
    5: ("reply_serial", "u"),
    6: ("destination", "s"),
    7: ("sender", "s"),
    8: ("signature", "g"),
}
_NO_FIELDS = {name: "" if kind == "g" else None for name, kind in _FIELDS.values()}


class Inbox:
    """Bytes in, whole messages out. An oversized call or signal loses its body, unread."""

    def __init__(self) -> None:
        self._data = bytearray()
        self._unwanted_bytes = 0

    def __len__(self) -> int:
        return len(self._data)

    def feed(self, data: bytes | bytearray) -> None:
        self._data += data[self._unwanted_bytes :]
        self._unwanted_bytes = max(0, self._unwanted_bytes - len(data))

    def next_frame(self) -> bytearray | None:
        data = self._data
        while len(data) >= _FIXED_BYTES:
            body_bytes, _, field_bytes = struct.unpack_from(_order(data) + "III", data, 4)
            header_bytes = _aligned(_FIXED_BYTES + field_bytes)
            wanted = whole = header_bytes + body_bytes
            if header_bytes > _LARGEST_HEADER_BYTES:
                wanted = 0
            elif body_bytes > LARGEST_BODY_BYTES and data[1] != _METHOD_RETURN:
                wanted = header_bytes
            if len(data) < wanted:
                break
            frame = data[:wanted]
            self._unwanted_bytes = max(0, whole - len(data))
            del data[:whole]
            if frame:
                if wanted < whole:
                    frame[4:8] = bytes(4)
                return frame
        return None


def read_header(frame: bytearray) -> tuple[dict[str, Any], int]:
    """The serial and the fields by name, and where the body starts."""
    word = _order(frame) + "I"
    serial, field_bytes = struct.unpack_from(word + "I", frame, 8)
    fields: dict[str, Any] = {**_NO_FIELDS, "serial": serial}
    at, end = _FIXED_BYTES, _FIXED_BYTES + field_bytes
    while at < end:
        code, kind = frame[at], chr(frame[at + 2])
        if frame[at + 1] != 1 or kind not in "gosu":  # a guess at its size could hide the sender
            raise ValueError(f"header field {code} has an unknown type")
        if kind == "g":
            start, number = at + 5, frame[at + 4]
        else:
            start, (number,) = at + 8, struct.unpack_from(word, frame, at + 4)
        at = start if kind == "u" else _aligned(start + number + 1)
        if code in _FIELDS:
            value = number if kind == "u" else frame[start : start + number].decode()
            fields[_FIELDS[code][0]] = value
    return fields, _aligned(end)


def write_header(kind: int, flags: int, body_bytes: int, fields: Mapping[str, Any]) -> bytearray:
    """`fields` are as `read_header` gives them."""
    header = bytearray(_FIXED_BYTES)
    for code, (name, signature) in _FIELDS.items():
        if value := fields[name]:
            header += bytes(-len(header) % 8) + bytes((code, 1, ord(signature), 0))
            if signature == "u":
                header += struct.pack("<I", value)
            else:
                text = value.encode()
                header += struct.pack("B" if signature == "g" else "<I", len(text)) + text + b"\0"
    sizes = (body_bytes, fields["serial"], len(header) - _FIXED_BYTES)
    struct.pack_into("<4B3I", header, 0, _LITTLE_ENDIAN, kind, flags, _PROTOCOL_VERSION, *sizes)
    return header + bytes(-len(header) % 8)


def _order(frame: bytearray) -> str:
    return "<" if frame[0] == _LITTLE_ENDIAN else ">"


def _aligned(offset: int) -> int:
    return (offset + 7) // 8 * 8
