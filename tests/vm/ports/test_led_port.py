"""The kernel LED, against uleds and brightnessctl."""

import asyncio
import os
from pathlib import Path

import pytest
from guest import board
from guest.wait import eventually

from ledbld.api import HardwareError

NAME = "ledbld:panel:lcd-backlight"
FILE = Path("/sys/class/leds", NAME, "brightness")
NOBODY = 65534


async def shows(value):
    await eventually(lambda: board.read(FILE) == str(value), f"the LED to show {value}")


async def closed(led):
    led.close()
    await eventually(lambda: not FILE.exists(), "the LED to go")


async def test_brightnessctl_reaches_the_callback_and_the_first_zero_does_not(host):
    changes = []
    led = host.led("panel", changes.append)
    await led.open()
    await asyncio.sleep(0.2)
    for words in "40%", "+5%", "0":
        count = len(changes)
        board.run("brightnessctl", "-d", NAME, "set", words)
        await eventually(lambda count=count: len(changes) > count, "the change")
    assert changes == [40, 45, 0]
    await closed(led)


async def test_no_echo_comes_back_however_many_are_in_flight(host):
    changes = []
    led = host.led("panel", changes.append)
    led.show(60)
    await led.open()
    await shows(60)
    for percent in [*range(1, 100), 30, 70, 30, 0.2]:
        led.show(percent)
        await asyncio.sleep(percent % 3 / 1000)
    await shows(1)  # a lit panel never reads as dark
    await asyncio.sleep(0.2)
    board.write(FILE, 30)  # a value that was shown before is still a change
    await eventually(lambda: changes, "the change")
    assert changes == [30]
    await closed(led)


async def test_an_outside_change_is_not_lost_under_a_show(host):
    changes = []
    led = host.led("panel", changes.append)
    await led.open()
    led.show(20)
    board.write(FILE, 80)
    await eventually(lambda: changes, "the change")
    assert (changes, board.read(FILE)) == ([80], "80")
    await closed(led)


async def test_the_level_is_shown_once_permission_arrives(host):
    led = host.led("panel", print)
    await led.open()
    os.seteuid(NOBODY)
    try:
        led.show(55)
        await asyncio.sleep(0.3)
        assert board.read(FILE) == "0"
    finally:
        os.seteuid(0)
    await shows(55)
    await closed(led)


async def test_a_name_is_refused_while_taken_and_free_right_after_close(host):
    first, second = host.led("panel", print), host.led("panel", print)
    await first.open()
    with pytest.raises(HardwareError, match="has that name already"):
        await second.open()
    first.close()
    await second.open()
    await closed(second)


async def test_a_kernel_without_uleds_gets_one_sentence(host):
    board.run("rmmod", "uleds")
    try:
        with pytest.raises(HardwareError, match=r"the kernel lacks uleds; .*CONFIG_LEDS_USER$"):
            await host.led("panel", print).open()
    finally:
        board.run("modprobe", "uleds")
