"""The I2C port, through the real smbus2 down to its ioctls."""

import asyncio
import errno
import fcntl
import os
import threading
import time

import pytest
import smbus2.smbus2

from ledbld.api import HardwareError, I2cDevice

SLAVE, FUNCS, SMBUS = 0x0703, 0x0705, 0x0720
WRITE, BYTE_DATA = 0, 2


class Kernel:
    """A stand-in for the kernel's i2c-dev, whose transfers can fail or hang."""

    def __init__(self):
        self.functions = smbus2.I2cFunc.SMBUS_WRITE_BYTE_DATA
        self.errors = {}
        self.hung = {}
        self.written = []
        self._addresses = {}

    def ioctl(self, descriptor, request, argument):
        if request in self.errors:
            raise OSError(self.errors[request], "failed")
        if request == FUNCS:
            argument.value = self.functions
        elif request == SLAVE:
            self._addresses[descriptor] = argument
        else:
            assert (request, argument.read_write, argument.size) == (SMBUS, WRITE, BYTE_DATA)
            node = os.path.basename(os.readlink(f"/proc/self/fd/{descriptor}"))
            if node in self.hung:
                self.hung[node].wait()
            address = self._addresses[descriptor]
            self.written.append((node, address, argument.command, argument.data.contents.byte))


@pytest.fixture
def kernel(monkeypatch, tree):
    for number, name in (1, "bcm2835"), (2, "mux"), (10, "mux"):
        tree.add(f"sys/bus/i2c/devices/i2c-{number}", name=name)
        tree.add("dev", **{f"i2c-{number}": ""})
    tree.add("sys/bus/i2c/devices/i2c-ELAN0001:00", name="bcm2835")
    tree.add("sys/class/i2c-dev")
    kernel = Kernel()
    monkeypatch.setattr(smbus2.smbus2, "ioctl", kernel.ioctl)
    monkeypatch.setattr(fcntl, "ioctl", kernel.ioctl)
    return kernel


@pytest.fixture
def port(host, kernel):
    return host.i2c(I2cDevice("bcm2835", 0x76))


def test_open_sends_nothing_and_a_write_is_one_register_and_value(run, port, kernel):
    run(port.open())
    assert kernel.written == []
    run(port.write(7, 255))
    assert kernel.written == [("i2c-1", 0x76, 7, 255)]


@pytest.mark.parametrize(("register", "value"), [(7, 256), (7, -1), (256, 0)])
def test_what_is_not_a_byte_is_refused(run, port, kernel, register, value):
    with pytest.raises(HardwareError, match="0 to 255"):
        run(port.write(register, value))
    assert kernel.written == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "does not answer") for name in ("ENXIO", "EREMOTEIO", "EIO", "ENODEV")),
        ("EAGAIN", "arbitration"),
        ("ETIMEDOUT", "timed out"),
        ("EBUSY", "stuck"),
        ("ESHUTDOWN", "suspended"),
    ],
)
def test_each_errno_gives_one_sentence_whatever_was_written(run, port, kernel, name, cause):
    kernel.errors[SMBUS] = getattr(errno, name)
    messages = set()
    for register in 1, 7:
        with pytest.raises(HardwareError, match=f"0x76 on .*/dev/i2c-1: .*{cause}.*; ") as raised:
            run(port.write(register, register))
        messages.add(str(raised.value))
    assert len(messages) == 1


@pytest.mark.parametrize(
    ("request_number", "code", "complaint"),
    [(SLAVE, errno.EBUSY, "a kernel driver owns"), (FUNCS, errno.ENOTTY, "not an I2C bus")],
)
def test_a_failed_open_is_explained_and_keeps_no_descriptor(
    run, port, kernel, tree, request_number, code, complaint
):
    kernel.errors[request_number] = code
    with pytest.raises(HardwareError, match=complaint):
        run(port.open())
    held = {os.path.realpath(f"/proc/self/fd/{fd}") for fd in os.listdir("/proc/self/fd")}
    assert str(tree.root / "dev/i2c-1") not in held


