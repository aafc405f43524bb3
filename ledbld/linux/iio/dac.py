"""Drives a voltage output of an IIO DAC."""

import errno
import os
from typing import NamedTuple

from ledbld.api import DacOutput, HardwareError, ValueRefused
from ledbld.linux import sysfs
from ledbld.linux.error_messages import PROBE, Denied, explain, failure, listing, warn
from ledbld.linux.iio import channels
from ledbld.linux.udev_retry import retry_while_udev_works
from ledbld.worker import Worker

_SILENT = "the DAC does not answer; check its supply and wiring"
_REASONS = dict.fromkeys((errno.ENXIO, errno.EREMOTEIO, errno.EIO), _SILENT)


class Channel(NamedTuple):
    """The sysfs attributes of one DAC output."""

    stem: str
    """The start of their paths, such as `.../out_voltage0`."""
    conversion: channels.Conversion
    powerdown: str | None
    """The attribute that turns the output off. All the DAC's outputs may share it."""

    @property
    def raw(self) -> str:
        return f"{self.stem}_raw"

    def is_powered_down(self) -> bool:
        return self.powerdown is not None and sysfs.read_number(self.powerdown) != 0


def find_channel(output: DacOutput, root: str) -> Channel:
    action = f"open {describe(output)}"
    stems = channels.output_channels(channels.find_device(output.device, root))
    if output.channel not in stems:
        raise failure(
            action,
            f"it has no such voltage output (present: {listing(map(str, stems))}); "
            f"correct dac.channel; {PROBE}",
        )
    stem = stems[output.channel]
    conversion = channels.conversion(stem)
    if not channels.attribute(stem, "scale") or conversion.scale <= 0:
        raise failure(action, "its driver gives no scale; describe its reference voltage")
    return Channel(stem, conversion, channels.attribute(stem, "powerdown"))


def describe(output: DacOutput) -> str:
    return f"channel {output.channel} of DAC '{output.device}'"


class IioDac:
    """Sets one DAC output by its raw count, and powers it up and down."""

    def __init__(self, output: DacOutput, worker: Worker, root: str) -> None:
        self._output = output
        self._worker = worker
        self._root = root
        self._name = describe(output)
        self._raw: sysfs.Attribute | None = None
        self._channel: Channel | None = None
        self._known_powered = False
        self._warned = False

    async def open(self) -> None:
        await retry_while_udev_works(self._worker, self._open)

    def millivolts(self, count: int) -> float:
        return self._found().conversion.apply(count)

    async def read(self) -> int:
        return await self._worker.run(self._read)

    async def write(self, count: int) -> None:
        if not 0 <= count < 1 << self._output.bits:  # some drivers would drop the upper bits
            raise self._refusal(count)
        await self._worker.run(self._write, count)

    async def power_down(self) -> None:
        try:
            await self._worker.run(self._power_down)
        except Denied as denial:  # the light does not depend on it
            if not self._warned:
                warn(f"{denial}; it stays powered")
            self._warned = True

    async def close(self) -> None:
        await self._worker.run(self._close)

    def _found(self) -> Channel:
        if self._channel is None:
            raise failure(f"scale {self._name}", "it has not been opened; wait for it to appear")
        return self._channel

    def _open(self) -> sysfs.Attribute:
        self._known_powered = False
        if self._raw and self._raw.is_current():
            return self._raw
        self._close()
        channel = find_channel(self._output, self._root)
        try:
            self._raw = sysfs.Attribute(channel.raw)
        except OSError as error:
            raise explain(f"open {self._name} at {channel.raw}", error) from None
        self._channel = channel
        return self._raw

    def _read(self) -> int:
        try:
            count = (self._raw or self._open()).read_integer()
        except OSError as error:
            raise explain(f"read {self._name}", error, _REASONS) from None
        return 0 if self._found().is_powered_down() else count

    def _write(self, count: int) -> None:
        try:
            (self._raw or self._open()).write(count)
        except OSError as error:
            if error.errno in (errno.EINVAL, errno.ERANGE):
                raise self._refusal(count) from None
            raise explain(f"write to {self._name}", error, _REASONS) from None
        if not self._known_powered:  # after the count, so that a stale one never shows
            self._set_powerdown(False)
            self._known_powered = True

    def _power_down(self) -> None:
        self._open()
        stem = self._found().stem
        if os.path.exists(f"{stem}_powerdown"):  # a shared one would cut the other outputs too
            self._set_powerdown(True)

    def _set_powerdown(self, down: bool) -> None:
        channel = self._found()
        if channel.powerdown and channel.is_powered_down() != down:
            try:
                sysfs.write_once(channel.powerdown, int(down))
            except OSError as error:
                action = f"power {'down' if down else 'up'} {self._name} at {channel.powerdown}"
                raise explain(action, error, _REASONS) from None

    def _refusal(self, count: int) -> HardwareError:
        reason = "that count is out of its range; check dac.bits"
        return failure(f"write {count} to {self._name}", reason, ValueRefused)

    def _close(self) -> None:
        raw, self._raw = self._raw, None
        if raw:
            raw.close()
