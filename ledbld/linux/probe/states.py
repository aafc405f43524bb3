"""Says in a few words what a device is doing, from what the kernel already knows."""

import os

from ledbld.linux import gpio_uapi, pwm_lookup, sysfs
from ledbld.linux.probe import holders


def of_line(chip: str, info: gpio_uapi.LineInfo, root: str) -> str:
    if not info.flags & gpio_uapi.USED:
        return "free"
    direction = "output" if info.flags & gpio_uapi.OUTPUT else "input"
    return f"{direction}, held by {holders.of_line(chip, info, root)}"


def of_channel(chip: str, channel: int, held: holders.PwmHolders) -> str:
    if channel in held.known:
        return f"held by {held.known[channel]}"
    folder = pwm_lookup.channel_folder(chip, channel)
    if not os.path.isdir(folder):
        return "not exported" if held.doubt else "free"
    if sysfs.label(f"{folder}/enable") != "1":
        return "exported, disabled"
    duty_ns, period_ns = (sysfs.label(f"{folder}/{name}") for name in ("duty_cycle", "period"))
    inversed = ", inversed" if sysfs.label(f"{folder}/polarity") == "inversed" else ""
    return f"exported, running at {duty_ns} of {period_ns} ns{inversed}"


def of_connector(folder: str) -> str:
    status, enabled, dpms = (sysfs.label(f"{folder}/{n}") for n in ("status", "enabled", "dpms"))
    video = "shows video" if (enabled, dpms) == ("enabled", "On") else "shows no video"
    return f"{status}, {video}" if status else video
