"""Authenticates to the bus, in the lines of text that come before the first message."""

import os

_LONGEST_ANSWERS_BYTES = 1 << 14


class Handshake:
    """Provides the client's half of the authentication, and checks the bus's answers.

    The client's half is sent whole, without waiting for an answer, as sd-bus does. When a starting
    bus accepts the connection, the daemon's request for its name is then already queued, ahead of
    the calls of other programs that were waiting for the bus.
    """

    def __init__(self) -> None:
        user = str(os.geteuid()).encode().hex()
        # From version 34, dbus-broker puts a descriptor in its answer about a caller, and drops
        # a peer that has not agreed to descriptors. A bus that declines will send none.
        self.opening = f"\0AUTH EXTERNAL {user}\r\nNEGOTIATE_UNIX_FD\r\nBEGIN\r\n".encode()
        self._answers: bytes | None = b""

    def messages_in(self, data: bytes) -> bytes:
        """Return the data without the bus's two opening answers. Raises ConnectionError."""
        if self._answers is None:
            return data
        self._answers += data
        *lines, rest = self._answers.split(b"\r\n", 2)
        if lines and lines[0].startswith(b"REJECTED"):
            raise ConnectionError("it refuses this user")
        if (lines and not lines[0].startswith(b"OK")) or (
            len(lines) < 2 and len(self._answers) > _LONGEST_ANSWERS_BYTES
        ):
            raise ConnectionError("it does not speak D-Bus")
        if len(lines) < 2:
            return b""
        self._answers = None
        return rest
