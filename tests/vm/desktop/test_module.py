"""The module by itself, through /dev/ledbld."""

import errno
import os
import random
import select
import struct
import threading
import time
from contextlib import suppress
from pathlib import Path

import evdev
import pytest
from guest import board

from desktop.device import CLASS, CONNECTOR, Device, without_display

RAW, PLATFORM, FIRMWARE = 1, 2, 3
WROTE_BRIGHTNESS, WROTE_POWER = 1, 2
probe = Device("ledbld-probe")


def message(**changes):
    fields = {"brightness": 500, "actual": 400, "powered": 1, "written": 0, "type": PLATFORM}
    fields |= {"name": b"ledbld-probe", "parent": b"", "display_name": b""}
    return struct.pack("=5I80s80s32s", *(fields | changes).values())


def open_relay():
    return open("/dev/ledbld", "r+b", buffering=0)


@pytest.fixture
def relay():
    with open_relay() as file:
        yield file


def request(relay):
    """What others wrote, as (brightness, powered); None for either that they did not."""
    data = relay.read(16)
    brightness, _, powered, written = struct.unpack("=4I", data or bytes(16))
    return (
        brightness if written & WROTE_BRIGHTNESS else None,
        powered if written & WROTE_POWER else None,
    )


def events(relay):
    poll = select.poll()
    poll.register(relay, select.POLLIN)
    return dict(poll.poll(0)).get(relay.fileno(), 0)


def refusal(action, *arguments):
    with pytest.raises(OSError) as raised:
        action(*arguments)
    return raised.value.errno


def values():
    return [probe.get(name) for name in ("brightness", "actual_brightness", "bl_power")]


def test_a_device_lives_until_its_last_descriptor_closes(relay):
    assert (request(relay), events(relay), probe.exists()) == ((None, None), 0, False)
    relay.write(message(powered=0, type=FIRMWARE, display_name=b"DSI-1"))
    assert values() == [500, 400, 4]
    described = [probe.get(name) for name in ("max_brightness", "type", "display_name")]
    assert described == [1000, "firmware", "DSI-1"]
    copy = os.dup(relay.fileno())
    relay.close()
    assert probe.exists()
    os.close(copy)
    assert not probe.exists()


def test_the_messages_of_release_1_1_0_leave_the_scale_unknown(relay):
    relay.write(message())
    assert probe.get("scale") == "unknown"


def test_the_scale_can_be_set_before_and_after_the_device_appears(relay):
    relay.write(struct.pack("=I", 2))
    assert not probe.exists()
    relay.write(message())
    assert probe.get("scale") == "non-linear"
    relay.write(struct.pack("=I", 1))
    assert refusal(relay.write, struct.pack("=I", 3)) == errno.EINVAL
    relay.write(message())  # as after a rollback to a daemon that knows of no scale
    assert (probe.get("scale"), values()) == ("linear", [500, 400, 0])


def test_only_what_others_change_is_relayed(relay):
    relay.write(message())
    relay.write(message(brightness=700, actual=100, powered=0))
    assert values() == [700, 100, 4]
    probe.set("brightness", 700)
    probe.set("bl_power", 1)
    assert (events(relay), request(relay)) == (0, (None, None))

    for brightness in 1, 1000, 0:
        probe.set("brightness", brightness)
    assert (events(relay), request(relay)) == (select.POLLIN, (0, None))
    probe.set("bl_power", 0)
    assert request(relay) == (None, 1)
    assert refusal(probe.set, "brightness", 1001) == errno.EINVAL
    assert (events(relay), request(relay)) == (0, (None, None))


def test_an_unread_write_is_not_overwritten(relay):
    relay.write(message())
    probe.set("brightness", 123)
    probe.set("bl_power", 1)
    relay.write(message(brightness=900, actual=900))
    assert values() == [123, 900, 1]
    assert request(relay) == (123, 0)


def test_a_blanked_framebuffer_asks_for_nothing(relay):
    relay.write(message())
    for blank in 0, 4, 0:
        board.write("/sys/class/graphics/fb0/blank", blank)
        assert request(relay) == (None, None)


