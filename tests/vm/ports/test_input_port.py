"""Keys and activity, from uinput devices."""

import asyncio
import fcntl
import os
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from evdev import AbsInfo, InputDevice, UInput
from evdev import ecodes as e
from guest import board
from guest.process import open_files
from guest.wait import eventually

from ledbld.linux.input.events import ECHO_S, REPEAT_DELAY_S, REPEAT_INTERVAL_S
from ledbld.settings import Keys

UP, DOWN = e.KEY_BRIGHTNESSUP, e.KEY_BRIGHTNESSDOWN
AXIS = AbsInfo(0, 0, 255, 0, 0, 0)
NOBODY = 65534
UI_DEV_CREATE, UINPUT_USER_DEV_SIZE = 0x5501, 1116


@contextmanager
def plugged(capabilities, name="keys", **options):
    with UInput(capabilities, name=name, **options) as device:
        device.device.close()  # its own reader would pass for the port's
        yield device


@contextmanager
def garbled_device():
    """Make an input device whose name is not UTF-8, which UInput would refuse."""
    with open("/dev/uinput", "wb", buffering=0) as device:
        device.write(b"caf\xe9".ljust(UINPUT_USER_DEV_SIZE, b"\0"))
        fcntl.ioctl(device, UI_DEV_CREATE)
        yield


def keyboard(name="keys"):
    return plugged({e.EV_KEY: [UP, DOWN, e.KEY_A]}, name)


def open_nodes():
    return {path for path in open_files().values() if path.startswith("/dev/input/event")}


async def opened(device):
    """Wait until the port has the device open, and has finished looking at it."""
    await eventually(lambda: device.device.path in open_nodes(), "the port to open the device")
    await asyncio.sleep(0.3)


def send(device, *events):
    for event in events:
        device.write(*event)
        device.syn()


def tap(device, key):
    send(device, (e.EV_KEY, key, 1), (e.EV_KEY, key, 0))


async def test_keys_are_read_across_hot_plug_without_a_grab(host):
    steps = []
    watch = host.watch_keys(Keys(), steps.append)
    for _ in range(2):
        with keyboard() as keys:
            await opened(keys)
            bystander = InputDevice(keys.device.path)
            for key in e.KEY_A, UP, DOWN:
                tap(keys, key)
            await eventually(lambda: len(steps) >= 2, "two steps")
            assert steps == ["up", "down"]
            assert sum(event.type == e.EV_KEY for event in bystander.read()) == 6
            bystander.close()
            steps.clear()
        await eventually(lambda: not open_nodes(), "the port to close the device")
    watch.close()


async def test_only_the_named_device_with_brightness_keys_stays_open(host):
    with keyboard("other"), plugged({e.EV_KEY: [e.KEY_A]}), keyboard() as keys:
        first, second = [], []
        watches = [host.watch_keys(Keys("keys"), steps.append) for steps in (first, second)]
        await opened(keys)
        await eventually(lambda: open_nodes() == {keys.device.path}, "the others to be closed")
        watches[0].close()
        tap(keys, UP)
        await eventually(lambda: second, "a step")
        assert (first, second) == ([], ["up"])
        watches[1].close()
        await eventually(lambda: not open_nodes(), "the port to close the device")


async def test_a_device_with_a_garbled_name_hides_no_other(host):
    with keyboard() as keys, garbled_device():
        watch = host.watch_keys(Keys(), print)
        await opened(keys)
        await eventually(lambda: open_nodes() == {keys.device.path}, "the others to be closed")
        watch.close()


async def test_a_held_key_repeats_until_release_on_a_device_that_does_not(host):
    times = []
    watch = host.watch_keys(Keys(), lambda step: times.append(time.monotonic()))
    with keyboard() as keys:
        await opened(keys)
        pressed = time.monotonic()
        send(keys, (e.EV_KEY, UP, 1))
        await eventually(lambda: len(times) >= 5, "repeats")
        assert times[4] - pressed >= REPEAT_DELAY_S + 3 * REPEAT_INTERVAL_S
        send(keys, (e.EV_KEY, UP, 0))
        await asyncio.sleep(REPEAT_INTERVAL_S)  # a repeat may be due before the release is read
        count = len(times)
        await asyncio.sleep(10 * REPEAT_INTERVAL_S)
        assert len(times) == count
    watch.close()


