"""Finds the device node that a configured I2C bus means. It blocks, but sends nothing."""

import os

from ledbld.linux import sysfs
from ledbld.linux.error_messages import PROBE

OWNED_ADDRESS_REMEDY = "unbind it, or remove it from the device tree"


def find_node(bus: str, root: str) -> str:
    if bus.startswith("/"):
        return bus
    adapter = sysfs.select("I2C adapter", bus, adapters(root), adapter_names)
    return f"{root}/dev/{os.path.basename(adapter)}"


def why_missing(root: str) -> str:
    if not os.path.isdir(f"{root}/sys/class/i2c-dev"):
        return "the i2c-dev module is not loaded; run 'modprobe i2c-dev'"
    return f"there is no such bus; enable it, or correct i2c.bus; {PROBE}"


def adapters(root: str) -> list[str]:
    folders = sysfs.entries(f"{root}/sys/bus/i2c/devices")
    return [folder for folder in folders if is_adapter(os.path.basename(folder))]


def is_adapter(name: str) -> bool:
    """Tell an adapter, i2c-N, from an ACPI client, which is named i2c-NAME:00."""
    return name.startswith("i2c-") and name.removeprefix("i2c-").isdecimal()


def adapter_names(adapter: str) -> list[str]:
    """An adapter's own name, and its controller's. A multiplexer's channel has no controller."""
    parent = sysfs.bus_parent_name(adapter)
    return [sysfs.label(f"{adapter}/name"), "" if is_adapter(parent) else parent]