def test_a_change_wakes_those_who_poll_sysfs(relay):
    relay.write(message())
    with open(probe.folder / "actual_brightness") as file:
        file.read()
        relay.write(message())
        assert not select.select([], [], [file], 0)[2]
        relay.write(message(actual=401))
        assert select.select([], [], [file], 0)[2]


def test_every_length_and_value_is_checked(relay):
    bad = [message()[:-1], message() + b"\0", b"\0", bytes(1 << 20)]
    for field, wrong in {
        "brightness": (1001, 2**32 - 1),
        "actual": (1001, 2**31),
        "powered": (2,),
        "written": (1,),
        "type": (0, 4, 2**32 - 1),
        "name": (b"", b"acpi_video0", b"ledbld-a/b", b"ledbld-\xe9", b"ledbld-" + b"x" * 73),
        "parent": (b"../x", b"x" * 80),
        "display_name": (b"a\nb", b"a b", b"x" * 32),
    }.items():
        bad += [message(**{field: value}) for value in wrong]
    before = set(CLASS.iterdir())
    assert {refusal(relay.write, data) for data in bad} == {errno.EINVAL}
    assert set(CLASS.iterdir()) == before

    relay.write(message())
    assert {refusal(relay.write, data) for data in bad} == {errno.EINVAL}
    assert refusal(relay.write, message(brightness=1, type=RAW)) == errno.EBUSY
    assert {refusal(relay.read, size) for size in (1, 15, 17)} == {errno.EINVAL}
    assert values() == [500, 400, 0]


def test_the_longest_texts_fit_and_are_no_formats(relay):
    name = "ledbld-%s%n".ljust(79, "x")
    relay.write(message(name=name.encode(), display_name=b"%s" + b"y" * 29))
    assert Device(name).get("display_name") == "%s" + "y" * 29


def test_a_taken_name_and_a_missing_parent_can_be_tried_again(relay):
    with open_relay() as first:
        first.write(message())
        assert refusal(relay.write, message()) == errno.EEXIST
    assert refusal(relay.write, message(parent=b"nothing")) == errno.ENODEV
    with board.unbound("platform", board.SPARE_PWM, board.SPARE_PWM):
        assert refusal(relay.write, message(parent=board.SPARE_PWM.encode())) == errno.ENODEV
    relay.write(message(parent=board.SPARE_PWM.encode()))
    assert probe.parent().name == board.SPARE_PWM


def test_the_device_goes_with_its_connector(relay):
    (connector,) = Path("/sys/class/drm").glob(f"card*-{CONNECTOR}")
    setup = message(type=RAW, parent=connector.name.encode())
    relay.write(setup)
    assert probe.folder.resolve().parent == connector.resolve()
    with open(probe.folder / "brightness", "wb", buffering=0) as held, without_display():
        assert not probe.folder.is_symlink()
        assert events(relay) == select.POLLHUP
        assert refusal(held.write, b"1") == errno.ENODEV
        assert refusal(relay.read, 16) == refusal(relay.write, setup) == errno.ENODEV


def test_removal_races_with_use_and_with_the_parents_removal():
    done, accepted, chance = threading.Event(), [], random.Random(1)

    def use():
        while not done.is_set():
            with suppress(OSError):
                probe.set("brightness", len(accepted) % 1000)
                probe.set("bl_power", len(accepted) % 2)
                accepted.append(probe.get("actual_brightness"))

    def close_soon(closable, wait_s):
        time.sleep(wait_s)
        closable.close()

    user = threading.Thread(target=use)
    user.start()
    try:
        for _ in range(20):
            parent, relay = evdev.UInput({evdev.ecodes.EV_KEY: [1]}, name="parent"), open_relay()
            event = Path("/sys/class/input", Path(parent.device.path).name)
            relay.write(message(parent=(event / "device").resolve().name.encode()))
            closers = [
                threading.Thread(target=close_soon, args=(closable, chance.uniform(0.02, 0.04)))
                for closable in (parent, relay)
            ]
            for closer in closers:
                closer.start()
            for closer in closers:
                closer.join()
            assert not probe.folder.is_symlink()
    finally:
        done.set()
        user.join()
    assert accepted
