"""Tells which kernel driver or program holds a device."""

import os
import re
from typing import NamedTuple

from ledbld.linux import sysfs
from ledbld.linux.gpio import uapi
from ledbld.linux.gpio.lookup import holder
from ledbld.linux.pwm.lookup import channel_count, channel_folder

_DEBUG_CHIP = re.compile(r"(?:\d+: )?[^/\s]+/(.+), (?:\d+ PWM devices?|npwm: \d+)$")
_DEBUG_CHANNEL = re.compile(r" pwm-(\d+) *\((.*?) *\):( requested)?")


class PwmHolders(NamedTuple):
    """What is known of the kernel drivers that hold a PWM controller's channels."""

    known: dict[int, str]
    """Each channel that a kernel driver holds, and that driver."""
    doubt: str = ""
    """Why other channels may be held too; empty if `known` is complete."""


def driver(device: str) -> str:
    """The name of the kernel driver that is bound to a sysfs device; empty if none."""
    link = f"{device}/driver"
    return os.path.basename(os.readlink(link)) if os.path.islink(link) else ""


def of_addresses(node: str, root: str) -> dict[int, str]:
    """Each address on an I2C bus that a kernel driver holds, and that driver."""
    number = os.path.realpath(node).rpartition("i2c-")[2]
    clients = sysfs.entries(f"{root}/sys/bus/i2c/devices", f"{number}-")
    return {int(client[-4:], 16): _describe(client) for client in clients if driver(client)}


def of_line(chip: str, info: uapi.LineInfo, root: str) -> str:
    """Name the holder of a GPIO line.

    A driver labels a line with its own device's name, or with its role, such as `enable`.
    """
    device = f"{root}/sys/bus/gpio/devices/{chip}"
    users = [
        user
        for user in _consumers(device, os.path.dirname(os.path.realpath(device)))
        if os.path.basename(user) == info.consumer
        or sysfs.entries(f"{user}/of_node", f"{info.consumer}-gpio")
    ]
    drivers = f" ({' or '.join(map(_describe, users))})" if users else ""
    return holder(info) + drivers


def of_channels(chip: str, root: str) -> PwmHolders:
    """Find the holders of a PWM controller's channels.

    Only debugfs tells which channel a driver has. Anybody can see which drivers use the chip.
    """
    users = _consumers(f"{chip}/device")
    labels, lack = None, "debugfs lists this controller in an unknown form"
    try:
        labels = _debug_labels(chip, root)
    except PermissionError:
        lack = "permission to read debugfs is denied"
    except OSError:
        lack = "debugfs is not mounted"
    if labels is None:
        drivers = " and ".join(map(_describe, users))
        exported = os.path.isdir(channel_folder(chip, 0))
        if users and channel_count(chip) == 1 and not exported:
            return PwmHolders({0: drivers})
        suspect = f"; {drivers} uses this controller" if users else ""
        return PwmHolders({}, f"cannot tell which channels the kernel holds, as {lack}{suspect}")
    known = {}
    for channel, label in labels.items():
        if label != "sysfs":
            named = (user for user in users if os.path.basename(user)[:20] == label)
            known[channel] = next(map(_describe, named), f"the kernel driver of '{label}'")
    return PwmHolders(known)


def _debug_labels(chip: str, root: str) -> dict[int, str] | None:
    """The label of each channel in use, cut to 20 characters. None if the form is unknown.

    Debugfs is no stable interface, so its listing counts only if every channel was recognised.
    """
    controller = sysfs.parent_name(chip)
    labels, listed, inside = {}, set(), False
    with open(f"{root}/sys/kernel/debug/pwm", errors="replace") as file:
        for line in file:
            if not line.startswith(" "):
                heading = _DEBUG_CHIP.match(line)
                inside = heading is not None and heading[1] == controller
            elif inside and (channel := _DEBUG_CHANNEL.match(line)):
                listed.add(int(channel[1]))
                if channel[3] or channel[2] != "(null)":
                    labels[int(channel[1])] = channel[2]
    return labels if len(listed) == channel_count(chip) else None


def _consumers(*suppliers: str) -> list[str]:
    """The devices with a driver that depend on these, by the kernel's device links."""
    links = (link for supplier in suppliers for link in sysfs.entries(supplier, "consumer:"))
    devices = dict.fromkeys(os.path.realpath(f"{link}/consumer") for link in links)
    return list(filter(driver, devices))


def _describe(device: str) -> str:
    return f"the kernel driver {driver(device)} of {os.path.basename(device)}"
