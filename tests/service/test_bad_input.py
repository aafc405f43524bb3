"""Wrong calls get an error, and change nothing."""

import math

import pytest
from dbus_next import Message, Variant

from ledbld.bus.frames import Inbox
from ledbld.bus.messages import decode
from rig.client import PROPERTIES, Refused, request
from rig.daemon import NAME, ROOT
from rig.setups import I2C, assert_clean, config, finish_start, settled

STRINGS, SIMULATOR = {"interface": "Strings1"}, {"interface": "Simulator1"}
ESCAPES = "\x1b[2J\r\npanel: forged\x07\x9b\u202e"


def write(name, signature, value, interface=NAME):
    return request("Set", "ssv", interface, name, Variant(signature, value), interface=PROPERTIES)


def wrong_calls():
    """The error's name, words from its sentence, and the call."""
    for level in (math.nan, math.inf, -math.inf, -101.0, 100.00000001, 1e308):
        yield "InvalidArgs", "0 to 100", request("SetBrightness", "d", level)
        yield "InvalidArgs", "0 to 100", request("FadeBrightness", "du", level, 5)
        yield "InvalidArgs", "0 to 100", write("Brightness", "d", level)
        yield "InvalidArgs", "-100 to 100", request("AdjustBrightness", "d", level)
        yield "InvalidArgs", "1 to 100", request("SetTrim", "ud", 0, level, **STRINGS)
    yield "InvalidArgs", "0 to 100", request("SetBrightness", "d", -5e-324)
    yield "InvalidArgs", "not one of", request("SetEnabled", "ub", 2**32 - 1, False, **STRINGS)
    for words in [(), ("i", 40), ("s", "40"), ("dd", 1.0, 2.0), ("v", Variant("d", 4.0)), ("h", 0)]:
        yield "InvalidArgs", 'takes "d"', request("SetBrightness", *words)
    yield "InvalidArgs", 'takes ""', request("StepUp", "a{s(ayv)}", {})
    yield "InvalidArgs", 'the type "d"', write("Brightness", "u", 40)
    yield "InvalidArgs", 'the type "b"', write("Powered", "v", Variant("b", False))
    yield "PropertyReadOnly", "State", write("State", "s", "off")
    yield "UnknownProperty", "forged", write(ESCAPES, "d", 1.0)
    yield "UnknownProperty", "xxx", write("x" * 60_000, "d", 1.0)
    yield "UnknownInterface", "forged", write("Brightness", "d", 1.0, ESCAPES)
    yield "UnknownInterface", "Auto1", request("Wake", interface="Auto1", on=None)
    yield "UnknownMethod", "Explode", request("Explode")
    yield "UnknownObject", f"{ROOT}/panel", request("StepUp", on="pane")
    yield "UnknownObject", "no object", request("StepUp", on="x" * 100_000)
    yield "InvalidArgs", "64 KiB", request("Inject", "s", "x" * 5_000_000, **SIMULATOR)
    for event in ("", ESCAPES, "x" * 60_000, "open-led", "heat:1", "NACK"):
        yield "InvalidArgs", "the events are", request("Inject", "s", event, **SIMULATOR)
    for event in ("open-led:10", "open-led:-1", "open-led:\u0663", "lux:nan", "celsius:inf"):
        yield "InvalidArgs", "", request("Inject", "s", event, **SIMULATOR)


@pytest.fixture
def daemon(start_daemon, client):
    started = start_daemon(config(f"{I2C}, refresh: off, idle: {{dim: 1min}}"), can_skip=True)
    settled(client)
    finish_start(started)
    return started


def test_each_wrong_call_gets_a_plain_sentence_and_changes_nothing(daemon, client):
    before = client.call("GetAll", "s", "", interface=PROPERTIES)
    began = daemon.now()
    for name, cause, call in wrong_calls():
        with pytest.raises(Refused, match=f"freedesktop.DBus.Error.{name}: .*{cause}") as refusal:
            client.exchange(call)
        assert refusal.value.sentence.isprintable()
        assert len(refusal.value.sentence) <= 500
    assert client.call("GetAll", "s", "", interface=PROPERTIES) == before
    assert daemon.stop() == 0
    assert not [line for line in daemon.trace() if line["t"] > began]
    assert_clean(daemon.log)


def test_a_callers_words_stay_plain_in_the_log(daemon, client):
    client.call("HoldIdle", "s", ESCAPES + "%s" * 20_000, interface="Auto1")
    line = daemon.log.splitlines()[-1]
    assert r"holds idle dimming off: \x1b[2J\r\npanel: forged\x07\x9b\u202e%s" in line
    assert len(line) < 200
    assert_clean(daemon.log)


def test_a_nul_in_the_file_does_not_get_the_daemon_dropped_from_the_bus(daemon, client):
    daemon.config.write_text(config(f'{I2C}, "a\\0b\\e[2J\\ud800": 1'))
    with pytest.raises(Refused, match="BadConfig") as refusal:
        client.call("Reload", on=None, interface="Manager1")
    assert refusal.value.sentence.isprintable()
    assert client.get("State") == "on"
    assert_clean(daemon.log)


def test_stray_signals_and_calls_that_want_no_reply_do_no_harm(daemon, client):
    stray = Message.new_signal("/", "org.freedesktop.DBus", "NameOwnerChanged")
    stray.destination = NAME
    client.send(stray, request("Explode", flags=1), request("SetBrightness", "d", 7.0, flags=1))
    assert client.get("Brightness") == 7
    assert_clean(daemon.log)


def marshalled(call, serial=1):
    call.serial = serial
    return call._marshall()


@pytest.mark.parametrize("chunk", [7, 4096, 1 << 30])
def test_oversized_messages_are_skipped_however_the_stream_is_cut(chunk):
    calls = [request("Inject", "s", "x" * 70_000), request("SetBrightness", "d", 4.0)]
    calls += [request("StepUp", on="x" * (1 << 20)), request("StepDown")]
    stream, inbox, got = b"".join(map(marshalled, calls)), Inbox(), []
    for at in range(0, len(stream), chunk):
        inbox.feed(stream[at : at + chunk])
        got += [(each.member, each.body) for each in map(decode, iter(inbox.next_frame, None))]
        assert len(inbox) < 1000
    assert got == [("Inject", []), ("SetBrightness", [4.0]), ("StepDown", [])]
