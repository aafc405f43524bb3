"""Cuts a stream into D-Bus messages."""

from ledbld.bus import headers

LARGEST_BODY_BYTES = 1 << 16  # of a call; no member takes more, and decoding takes the loop
_LARGEST_HEADER_BYTES = 1 << 20
_METHOD_RETURN = 2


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
        while len(data) >= headers.FIXED_BYTES:
            header_bytes, body_bytes = headers.sizes(data)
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
