"""Drives the guest's one DRM card through the ioctls that a compositor uses."""

import fcntl
import os
import struct
from array import array
from pathlib import Path

_GET_RESOURCES, _SET_CRTC, _GET_CONNECTOR, _GET_PROPERTY = 0xA0, 0xA2, 0xA7, 0xAA
_SET_PROPERTY, _ADD_FRAMEBUFFER, _CREATE_DUMB = 0xAB, 0xAE, 0xB2
_MODE_SIZE, _MOST = 68, 128
_DPMS_ON, _DPMS_OFF = 0, 3


def _address(buffer):
    return buffer.buffer_info()[0]


class Compositor:
    """Shows a black picture during a `with` statement."""

    def __init__(self, connector):
        (folder,) = Path("/sys/class/drm").glob(f"card*-{connector}")
        self._card = os.open(f"/dev/dri/{folder.name.partition('-')[0]}", os.O_RDWR)
        self._crtc, self._connector = array("I", [0]), array("I", [0])
        lists = 0, _address(self._crtc), _address(self._connector), 0
        self._ioctl(_GET_RESOURCES, "4Q4I16x", *lists, 0, 1, 1, 0)
        self._mode, self._dpms = self._describe_connector()
        width, height = struct.unpack_from("4xH8xH", self._mode)
        *_, handle, pitch = self._ioctl(_CREATE_DUMB, "6I8x", height, width, 32, 0, 0, 0)
        picture = 0, width, height, pitch, 32, 24, handle
        self._framebuffer, *_ = self._ioctl(_ADD_FRAMEBUFFER, "7I", *picture)

    def __enter__(self):
        self.enable(True)
        return self

    def __exit__(self, *exception):
        os.close(self._card)

    def enable(self, on):
        """Set a mode, or take the connector out of use."""
        connectors = _address(self._connector), int(on)
        picture = self._crtc[0], self._framebuffer if on else 0, int(on), self._mode
        self._ioctl(_SET_CRTC, f"Q3I12xI{_MODE_SIZE}s", *connectors, *picture)

    def power(self, on):
        """Blank or unblank, keeping the mode."""
        value = _DPMS_ON if on else _DPMS_OFF
        self._ioctl(_SET_PROPERTY, "Q2I", value, self._dpms, self._connector[0])

    def _describe_connector(self):
        """Return the connector's first mode, and the number of its DPMS property."""
        modes = array("B", bytes(_MOST * _MODE_SIZE))
        properties, values = array("I", [0] * _MOST), array("Q", [0] * _MOST)
        lists = map(_address, (modes, properties, values))
        layout, connector = "8x3Q2I8xI28x", self._connector[0]
        self._ioctl(_GET_CONNECTOR, layout, 0, 0, 0, 0, 0, connector)  # asking for none probes
        self._ioctl(_GET_CONNECTOR, layout, *lists, _MOST, _MOST, connector)
        names = {
            self._ioctl(_GET_PROPERTY, "16xI4x32s8x", number, b"")[1].rstrip(b"\0"): number
            for number in filter(None, properties)
        }
        return modes.tobytes()[:_MODE_SIZE], names[b"DPMS"]

    def _ioctl(self, number, layout, *fields):
        data = struct.pack(f"={layout}", *fields)
        request = 0xC0006400 | len(data) << 16 | number
        return struct.unpack(f"={layout}", fcntl.ioctl(self._card, request, data))
