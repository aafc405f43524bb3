"""Drives a channel of a PWM controller in /sys/class/pwm."""

import asyncio
import errno
import os
from contextlib import suppress

from ledbld.api import HardwareError, PwmOutput, ValueRefused
from ledbld.host import PeriodShared, PwmAttribute, PwmState
from ledbld.linux import sysfs, udev_retry
from ledbld.linux.error_messages import explain, failure, listing
from ledbld.linux.pwm import lookup
from ledbld.worker import Worker

_FILES: dict[PwmAttribute, str] = {
    "period_ns": "period",
    "duty_ns": "duty_cycle",
    "enabled": "enable",
    "inversed": "polarity",
}
_ENOTSUPP = 524  # meant to stay in the kernel, but drivers return it
_REFUSALS = (errno.EINVAL, errno.ERANGE, errno.ENOSYS, errno.EOPNOTSUPP, _ENOTSUPP)
_REMEDIES: dict[PwmAttribute, str] = {
    "period_ns": "choose a pwm_frequency that it supports, and that its other channels can share",
    "duty_ns": "raise min_pulse, or choose another pwm_frequency",
    "enabled": "choose a pwm_frequency and a polarity that it supports",
    "inversed": "change pwm_output.inverted, or use another controller",
}
_EXPORT_REASONS = {errno.EBUSY: f"a kernel driver owns it; {lookup.OWNED_CHANNEL_REMEDY}"}


