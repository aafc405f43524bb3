"""Says in a few words what a device is doing, from what the kernel already knows."""

import os

from ledbld.linux import sysfs
from ledbld.linux.gpio import uapi
from ledbld.linux.probe import holders
from ledbld.linux.pwm.lookup import channel_folder


def of_line(chip: str, info: uapi.LineInfo, root: str) -> str:
    if not info.flags & uapi.USED:
        return "free"
    direction = "output" if info.flags & uapi.OUTPUT else "input"
    return f"{direction}, held by {holders.of_line(chip, info, root)}"


def of_channel(chip: str, channel: int, held: holders.PwmHolders) -> str:
    if channel in held.known:
        return f"held by {held.known[channel]}"
    folder = channel_folder(chip, channel)
    if not os.path.isdir(folder):
        return "not exported" if held.doubt else "free"
    if sysfs.label(f"{folder}/enable") != "1":
        return "exported, disabled"
    duty_ns, period_ns = (sysfs.label(f"{folder}/{name}") for name in ("duty_cycle", "period"))
    inversed = ", inversed" if sysfs.label(f"{folder}/polarity") == "inversed" else ""
    return f"exported, running at {duty_ns} of {period_ns} ns{inversed}"


def of_connector(folder: str, *, ignore_dpms: bool = False) -> str:
    status, enabled, dpms = (sysfs.label(f"{folder}/{n}") for n in ("status", "enabled", "dpms"))
    has_video = enabled == "enabled" and (dpms == "On" or ignore_dpms)
    video = "shows video" if has_video else "shows no video"
    return f"{status}, {video}" if status else video
