"""A GPIO output on a stand-in chip that is slow, as an expander is. tests/vm/ports has a kernel."""

import asyncio
import os
import threading
from types import SimpleNamespace
from unittest import mock

import pytest

from ledbld.api import Pin
from ledbld.linux.gpio import line, ports
from ledbld.linux.host import LinuxHost
from rig.stage import Store

FREE = SimpleNamespace(
    chip="gpiochip0",
    offset=3,
    info=SimpleNamespace(consumer="", flags=0),
    chip_is_present=lambda: True,
)


@pytest.mark.parametrize("is_cancelled", [False, True])
def test_opening_a_line_during_its_first_write_does_not_release_it(run, monkeypatch, is_cancelled):
    may_answer, store = threading.Event(), Store()

    def request(*_):
        may_answer.wait(10)
        return os.open(os.devnull, os.O_RDWR)

    monkeypatch.setattr(ports, "find_line", lambda *_: FREE)
    monkeypatch.setattr(line.HeldLine, "_request", request)
    monkeypatch.setattr(line.HeldLine, "release", release := mock.Mock())
    port = LinuxHost(store).output(Pin("select", "SELECT"))

    async def play():
        await port.open()
        writing = asyncio.create_task(port.set(False))
        await asyncio.sleep(0)
        if is_cancelled:
            writing.cancel()
        opening = asyncio.create_task(port.open())
        await asyncio.wait([opening], timeout=0.5)
        may_answer.set()
        await asyncio.wait([writing, opening])
        return await port.level()

    assert run(play()) is False
    release.assert_not_called()
    assert list(store.descriptors) == ([] if is_cancelled else ["gpio-gpiochip0-3"])
    store.close()
