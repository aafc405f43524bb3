"""Floods of calls, and hardware that hangs or chatters."""

import asyncio
import os
import signal
import socket
import time
from unittest import mock

import pytest

from ledbld.bus.connection import Connection
from ledbld.service.members import Interface, Property
from ledbld.service.objects import Objects
from rig.client import Refused, request
from rig.clock import on_fake_clock
from rig.daemon import TIMEOUT_S, wait_until
from rig.setups import I2C, LIMITED, accesses, assert_clean, config, pwm, settled


@pytest.mark.slow
def test_eight_clients_pipeline_2000_calls_while_a_subscriber_never_reads(start_daemon, connect):
    daemon = start_daemon(config(LIMITED))
    connect().subscribe()
    callers, watcher = [connect() for _ in range(8)], connect().subscribe()
    settled(watcher)
    daemon.process.send_signal(signal.SIGSTOP)  # so that all of it queues behind the look-ups
    for number, caller in enumerate(callers):
        for level in 10 * (number, 100 - number):
            caller.write(caller.repeat(request("SetBrightness", "d", float(level)), 100))
    daemon.process.send_signal(signal.SIGCONT)
    assert [caller.count_errors(2000) for caller in callers] == 8 * [0]
    assert watcher.get("Brightness") in range(93, 101)  # some caller's last

    callers[0].write(callers[0].repeat(request("SetBrightness", "d", 1.0), 500))
    callers[0].send(request("SetBrightness", "d", 42.0))
    assert callers[0].count_errors(501) == 0
    settled(watcher)
    watcher.listen_until(lambda: watcher.changes("Brightness")[-1:] == [42])
    assert watcher.get("ActualBrightness") == pytest.approx(42, abs=0.5)
    assert daemon.violations() == []
    assert_clean(daemon.log)


@on_fake_clock
async def test_a_stream_of_changes_shares_signals_and_the_last_is_never_lost():
    connection, level = mock.Mock(congested=False), 0
    objects = Objects(connection)
    objects.export("/panel", [Interface("a.b", properties={"Level": Property("u", lambda: level)})])
    while level < 1000:
        level += 1
        objects.changed("/panel")
        await asyncio.sleep(0.001)
    await asyncio.sleep(0.01)
    assert 90 <= connection.emit.call_count <= 101
    assert connection.emit.call_args.args[-1][1]["Level"].value == 1000


def test_it_stops_reading_while_the_bus_does_and_then_answers_everything():
    call, answered = request("GetBrightness"), []
    call.serial = 1

    async def stall(ours, theirs):
        loop, connection = asyncio.get_running_loop(), Connection(ours)

        def answer(call):
            answered.append(call)
            connection.reply(call, "s", ["x" * 50_000])

        connection.on_call = answer
        await loop.sock_sendall(theirs, b"OK\r\nAGREE_UNIX_FD\r\n" + 100 * call._marshall())
        for _ in range(200):
            await asyncio.sleep(0)
        assert connection.congested
        assert len(answered) < 50
        received = 0
        while received < 100 * 50_000:
            received += len(await loop.sock_recv(theirs, 1 << 20))
        connection.close()

    ours, theirs = socket.socketpair(type=socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
    with ours, theirs:
        asyncio.run(asyncio.wait_for(stall(ours, theirs), TIMEOUT_S))
    assert len(answered) == 100


def test_concurrent_clears_share_one_recovery(daemon, client, connect):
    daemon.inject("open-led:2")
    daemon.wait_for("Fault", "fail-pin")
    daemon.repair()
    callers = [client, connect(), connect()]
    for caller in callers:
        caller.call("SetPowered", "b", True)
    began = time.monotonic()
    daemon.process.send_signal(signal.SIGSTOP)
    serials = [caller.send(*(request("ClearFault") for _ in range(20))) for caller in callers]
    for caller in callers:
        caller.ask_bus("GetId")
    daemon.process.send_signal(signal.SIGCONT)
    for caller, own in zip(callers, serials, strict=True):
        assert [caller.result(serial) for serial in own] == 20 * [None]
    assert daemon.get("Fault") == "none"
    daemon.stop()
    assert sum(a["value"] for a in accesses(daemon) if a.get("pin") == "en" and a["t"] > began) == 1


def test_too_many_string_changes_are_refused_and_the_rest_answered(daemon, client):
    same = (request("SetEnabled", "ub", 0, True, interface="Strings1") for _ in range(40))
    _, *serials = client.send(request("ClearFault"), *same)
    client.result(serials[0])
    with pytest.raises(Refused, match="LimitsExceeded"):
        client.result(serials[-1])


def test_a_hanging_bus_delays_neither_replies_nor_other_backlights(start_daemon, client):
    daemon = start_daemon(config(I2C, lamp=pwm()))
    settled(client, "panel", "lamp")
    daemon.inject("hang")
    client.call("SetBrightness", "d", 10.0)
    client.call("SetBrightness", "d", 100.0, on="lamp")
    settled(client, "lamp")
    client.call("SetBrightness", "d", 100.0)
    assert client.get("State") == "fading"  # so all of this came within the first write
    assert client.get("DutyCycle", on="lamp") == 100
    daemon.repair()
    client.listen_until(lambda: len(client.heard("FaultChanged")) == 2)
    assert "timed out" in client.heard("FaultChanged")[0][1]
    wait_until(lambda: daemon.output() == 1)


def test_a_chattering_fail_pin_floods_nothing(daemon, client):
    client.listen_until(lambda: client.changes("State")[-1:] == ["on"])
    client.signals.clear()
    daemon.inject("chatter")
    wait_until(lambda: daemon.trace_file.read_text().count('"input"') > 400, "400 edges")
    client.catch_up()
    assert len(client.heard("FaultChanged")) == len(daemon.call("GetFaultHistory")) <= 1
    assert len(client.signals) <= 8  # the first pulse passes for a reset, and `Health` changes
    assert len(daemon.log.splitlines()) <= 3


def test_callers_faults_and_reloads_leave_no_descriptor_or_thread_behind(daemon, client):
    def use(round_number):
        ovp = f"{40 + round_number % 2}V"  # so that the backlight is built anew
        daemon.config.write_text(config(I2C.replace("47V", ovp) + ", idle: {dim: 1h}"))
        daemon.manage("Reload")
        daemon.call("HoldIdle", "s", "a film", interface="Auto1")
        daemon.inject("open-led:1")
        daemon.repair()
        daemon.call("ClearFault")
        daemon.call("SetBrightness", "d", 10 + round_number)

    def held():
        return [len(os.listdir(f"/proc/{daemon.process.pid}/{kind}")) for kind in ("fd", "task")]

    use(0)
    wait_until((daemon.state_dir / "state.json").exists, "the first save")
    before = min(held() for _ in range(100))  # a save holds a descriptor for a moment
    for round_number in range(1, 6):
        use(round_number)
    wait_until(lambda: held() <= before, f"no more descriptors and threads than {before}")
    assert held()[1] == before[1]
