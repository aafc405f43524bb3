"""Reads and writes a message's header.

Headers are most of what a call costs in dbus-next, which treats them as any other value.
"""

import struct
from collections.abc import Mapping
from typing import Any

FIXED_BYTES = 16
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
_ALIGNMENTS = {
    kind: size
    for size, kinds in ((1, "ygv"), (2, "nq"), (4, "biuhsoa"), (8, "xtd({"))
    for kind in kinds
}
_DEEPEST = 64  # containers, by the specification


def sizes(frame: bytearray) -> tuple[int, int]:
    """Of the header with its padding, and of the body, from a message's first 16 bytes."""
    body_bytes, _, field_bytes = struct.unpack_from(_order(frame) + "III", frame, 4)
    return _aligned(FIXED_BYTES + field_bytes, 8), body_bytes


def read(frame: bytearray) -> tuple[dict[str, Any], int]:
    """The serial and the fields by name, and where the body starts. Raises ValueError."""
    try:
        return _read(frame, _order(frame) + "I")
    except (LookupError, struct.error):
        raise ValueError("the header is damaged") from None


def write(kind: int, flags: int, body_bytes: int, fields: Mapping[str, Any]) -> bytearray:
    """`fields` are as `read` gives them."""
    header = bytearray(FIXED_BYTES)
    for code, (name, signature) in _FIELDS.items():
        if value := fields[name]:
            header += bytes(-len(header) % 8) + bytes((code, 1, ord(signature), 0))
            if signature == "u":
                header += struct.pack("<I", value)
            else:
                text = value.encode()
                header += struct.pack("B" if signature == "g" else "<I", len(text)) + text + b"\0"
    numbers = (body_bytes, fields["serial"], len(header) - FIXED_BYTES)
    struct.pack_into("<4B3I", header, 0, _LITTLE_ENDIAN, kind, flags, _PROTOCOL_VERSION, *numbers)
    return header + bytes(-len(header) % 8)


def _read(frame: bytearray, word: str) -> tuple[dict[str, Any], int]:
    serial, field_bytes = struct.unpack_from(word + "I", frame, 8)
    fields: dict[str, Any] = {**_NO_FIELDS, "serial": serial}
    at, end = FIXED_BYTES, FIXED_BYTES + field_bytes
    while at < end:
        at = (at + 7) & ~7
        if frame[at] not in _FIELDS:  # dbus-broker passes these on, and the sender comes after
            at = _skip(frame, word, at + 1, "v", 0, 0)[0]
            continue
        name, kind = _FIELDS[frame[at]]
        if frame[at + 1] != 1 or frame[at + 2] != ord(kind):
            raise ValueError(f"the header's {name} has the wrong type")
        if kind == "g":
            start, number = at + 5, frame[at + 4]
        else:
            start, (number,) = at + 8, struct.unpack_from(word, frame, at + 4)
        if kind == "u":
            at, fields[name] = start, number
        elif frame.find(0, start) != start + number:
            raise ValueError(f"the header's {name} does not end where it says")
        else:
            at, fields[name] = start + number + 1, frame[start : start + number].decode()
    if at != end or end > len(frame):
        raise ValueError("the header's fields run past its end")
    return fields, _aligned(end, 8)


def _skip(
    frame: bytearray, word: str, at: int, signature: str, index: int, depth: int
) -> tuple[int, int]:
    """Steps over one value of the type at `signature[index]`. Returns both places after it."""
    if depth > _DEEPEST:
        raise ValueError("a header field is nested too deeply")
    kind = signature[index]
    at, index = _aligned(at, _ALIGNMENTS[kind]), index + 1
    if kind in "so":
        return at + 4 + struct.unpack_from(word, frame, at)[0] + 1, index
    if kind == "g":
        return at + 1 + frame[at] + 1, index
    if kind == "v":
        inner = frame[at + 1 : at + 1 + frame[at]].decode()
        at, used = _skip(frame, word, at + 1 + frame[at] + 1, inner, 0, depth + 1)
        if used != len(inner):
            raise ValueError("a header field holds more than one value")
        return at, index
    if kind == "a":  # its length leaves out the padding before the first element
        start = _aligned(at + 4, _ALIGNMENTS[signature[index]])
        return start + struct.unpack_from(word, frame, at)[0], _after_type(signature, index)
    if kind in "({":
        while signature[index] not in ")}":
            at, index = _skip(frame, word, at, signature, index, depth + 1)
        return at, index + 1
    return at + _ALIGNMENTS[kind], index


def _after_type(signature: str, index: int) -> int:
    open_brackets = 0
    while True:
        kind, index = signature[index], index + 1
        open_brackets += (kind in "({") - (kind in ")}")
        if kind != "a" and not open_brackets:
            return index


def _order(frame: bytearray) -> str:
    return "<" if frame[0] == _LITTLE_ENDIAN else ">"


def _aligned(offset: int, size: int) -> int:
    return offset + -offset % size
