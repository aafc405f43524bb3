"""A write-only I2C target on /dev/i2c-N."""

import errno
import fcntl
from contextlib import ExitStack

from smbus2 import I2cFunc, SMBus

from ledbld.api import I2cDevice
from ledbld.linux import sysfs
from ledbld.linux.error_messages import GONE, explain, failure
from ledbld.linux.i2c.lookup import OWNED_ADDRESS_REMEDY, find_node, why_missing
from ledbld.linux.udev_retry import retry_while_udev_works
from ledbld.worker import Worker

_I2C_SLAVE = 0x0703

# Adapters disagree on the errno for a missing acknowledgement.
_NACKS = (errno.ENXIO, errno.EREMOTEIO, errno.EIO, errno.ENODEV)
_WRITE_REASONS = {
    **{
        code: f"the chip does not answer ({errno.errorcode[code]}); check its supply, EN and wiring"
        for code in _NACKS
    },
    errno.EAGAIN: "arbitration was lost (EAGAIN); look for noise or another master on the bus",
    errno.ETIMEDOUT: "the bus timed out (ETIMEDOUT); look for a device that holds SCL low",
    errno.EBUSY: "the bus is stuck (EBUSY); check the pull-ups and what holds SDA or SCL low",
    errno.ESHUTDOWN: "the adapter is suspended (ESHUTDOWN); wait for it to resume",
}
_OPEN_REASONS = {
    errno.EBUSY: f"a kernel driver owns that address; {OWNED_ADDRESS_REMEDY}",
    errno.ENOTTY: "that is not an I2C bus; correct i2c.bus",
    errno.EISDIR: "that is not an I2C bus; correct i2c.bus",
}


class I2cTarget:
    """Writes the registers of one chip, and opens its bus again if the adapter is replaced."""

    def __init__(self, device: I2cDevice, worker: Worker, root: str) -> None:
        self._device = device
        self._worker = worker
        self._root = root
        self._path = ""
        self._bus: SMBus | None = None
        self._node: sysfs.Identity | None = None

    async def open(self) -> None:
        await retry_while_udev_works(self._worker, self._open)

    async def write(self, register: int, value: int) -> None:
        if not (0 <= register <= 0xFF and 0 <= value <= 0xFF):  # smbus2 would wrap them silently
            raise failure(
                f"write {value} to register {register} of {self._name}",
                "both must be from 0 to 255; report this to the backend's author",
            )
        await self._worker.run(self._write, register, value)

    async def close(self) -> None:
        await self._worker.run(self._close)

    @property
    def _name(self) -> str:
        return describe_address(self._device.address, self._path or self._device.bus)

    def _write(self, register: int, value: int) -> None:
        bus = self._bus or self._open()
        try:
            # An unbound adapter goes on working, and its unbinding waits for our descriptor.
            if sysfs.identity(self._path) != self._node:
                self._close()
                raise failure(f"write to {self._name}", GONE)
            bus.write_byte_data(self._device.address, register, value)
        except OSError as error:
            raise explain(f"write to {self._name}", error, _WRITE_REASONS) from None

    def _open(self) -> SMBus:
        if self._bus and sysfs.identity(self._path) == self._node:
            return self._bus
        self._close()
        self._path = find_node(self._device.bus, self._root)
        self._bus = bus = connect(self._path, self._device.address, self._root)
        self._node = sysfs.identity(_descriptor(bus))
        return bus

    def _close(self) -> None:
        bus, self._bus = self._bus, None
        if bus:
            bus.close()


def describe_address(address: int, bus: str) -> str:
    return f"I2C address 0x{address:02x} on {bus}"


def connect(path: str, address: int, root: str) -> SMBus:
    """Open a bus and select an address on it, without sending anything."""
    action = f"open {describe_address(address, path)}"
    bus = SMBus()
    with ExitStack() as on_failure:
        on_failure.callback(bus.close)
        try:
            bus.open(path)
            # This tells a claimed address from the EBUSY of a stuck bus.
            fcntl.ioctl(_descriptor(bus), _I2C_SLAVE, address)
        except FileNotFoundError:
            raise failure(action, why_missing(root)) from None
        except OSError as error:
            raise explain(action, error, _OPEN_REASONS) from None
        if not bus.funcs & I2cFunc.SMBUS_WRITE_BYTE_DATA:
            raise failure(action, "the adapter cannot write a register; use another bus")
        on_failure.pop_all()
    return bus


def _descriptor(bus: SMBus) -> int:
    return -1 if bus.fd is None else bus.fd
