"""Tells which kernel driver or program holds a device."""

import os
import re
from typing import NamedTuple

from ledbld.linux import gpio_lookup, gpio_uapi, pwm_lookup, sysfs

_DEBUG_CHIP = re.compile(r"(?:\d+: )?[^/\s]+/(.+), \d+ PWM devices?")
_DEBUG_CHANNEL = re.compile(r" pwm-(\d+) *\((.*?) *\): requested")


class PwmHolders(NamedTuple):
    known: dict[int, str]
    """The channels that kernel drivers hold, and who."""
    doubt: str = ""
    """Why others may be held too."""


def driver(device: str) -> str:
    """The name of the kernel driver that is bound to a sysfs device; empty if none."""
    link = f"{device}/driver"
    return os.path.basename(os.readlink(link)) if os.path.islink(link) else ""


def of_addresses(node: str, root: str) -> dict[int, str]:
    """The addresses on an I2C bus that kernel drivers hold, and who."""
    number = os.path.realpath(node).rpartition("i2c-")[2]
    clients = sysfs.entries(f"{root}/sys/bus/i2c/devices", f"{number}-")
    return {int(client[-4:], 16): _describe(client) for client in clients if driver(client)}


def of_line(chip: str, info: gpio_uapi.LineInfo, root: str) -> str:
    """A driver labels a line with its own device's name, or with its role, such as `enable`."""
    device = f"{root}/sys/bus/gpio/devices/{chip}"
    users = [
        user
        for user in _consumers(device, os.path.dirname(os.path.realpath(device)))
        if os.path.basename(user) == info.consumer
        or sysfs.entries(f"{user}/of_node", f"{info.consumer}-gpio")
    ]
    drivers = f" ({' or '.join(map(_describe, users))})" if users else ""
    return gpio_lookup.holder(info) + drivers


def of_channels(chip: str, root: str) -> PwmHolders:
    """Only debugfs tells which channel a driver has. Anybody can see which drivers use the chip."""
    users = _consumers(f"{chip}/device")
    try:
        labels = _debug_labels(sysfs.parent_name(chip), root)
    except OSError as error:
        drivers = " and ".join(map(_describe, users))
        exported = os.path.isdir(pwm_lookup.channel_folder(chip, 0))
        if users and pwm_lookup.channel_count(chip) == 1 and not exported:
            return PwmHolders({0: drivers})
        denied = isinstance(error, PermissionError)
        lack = "permission to read debugfs is denied" if denied else "debugfs is not mounted"
        suspect = f"; {drivers} uses this controller" if users else ""
        return PwmHolders({}, f"cannot see which channels the kernel holds, as {lack}{suspect}")
    known = {}
    for channel, label in labels.items():
        if label != "sysfs":
            named = (user for user in users if os.path.basename(user)[:20] == label)
            known[channel] = next(map(_describe, named), f"the kernel driver of '{label}'")
    return PwmHolders(known)


def _debug_labels(controller: str, root: str) -> dict[int, str]:
    """The label of each channel in use, cut to 20 characters."""
    labels, inside = {}, False
    with open(f"{root}/sys/kernel/debug/pwm", errors="replace") as file:
        for line in file:
            if heading := _DEBUG_CHIP.match(line):
                inside = heading[1] == controller
            elif inside and (channel := _DEBUG_CHANNEL.match(line)):
                labels[int(channel[1])] = channel[2]
    return labels


def _consumers(*suppliers: str) -> list[str]:
    """The devices with a driver that depend on these, by the kernel's device links."""
    links = (link for supplier in suppliers for link in sysfs.entries(supplier, "consumer:"))
    devices = dict.fromkeys(os.path.realpath(f"{link}/consumer") for link in links)
    return list(filter(driver, devices))


def _describe(device: str) -> str:
    return f"the kernel driver {driver(device)} of {os.path.basename(device)}"
