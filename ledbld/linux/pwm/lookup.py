"""Finds the PWM channel that a configuration means. It blocks, but exports nothing."""

import os

from ledbld.api import PwmOutput
from ledbld.linux import sysfs
from ledbld.linux.error_messages import PROBE, failure

OWNED_CHANNEL_REMEDY = "unbind that driver, or use another"


def describe_channel(output: PwmOutput) -> str:
    return f"PWM channel {output.channel} of {_chip_name(output)}"


def find_chip(output: PwmOutput, root: str) -> str:
    """Find the controller's folder, and check that it has the configured channel."""
    chip = sysfs.select("PWM controller", _chip_name(output), controllers(root), controller_names)
    if not os.path.isdir(channel_folder(chip, output.channel)):
        channels = channel_count(chip)
        if output.channel >= channels:
            raise failure(
                f"export {describe_channel(output)}",
                f"it has only channels 0 to {channels - 1}; correct pwm_output.channel; {PROBE}",
            )
    return chip


def controllers(root: str) -> list[str]:
    return sysfs.entries(f"{root}/sys/class/pwm", "pwmchip")


def controller_names(chip: str) -> list[str]:
    return [sysfs.parent_name(chip)]


def channel_count(chip: str) -> int:
    return int(sysfs.read_number(f"{chip}/npwm"))


def channel_folder(chip: str, channel: int) -> str:
    """The channel's folder, which exists only while the channel is exported."""
    vendor_spelling = f"{chip}/pwm-{chip.rpartition('pwmchip')[2]}:{channel}"
    return vendor_spelling if os.path.isdir(vendor_spelling) else f"{chip}/pwm{channel}"


def running_periods(chip: str) -> dict[int, int]:
    """The period of each channel that is exported and enabled, in nanoseconds."""
    folders = {channel: channel_folder(chip, channel) for channel in range(channel_count(chip))}
    return {
        channel: int(period)
        for channel, folder in folders.items()
        if sysfs.label(f"{folder}/enable") == "1"
        and (period := sysfs.label(f"{folder}/period")).isdecimal()
    }


def _chip_name(output: PwmOutput) -> str:
    return f"pwmchip{output.chip}" if isinstance(output.chip, int) else output.chip