async def test_a_device_that_repeats_is_not_doubled(host):
    steps = []
    watch = host.watch_keys(Keys(), steps.append)
    with keyboard() as keys:
        await opened(keys)
        send(keys, (e.EV_KEY, DOWN, 1), (e.EV_KEY, DOWN, 2), (e.EV_KEY, DOWN, 2))
        await asyncio.sleep(2 * REPEAT_DELAY_S)
        assert steps == ["down"] * 3
    watch.close()


async def test_a_held_toggle_key_is_one_press_and_no_activity(host):
    seen = []
    chosen = Keys(up="KEY_F7", down=None, toggle="KEY_PROG1")
    watches = host.watch_keys(chosen, seen.append), host.watch_activity(lambda: seen.append("use"))
    with plugged({e.EV_KEY: [e.KEY_PROG1, UP]}) as keys:
        await opened(keys)
        for value in 1, 2, 2, 0:
            send(keys, (e.EV_KEY, e.KEY_PROG1, value))
            await asyncio.sleep(1.5 * REPEAT_DELAY_S)
        assert seen == ["toggle"]
        tap(keys, UP)
        await eventually(lambda: seen == ["toggle", "use"], "another key to be mere activity")
    for watch in watches:
        watch.close()


async def test_a_press_that_two_devices_report_is_one_step(host):
    steps = []
    watch = host.watch_keys(Keys(), steps.append)
    with keyboard() as keys, keyboard("Video Bus") as video:
        await opened(keys)
        await opened(video)
        for device in keys, video, keys, video:
            tap(device, UP)
        await eventually(lambda: len(steps) >= 2, "two steps")
        await asyncio.sleep(3 * ECHO_S)
        assert steps == ["up", "up"]
        for device in keys, video:
            steps.clear()
            tap(device, UP)
            await eventually(lambda: steps == ["up"], "a step from one device alone")
            await asyncio.sleep(3 * ECHO_S)
    watch.close()


async def test_permissions_that_arrive_late_are_noticed(host, caplog):
    steps = []
    with keyboard() as keys:
        board.run("udevadm", "settle")
        os.seteuid(NOBODY)
        try:
            from_nobody = host.watch_keys(Keys(), steps.append)
            await eventually(lambda: "permission is denied" in caplog.text, "the warning")
            assert not open_nodes()
        finally:
            os.seteuid(0)
        os.chmod(keys.device.path, 0o664)
        await opened(keys)
        tap(keys, UP)
        await eventually(lambda: steps == ["up"], "a step")
        from_nobody.close()


async def test_other_keys_do_not_wake_the_process(host, monkeypatch):
    watch = host.watch_keys(Keys(), lambda step: None)
    reads, read = [], InputDevice.read
    monkeypatch.setattr(InputDevice, "read", lambda self: reads.append(self) or read(self))
    with keyboard() as keys:
        await opened(keys)
        tap(keys, e.KEY_A)
        await asyncio.sleep(0.3)
        assert not reads
        tap(keys, UP)
        await eventually(lambda: reads, "a brightness key to wake it")
    watch.close()


async def test_watching_costs_no_wake_ups(host):
    def switches():
        files = Path("/proc/self/task").glob("*/status")
        rows = (row for file in files for row in file.read_text().splitlines())
        return sum(int(row.split()[1]) for row in rows if row.startswith("voluntary"))

    watches = host.watch_keys(Keys(), print), host.watch_activity(print)
    with keyboard() as keys:
        await opened(keys)
        board.run("udevadm", "settle")
        counts = []
        for _ in range(3):  # on a slow machine the plugging may still echo in the first
            before = switches()
            await asyncio.sleep(2.5)
            counts.append(switches() - before)
        assert min(counts) == 1  # that sleep itself
    for watch in watches:
        watch.close()


