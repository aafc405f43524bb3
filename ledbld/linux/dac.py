"""One voltage output of an IIO DAC."""

import errno
import os

from ledbld.api import DacOutput, HardwareError, ValueRefused
from ledbld.linux import iio, sysfs
from ledbld.linux.failures import explain, failure
from ledbld.worker import Worker

_SILENT = "the DAC does not answer; check its supply and wiring"
_REASONS = dict.fromkeys((errno.ENXIO, errno.EREMOTEIO, errno.EIO), _SILENT)


class IioDac:
    def __init__(self, output: DacOutput, worker: Worker, root: str) -> None:
        self._output = output
        self._worker = worker
        self._root = root
        self._name = f"channel {output.channel} of DAC '{output.device}'"
        self._raw: sysfs.Attribute | None = None
        self._conversion: iio.Conversion | None = None

    async def open(self) -> None:
        await self._worker.run(self._open)

    def millivolts(self, count: int) -> float:
        if self._conversion is None:
            raise failure(f"scale {self._name}", "it has not been opened; wait for it to appear")
        return self._conversion.apply(count)

    async def read(self) -> int:
        return await self._worker.run(self._read)

    async def write(self, count: int) -> None:
        if not 0 <= count < 1 << self._output.bits:  # some drivers would drop the upper bits
            raise self._refusal(count)
        await self._worker.run(self._write, count)

    async def close(self) -> None:
        await self._worker.run(self._close)

    def _open(self) -> sysfs.Attribute:
        if self._raw and self._raw.is_current():
            return self._raw
        self._close()
        action = f"open {self._name}"
        folder = iio.find_device(self._output.device, self._root)
        channel = f"{folder}/out_voltage{self._output.channel}"
        if not os.path.exists(f"{channel}_raw"):
            raise failure(action, "it has no such voltage output; correct dac.channel")
        conversion = iio.conversion(channel)
        if not iio.attribute(channel, "scale") or conversion.scale <= 0:
            raise failure(action, "its driver gives no scale; describe its reference voltage")
        try:
            self._raw = sysfs.Attribute(f"{channel}_raw")
        except OSError as error:
            raise explain(f"{action} at {channel}_raw", error) from None
        self._conversion = conversion
        return self._raw

    def _read(self) -> int:
        try:
            return (self._raw or self._open()).read_integer()
        except OSError as error:
            raise explain(f"read {self._name}", error, _REASONS) from None

    def _write(self, count: int) -> None:
        try:
            (self._raw or self._open()).write(count)
        except OSError as error:
            if error.errno in (errno.EINVAL, errno.ERANGE):
                raise self._refusal(count) from None
            raise explain(f"write to {self._name}", error, _REASONS) from None

    def _refusal(self, count: int) -> HardwareError:
        reason = "that count is out of its range; check dac.bits"
        return failure(f"write {count} to {self._name}", reason, ValueRefused)

    def _close(self) -> None:
        raw, self._raw = self._raw, None
        if raw:
            raw.close()
