"""Several watchers of one line. The line is a stand-in; real ones are tested in tests/vm."""

import asyncio

import pytest

from ledbld.api import Pin
from ledbld.linux.host import LinuxHost
from rig.clock import on_fake_clock


@pytest.fixture
def lines(monkeypatch):
    made = []

    class Line:
        is_open = False

        def __init__(self, pin, on_edge, *_):
            self.on_edge = on_edge
            made.append(self)

        async def open(self):
            self.is_open = True

        async def level(self):
            return True

        async def close(self):
            self.is_open = False

    monkeypatch.setattr("ledbld.linux.gpio.shared_input.GpioInput", Line)
    return made


@on_fake_clock
async def test_a_line_is_requested_once_and_freed_when_its_last_watcher_goes(lines):
    host, edges = LinuxHost(None), []
    pins = Pin("presence", "PIR"), Pin("presence", "PIR", inverted=True)
    watchers = [host.presence_line(pin, edges.append, lambda: None) for pin in pins]
    assert [await watcher.read() for watcher in watchers] == [True, True]
    (line,) = lines
    line.on_edge(False)
    assert edges == [False, False]
    for watcher, stays_open in zip(watchers, (True, False), strict=True):
        watcher.close()
        await asyncio.sleep(0.01)
        assert line.is_open == stays_open


@on_fake_clock
async def test_a_silent_line_is_doubted(lines):
    doubts = []
    watcher = LinuxHost(None).presence_line(Pin("presence", "PIR"), print, lambda: doubts.append(1))
    for _ in range(3):
        await watcher.read()
    await asyncio.sleep(5.1)
    assert doubts == [1]
