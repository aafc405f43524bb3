"""A stand-in for /dev/i2c-N below smbus2: a plain file, on which a write takes 100 kHz wire time.

`python -m bench.wire ARGUMENT...` runs the daemon on it. Each write adds a record to the file.
"""

import fcntl
import os
import struct
import sys
import time

WIRE_S = 29 / 100_000  # a start, three bytes with their acknowledgements, and a stop
RECORD = struct.Struct("dddBB")
"""When a write began and ended, the process's CPU time so far, the register and the value."""

_FUNCS, _SLAVE, _SMBUS = 0x0705, 0x0703, 0x0720
_WRITE_BYTE_DATA = 0x100000


def install():
    """Before smbus2 is imported."""
    real = fcntl.ioctl

    def ioctl(descriptor, request, argument=0):
        if request == _SMBUS:
            began = time.monotonic()
            time.sleep(WIRE_S)  # as a driver does, until its interrupt
            write = argument.command, argument.data.contents.byte
            os.write(descriptor, RECORD.pack(began, time.monotonic(), time.process_time(), *write))
        elif request == _FUNCS:
            argument.value = _WRITE_BYTE_DATA
        elif request != _SLAVE:
            return real(descriptor, request, argument)
        return 0

    fcntl.ioctl = ioctl


if __name__ == "__main__":
    install()
    from ledbld.daemon.main import main

    sys.exit(main())