@pytest.mark.parametrize(
    ("capabilities", "event"),
    [
        ({e.EV_KEY: [e.KEY_A]}, (e.EV_KEY, e.KEY_A, 1)),
        ({e.EV_KEY: [e.BTN_LEFT], e.EV_REL: [e.REL_X]}, (e.EV_REL, e.REL_X, 3)),
        ({e.EV_KEY: [e.BTN_TOUCH], e.EV_ABS: [(e.ABS_X, AXIS)]}, (e.EV_ABS, e.ABS_X, 9)),
        ({e.EV_ABS: [(e.ABS_MT_POSITION_X, AXIS)]}, (e.EV_ABS, e.ABS_MT_POSITION_X, 9)),
    ],
    ids=["key", "mouse", "touch", "multi-touch"],
)
async def test_people_count_as_activity(host, capabilities, event):
    seen = []
    watch = host.watch_activity(lambda: seen.append(True))
    with plugged(capabilities) as device:
        await opened(device)
        send(device, event)
        await eventually(lambda: seen, "activity")
    watch.close()


async def test_a_dpad_counts_and_the_sticks_do_not_even_wake_the_process(host, monkeypatch):
    seen, reads, read = [], [], InputDevice.read
    monkeypatch.setattr(InputDevice, "read", lambda self: reads.append(self) or read(self))
    axes = [(e.ABS_X, AXIS), (e.ABS_HAT0X, AbsInfo(0, -1, 1, 0, 0, 0))]
    watch = host.watch_activity(lambda: seen.append(True))
    with plugged({e.EV_KEY: [e.BTN_A], e.EV_ABS: axes}) as gamepad:
        await opened(gamepad)
        send(gamepad, (e.EV_ABS, e.ABS_X, 9))
        await asyncio.sleep(0.3)
        assert (seen, reads) == ([], [])
        send(gamepad, (e.EV_ABS, e.ABS_HAT0X, -1))
        await eventually(lambda: seen, "the D-pad")
    watch.close()


async def test_accelerometers_and_switches_do_not(host):
    seen = []
    axes = {e.EV_ABS: [(e.ABS_X, AXIS)]}
    marked = {"input_props": [e.INPUT_PROP_ACCELEROMETER]}
    with (
        plugged({**axes, e.EV_KEY: [e.BTN_TOUCH]}, "marked", **marked) as accelerometer,
        plugged(axes, "unmarked") as unmarked,
        plugged({**axes, e.EV_SW: [e.SW_LID], e.EV_KEY: [e.BTN_A]}, "mixed") as mixed,
    ):
        watch = host.watch_activity(lambda: seen.append(True))
        await opened(mixed)
        unwanted = {accelerometer.device.path, unmarked.device.path}
        await eventually(lambda: not open_nodes() & unwanted, "the others to be closed")
        send(mixed, (e.EV_SW, e.SW_LID, 1), (e.EV_ABS, e.ABS_X, 9))
        await asyncio.sleep(0.3)
        assert not seen
        tap(mixed, e.BTN_A)
        await eventually(lambda: seen, "the button")
        watch.close()


@pytest.mark.parametrize("kind", [e.EV_ABS, e.EV_REL], ids=["absolute", "relative"])
async def test_an_adxl34x_counts_only_when_knocked(host, kind):
    seen = []
    axes = [(axis, AXIS) for axis in range(3)] if kind == e.EV_ABS else [0, 1, 2]  # X, Y and Z
    watch = host.watch_activity(lambda: seen.append(True))
    with plugged({kind: axes, e.EV_KEY: [e.BTN_TOUCH]}) as accelerometer:
        await opened(accelerometer)
        send(accelerometer, (kind, 0, 9), (kind, 2, 200))
        await asyncio.sleep(0.3)
        assert not seen
        tap(accelerometer, e.BTN_TOUCH)
        await eventually(lambda: seen, "the knock")
    watch.close()
