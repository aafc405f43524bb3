"""The lines of --trace."""

import asyncio
import time

from ledbld.ports.trace import TraceFile
from rig.boards import BOARDS
from rig.daemon import wait_until
from rig.setups import accesses, config, settled

FIELDS = {
    "i2c": {"addr": int, "reg": int, "value": int, "ok": bool},
    "gpio": {"pin": str, "value": int},
    "input": {"pin": str, "value": int},
    "pwm": {"period_ns": int, "duty_ns": int, "enabled": bool},
    "dac": {"millivolts": float},
}


def test_each_kind_of_access_has_its_fields_and_is_appended(make_daemon, client):
    pair = BOARDS["a-pair"].replace("900", "25kHz")
    sign = BOARDS["mp3394-dc"].replace("900", "1600").replace("EN", "SIGN")
    daemon = make_daemon(config(pair, sign=sign, lamp=BOARDS["pwm-bare"]))
    daemon.trace_file.write_text('{"backlight": "earlier"}\n')
    began = time.monotonic()
    daemon.start()
    settled(client, "panel", "sign", "lamp")
    broken_at = time.monotonic()
    daemon.inject("open-led:13")
    daemon.wait_for("Fault", "fail-pin")
    failed_at = time.monotonic()
    daemon.inject("nack")
    client.call("SetBrightness", "d", 90.0)
    wait_until(lambda: any(line.get("ok") is False for line in daemon.trace()), "a failed write")

    earlier, *lines = daemon.trace()
    assert earlier == {"backlight": "earlier"}
    assert {line["op"] for line in lines} == set(FIELDS)
    for line in lines:
        expected = {"t": float, "backlight": str, "op": str} | FIELDS[line["op"]]
        if line.get("pin") in ("sen", "fail"):
            expected["device"] = int
        assert {name: type(value) for name, value in line.items()} == expected
    times = [began, *(line["t"] for line in lines), time.monotonic()]
    assert times == sorted(times)
    assert {line["addr"] for line in lines if line["op"] == "i2c"} == {0x76}
    inputs = [line for line in lines if line["op"] == "input" and broken_at < line["t"] < failed_at]
    assert {(line["pin"], line["device"]) for line in inputs if line["value"]} == {("fail", 1)}


def test_values_are_electrical(start_daemon, client):
    daemon = start_daemon(config(BOARDS["pwm-inverted"].replace("400", "2kHz") + ", curve: linear"))
    client.call("SetBrightness", "d", 25.0)
    settled(client)
    assert 0.25 <= daemon.output() < 0.26
    daemon.inject("over-current")
    daemon.wait_for("Fault", "fail-pin")
    daemon.stop()
    lines = accesses(daemon)
    assert [line["value"] for line in lines if line["op"] == "gpio"] == [1, 0]
    assert [line["value"] for line in lines if line["op"] == "input"][-1] == 0
    last = [line for line in lines if line["op"] == "pwm"][-1]
    assert (last["period_ns"], last["enabled"]) == (500_000, True)
    assert round(last["duty_ns"] / 500_000, 2) == 0.75


def test_an_edge_after_the_trace_has_closed_leaves_no_task(tmp_path):
    async def tasks_left():
        trace = TraceFile(str(tmp_path / "trace"))
        await trace.close()
        trace.add({"op": "input"})
        return asyncio.all_tasks() - {asyncio.current_task()}

    assert asyncio.run(tasks_left()) == set()
