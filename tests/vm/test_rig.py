"""Proves the fake hardware and the helpers, without ledbld. `selftest` runs it in a guest."""

import asyncio
import errno
import struct
import time
from pathlib import Path

import evdev
import periphery
import pytest
import smbus2
from dbus_next import BusType
from dbus_next.aio import MessageBus
from guest import board, step_limit, trace

GPIO_CHIP = f"{board.ROOT}/gpiochip"


@pytest.fixture(autouse=True)
def healthy_board():
    board.reset()
    trace.clear()


def errno_of(function, *arguments):
    with pytest.raises(OSError) as raised:
        function(*arguments)
    return raised.value.errno


def test_i2c_is_write_only_and_nacks_on_demand():
    with smbus2.SMBus(f"{board.ROOT}/i2c") as bus:
        assert errno_of(bus.read_byte, 0x76) == errno_of(bus.write_byte, 0x77, 0) == errno.ENXIO
        board.set_knobs(nack_errno=errno.EREMOTEIO, nack=2)
        for _ in range(2):
            assert errno_of(bus.write_byte_data, 0x76, 1, 2) == errno.EREMOTEIO
        bus.write_byte_data(0x76, 1, 2)
    assert trace.transfers(trace.events())[0].data is None


def test_only_the_first_bus_misbehaves():
    board.set_knobs(delay_ms=200, nack=1)
    with smbus2.SMBus(10) as first, smbus2.SMBus(11) as second:
        second.write_byte_data(0x76, 1, 2)
        assert errno_of(first.write_byte_data, 0x76, 1, 2) == errno.ENXIO
    (slow,) = trace.transfers(trace.events())
    assert slow.end - slow.start >= 0.2


def test_i2c_stub_keeps_registers():
    with smbus2.SMBus(f"{board.ROOT}/i2c-stub") as bus:
        bus.write_byte_data(0x76, 3, 0xA5)
        assert bus.read_byte_data(0x76, 3) == 0xA5


def test_gpio_output_and_input_edges():
    with periphery.GPIO(GPIO_CHIP, "EN", "low") as en:
        assert board.level("EN") == 0
        en.write(True)
        assert board.level("EN") == 1
    with periphery.GPIO(GPIO_CHIP, "FAIL", "in", edge="both") as fail:
        for high, edge in (True, "rising"), (False, "falling"):
            assert not fail.poll(0)
            board.pull("FAIL", high)
            assert fail.poll(5)
            assert (fail.read_event().edge, fail.read()) == (edge, high)


def test_trace_orders_gpio_i2c_pwm_and_dac():
    with (
        periphery.GPIO(GPIO_CHIP, "EN", "low") as en,
        smbus2.SMBus(10) as bus,
        periphery.PWM(0, 0) as pwm,
    ):
        pwm.period_ns, pwm.duty_cycle_ns = 50000, 12500
        board.set_knobs(nack=1)
        trace.clear()
        start = time.monotonic()
        en.write(True)
        errno_of(bus.write_byte_data, 0x76, 1, 2)
        bus.i2c_rdwr(smbus2.i2c_msg.write(0x76, [3, 4, 5]))
        pwm.enable()
        board.write("dac/out_voltage0_raw", 0xABC)
        events = trace.events()
    times = [start, *(moment for event in events for moment in event[:2]), time.monotonic()]
    assert times == sorted(times)
    assert [event[2:] for event in events] == [
        ("EN", 1),
        (10, 0x76, b"\1\2", errno.ENXIO),
        (10, 0x76, b"\3\4\5", 0),
        (events[3].channel, 50000, 12500, False, True),
        (10, 0x60, b"\x0a\xbc", 0),
    ]


@pytest.mark.parametrize(
    ("counts", "frequency_hz", "complaint"),
    [((10, 13), 1e6, "a step of 1.17%"), ((10, 11), 0.01, "ms before")],
)
def test_step_limit_catches_large_and_early_steps(counts, frequency_hz, complaint):
    with smbus2.SMBus(10) as bus:
        for count in counts:
            bus.write_byte_data(0x76, step_limit.DPWM, count)
    with pytest.raises(AssertionError, match=complaint):
        step_limit.check_dpwm(trace.events(), frequency_hz)


def test_pwm_refuses_on_demand():
    board.set_knobs(pwm_max_period=2000, pwm_max_duty=500)
    board.write("pwm/export", 1)
    assert errno_of(board.write, "pwm/pwm1/period", 2001) == errno.ERANGE
    board.write("pwm/pwm1/period", 2000)
    assert errno_of(board.write, "pwm/pwm1/duty_cycle", 501) == errno.EINVAL


def test_iio_light_sensor_and_dac():
    for count, lux in (0, 0), (600, 500), (60000, 50000):
        board.set_knobs(light=count)
        raw, scale = (board.read(f"als/in_illuminance_{name}") for name in ("raw", "scale"))
        assert round(int(raw) * float(scale)) == lux
    assert round(2048 * float(board.read("dac/out_voltage_scale"))) == 1650


def test_thermometers():
    board.set_knobs(millicelsius=81500)
    classes = Path("/sys/class")
    files = [*classes.glob("thermal/thermal_zone*/temp"), *classes.glob("hwmon/*/temp1_input")]
    assert [board.read(file) for file in files] == ["81500", "81500"]


def test_keys():
    key = evdev.ecodes.EV_KEY, evdev.ecodes.KEY_BRIGHTNESSUP
    with evdev.UInput({key[0]: [key[1]]}, name="board-keys") as keys:
        board.run("udevadm", "settle")
        reader = evdev.InputDevice("/dev/input/board-keys")
        keys.write(*key, 1)
        keys.syn()
        event = reader.read_one()
        assert (event.type, event.code, event.value) == (*key, 1)


def test_uleds():
    with open("/dev/uleds", "r+b", buffering=0) as led:
        led.write(struct.pack("64si", b"rig::backlight", 1000))
        assert led.read(4) == struct.pack("i", 0)
        board.run("brightnessctl", "-d", "rig::backlight", "set", "40%")
        assert led.read(4) == struct.pack("i", 400)


def test_systemd_polkit_and_no_network():
    assert board.run("systemctl", "is-system-running") == "running"
    assert board.run("ls", "/sys/class/net") == "lo"
    notify = "import systemd.daemon, yaml; systemd.daemon.notify('READY=1')"
    board.run("systemd-run", "-p", "Type=notify", "python3", "-c", notify)
    check = "sh", "-c", "pkcheck -a org.freedesktop.systemd1.manage-units -p $$ >&2; echo $?"
    assert (board.run(*check), board.run("runuser", "-u", "nobody", "--", *check)) == ("0", "2")


def test_suspend_signals():
    async def suspend():
        bus, seen = await MessageBus(bus_type=BusType.SYSTEM).connect(), asyncio.Queue()
        where = "org.freedesktop.login1", "/org/freedesktop/login1"
        proxy = bus.get_proxy_object(*where, await bus.introspect(*where))
        logind = proxy.get_interface("org.freedesktop.login1.Manager")
        logind.on_prepare_for_sleep(lambda asleep: seen.put_nowait(asleep))
        await logind.call_suspend(False)
        return await seen.get(), await seen.get()

    assert asyncio.run(asyncio.wait_for(suspend(), 60)) == (True, False)
    assert board.read("/sys/power/suspend_stats/success") == "1"