def test_an_adapter_that_cannot_write_registers_is_refused(run, port, kernel):
    kernel.functions = smbus2.I2cFunc.SMBUS_QUICK
    with pytest.raises(HardwareError, match="cannot write a register"):
        run(port.open())


@pytest.mark.parametrize(
    ("bus", "complaint"),
    [("mux", "2 have that name; choose one of i2c-10, i2c-2"), ("x", "present: bcm2835, mux")],
)
def test_an_adapter_name_must_match_once(run, host, kernel, bus, complaint):
    with pytest.raises(HardwareError, match=complaint):
        run(host.i2c(I2cDevice(bus, 0x76)).open())


def test_a_missing_bus_is_told_from_a_missing_module(run, host, kernel, tree):
    port = host.i2c(I2cDevice(f"{tree.root}/dev/i2c-5", 0x76))
    with pytest.raises(HardwareError, match="i2c-5: there is no such bus"):
        run(port.open())
    tree.remove("sys/class/i2c-dev")
    with pytest.raises(HardwareError, match="modprobe i2c-dev"):
        run(port.open())


def test_open_follows_an_adapter_to_its_new_number(run, port, kernel, tree):
    run(port.open())
    tree.remove("dev")
    tree.remove("sys/bus/i2c/devices/i2c-1")
    tree.add("sys/bus/i2c/devices/i2c-7", name="bcm2835")
    tree.add("dev", **{"i2c-7": ""})
    run(port.open())
    run(port.write(1, 2))
    assert kernel.written == [("i2c-7", 0x76, 1, 2)]


def test_a_hung_bus_holds_up_neither_the_loop_nor_another_bus(run, host, port, kernel):
    async def write_to_both():
        hung = asyncio.create_task(port.write(1, 1))
        await asyncio.sleep(0)
        await host.i2c(I2cDevice("i2c-2", 0x76)).write(2, 2)
        kernel.hung["i2c-1"].set()
        await hung

    kernel.hung["i2c-1"] = threading.Event()
    run(write_to_both())
    assert [node for node, *_ in kernel.written] == ["i2c-2", "i2c-1"]


def test_a_write_to_an_adapter_that_was_unbound_lets_go_of_it(run, port, kernel, tree):
    run(port.open())
    tree.remove("dev")
    with pytest.raises(HardwareError, match="i2c-1: the device has gone"):
        run(port.write(1, 2))
    held = {os.path.realpath(f"/proc/self/fd/{fd}") for fd in os.listdir("/proc/self/fd")}
    assert (kernel.written, str(tree.root / "removed/dev/i2c-1") in held) == ([], False)


def test_adapters_that_share_a_name_are_told_apart_by_their_controllers(run, host, kernel, tree):
    for number, parent in (3, "4802a000.i2c"), (4, "4819c000.i2c"), (5, "4819c000.i2c/i2c-4"):
        tree.add_to_bus("i2c", f"{parent}/i2c-{number}", name="OMAP I2C adapter")
        tree.add("dev", **{f"i2c-{number}": ""})
    with pytest.raises(HardwareError, match=r"one of 4802a000\.i2c, 4819c000\.i2c, i2c-5$"):
        run(host.i2c(I2cDevice("OMAP I2C adapter", 0x76)).open())
    run(host.i2c(I2cDevice("4819c000.i2c", 0x76)).write(1, 2))
    assert kernel.written == [("i2c-4", 0x76, 1, 2)]


def test_an_adapters_own_name_wins_over_another_adapters_controller(run, port, kernel, tree):
    tree.add_to_bus("i2c", "bcm2835/i2c-3", name="second port")
    run(port.write(1, 2))
    assert kernel.written == [("i2c-1", 0x76, 1, 2)]


def test_a_new_node_is_awaited_while_udev_grants_it(run, port, deny):
    deny("dev/i2c-1", times=3)
    run(port.open())


def test_an_old_node_that_is_denied_is_reported_at_once(run, port, deny, monkeypatch):
    deny("dev/i2c-1", times=1)
    in_a_minute = time.time() + 60
    monkeypatch.setattr(time, "time", lambda: in_a_minute)
    with pytest.raises(HardwareError, match="permission is denied"):
        run(port.open())