class SysfsPwm:
    """Exports one PWM channel, and reads and writes its attributes.

    `given_up` is shared by all ports, and holds the folders of the channels that they have closed.
    """

    def __init__(self, output: PwmOutput, given_up: set[str], worker: Worker, root: str) -> None:
        self._given_up = given_up
        self._output = output
        self._worker = worker
        self._root = root
        self._name = lookup.describe_channel(output)
        self._chip = ""
        self._may_hold_period = False
        self._files: dict[PwmAttribute, sysfs.Attribute] = {}

    async def open(self) -> None:
        if await self._worker.run(self._is_open):
            return
        chip, exported = await udev_retry.retry_while_udev_works(self._worker, self._export)
        waits_s = list(udev_retry.WAITS_S) if exported else []
        while True:
            try:
                return await self._worker.run(self._open_files, chip)
            except OSError as error:
                if not waits_s or error.errno not in (errno.EACCES, errno.ENOENT):
                    raise explain(f"open {self._name} at {error.filename}", error) from None
            await asyncio.sleep(waits_s.pop(0))

    async def read(self) -> PwmState:
        if not self._files:
            await self.open()
        return await self._worker.run(self._read_state)

    async def write(self, attribute: PwmAttribute, value: int) -> None:
        if not self._files:
            await self.open()
        await self._worker.run(self._write, attribute, int(value))

    async def close(self) -> None:
        await self._worker.run(self._leave)

    def _is_open(self) -> bool:
        return bool(self._files) and self._files["enabled"].is_current()

    def _export(self) -> tuple[str, bool]:
        """Export the channel. Return the controller's folder, and whether the export is new."""
        self._close()
        chip = lookup.find_chip(self._output, self._root)
        if os.path.isdir(self._folder(chip)):
            return chip, False
        try:
            sysfs.write_once(f"{chip}/export", self._output.channel)
        except OSError as error:
            if not os.path.isdir(self._folder(chip)):  # somebody may have just exported it
                action = f"export {self._name} through {chip}/export"
                raise explain(action, error, _EXPORT_REASONS) from None
        return chip, True

    def _folder(self, chip: str) -> str:
        return lookup.channel_folder(chip, self._output.channel)

    def _open_files(self, chip: str) -> None:
        self._close()
        folder = self._folder(chip)
        files: dict[PwmAttribute, sysfs.Attribute] = {}
        try:
            for attribute, name in _FILES.items():
                if attribute != "inversed" or os.path.exists(f"{folder}/{name}"):
                    files[attribute] = sysfs.Attribute(f"{folder}/{name}")
        except OSError:
            for file in files.values():
                file.close()
            raise
        self._files, self._chip = files, chip
        self._given_up.discard(folder)

    def _read_state(self) -> PwmState:
        period_ns, duty_ns, enabled, inversed = map(self._read, _FILES)
        return PwmState(period_ns, duty_ns, bool(inversed), bool(enabled))

    def _read(self, attribute: PwmAttribute) -> int:
        if self._lacks(attribute):
            return 0
        file = self._file(attribute)
        try:
            return file.read() == b"inversed" if attribute == "inversed" else file.read_integer()
        except OSError as error:
            raise explain(f"read {self._name}", error) from None

    def _write(self, attribute: PwmAttribute, value: int) -> None:
        text = ("inversed" if value else "normal") if attribute == "inversed" else str(value)
        if self._lacks(attribute):
            if value:
                raise self._refusal(attribute, text)
            return
        try:
            self._file(attribute).write(text)
        except OSError as error:
            if attribute == "period_ns" or (attribute == "enabled" and value):
                self._check_shared_period(error, value if attribute == "period_ns" else None)
            if error.errno in _REFUSALS:
                raise self._refusal(attribute, text) from None
            raise explain(f"write to {self._name}", error) from None
        if attribute == "enabled" and not value and self._may_hold_period:
            self._close()  # the next access exports it again
            self._unexport(self._output.channel)
        self._may_hold_period = False

    def _check_shared_period(self, error: OSError, period_ns: int | None) -> None:
        """Raise PeriodShared if a write failed because another channel runs at another period.

        STM32 and PCA9685 say EBUSY. TI's eHRPWM says EINVAL, as for any period that it cannot do.
        """
        if error.errno not in (errno.EBUSY, errno.EINVAL):
            return
        period_ns = period_ns or self._read("period_ns")
        others = {
            channel: other_ns
            for channel, other_ns in lookup.running_periods(self._chip).items()
            if channel != self._output.channel and other_ns != period_ns
        }
        if not others and error.errno == errno.EINVAL:
            return
        self._may_hold_period = error.errno == errno.EINVAL
        for channel in others:
            self._disable_if_ours_and_dark(channel)
        running = listing(f"channel {channel} runs at {ns} ns" for channel, ns in others.items())
        raise failure(
            f"run {self._name} with a period of {period_ns} ns",
            "the controller's channels seem to share one period, and "
            f"{running if others else 'a kernel driver runs another'}; "
            "give them all one pwm_frequency, or disable the others",
            PeriodShared,
        ) from None

    def _disable_if_ours_and_dark(self, channel: int) -> None:
        """Free the period that a removed backlight's channel holds, since nobody else will."""
        folder = lookup.channel_folder(self._chip, channel)
        if folder in self._given_up and sysfs.label(f"{folder}/duty_cycle") == "0":
            with suppress(OSError):
                sysfs.write_once(f"{folder}/enable", 0)
                if self._may_hold_period:
                    self._unexport(channel)

    def _unexport(self, channel: int) -> None:
        """Unexport a channel. Older eHRPWM drivers hold a disabled channel's period until then."""
        with suppress(OSError):
            sysfs.write_once(f"{self._chip}/unexport", channel)

    def _lacks(self, attribute: PwmAttribute) -> bool:
        """Whether the file is missing. Some kernels lack `polarity`, which is then normal."""
        return bool(self._files) and attribute not in self._files

    def _file(self, attribute: PwmAttribute) -> sysfs.Attribute:
        if not self._files:
            raise explain(f"use {self._name}", OSError(errno.ENODEV, "closed"))
        return self._files[attribute]

    def _refusal(self, attribute: PwmAttribute, text: str) -> HardwareError:
        return failure(
            f"set {_FILES[attribute]} to {text} on {self._name}",
            f"the controller refuses that value; {_REMEDIES[attribute]}",
            ValueRefused,
        )

    def _leave(self) -> None:
        if self._files and not self._output.inverted:  # disabling can light an inverted panel
            self._given_up.add(self._folder(self._chip))
        self._close()

    def _close(self) -> None:
        files, self._files = self._files, {}
        for file in files.values():
            file.close()
