"""Cuts the stream of bytes from the bus into frames, each of which is one D-Bus message."""

import struct

# Decoding blocks the event loop, so its input is bounded. No method takes more than this.
LARGEST_BODY_BYTES = 1 << 16
_LARGEST_HEADER_BYTES = 1 << 17
_FIXED_HEADER_BYTES = 16
_METHOD_RETURN = 2


class Inbox:
    """Collects bytes, and gives them back as whole frames.

    A call or signal whose body is too large comes out with no body, so that it can be refused.
    A message whose header is too large is dropped.
    """

    def __init__(self) -> None:
        self._data = bytearray()
        self._unwanted_bytes = 0

    def __len__(self) -> int:
        return len(self._data)

    def feed(self, data: bytes | bytearray) -> None:
        self._data += data[self._unwanted_bytes :]
        self._unwanted_bytes = max(0, self._unwanted_bytes - len(data))

    def next_frame(self) -> bytearray | None:
        """Remove and return the next frame, or return None if it has not all arrived."""
        data = self._data
        while len(data) >= _FIXED_HEADER_BYTES:
            header_bytes, body_bytes = _sizes(data)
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
                    frame[4:8] = bytes(4)  # the header's record of the body's length
                return frame
        return None


def _sizes(data: bytearray) -> tuple[int, int]:
    """Return the sizes of the first message's padded header and of its body."""
    order = "<" if data[0] == ord("l") else ">"
    body_bytes, _serial, field_bytes = struct.unpack_from(order + "III", data, 4)
    return _FIXED_HEADER_BYTES + field_bytes + -field_bytes % 8, body_bytes
