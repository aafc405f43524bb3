"""The daemon's side of /dev/ledbld, against stand-ins for the module of each release."""

import errno
import os
import struct
from types import SimpleNamespace

import pytest

from ledbld.linux import kernel_backlight
from ledbld.linux.host import LinuxHost
from ledbld.settings import KernelBacklight
from rig.stage import Store

RELEASED_MESSAGE = struct.pack("=5I80s80s32s", 600, 590, 1, 0, 2, b"ledbld-panel", b"", b"")
"""What release 1.1.0 sends and accepts. Its module refuses every other length."""
LINEAR, NON_LINEAR = struct.pack("=I", 1), struct.pack("=I", 2)


@pytest.mark.parametrize("is_inherited", [False, True])
@pytest.mark.parametrize("knows_scale", [False, True])
def test_either_module_gets_the_released_message(run, tree, monkeypatch, knows_scale, is_inherited):
    accepted = []

    def write(descriptor, data):
        if len(data) != len(RELEASED_MESSAGE) and not (knows_scale and len(data) == 4):
            raise OSError(errno.EINVAL, "Invalid argument")
        accepted.append(data)

    monkeypatch.setattr(kernel_backlight, "os", SimpleNamespace(**vars(os) | {"write": write}))
    node, store = tree.add("dev") / "ledbld", Store()
    os.mkfifo(node)
    if is_inherited:
        store.keep("sysfs-panel", os.open(node, os.O_RDWR | os.O_NONBLOCK))

    async def offer():
        host = LinuxHost(store, str(tree.root))
        device = host.backlight_device("panel", KernelBacklight(), print, print)
        device.set_linear(False)
        device.show(600, 590, True)
        await device.open()
        at_start = list(dict.fromkeys(accepted))
        accepted.clear()
        device.set_linear(True)
        device.show(600, 590, True)
        device.close(remove=True)
        return at_start

    at_start = run(offer())
    if not knows_scale:
        assert at_start == accepted == [RELEASED_MESSAGE]
        return
    # A new device must have its scale before it appears.
    expected = [RELEASED_MESSAGE, NON_LINEAR] if is_inherited else [NON_LINEAR, RELEASED_MESSAGE]
    assert (at_start, accepted) == (expected, [LINEAR, RELEASED_MESSAGE])
