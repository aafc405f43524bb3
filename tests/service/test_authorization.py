"""Who may do what, on a private bus that admits every user.

Run as root, the callers really are other users. Anyone else cannot change user, so there the
daemon gets a preamble that swaps the bus's answer about a caller for the test's.
"""

import asyncio
import grp
import json
import os
import signal
import subprocess
from unittest import mock

import pytest
from dbus_next import Message, MessageFlag, Variant

from ledbld.bus.names import BusError
from ledbld.service.authorization import Authority
from ledbld.service.lost_calls import LostCalls
from rig.client import DBUS, PROPERTIES, Refused, request
from rig.clock import on_fake_clock
from rig.daemon import NAME, Bus, wait_until
from rig.setups import I2C, assert_clean, config

NOBODY, VIDEO = 65534, grp.getgrnam("video").gr_gid
POLKIT = "org.freedesktop.PolicyKit1"
CHANGED = ("/org/freedesktop/PolicyKit1/Authority", f"{POLKIT}.Authority", "Changed")
SWAP = """
import json, os
from ledbld.bus.connection import Connection
from ledbld.bus.messages import Variant
ask = Connection.call
async def call(self, *words, **options):
    body = await ask(self, *words, **options)
    if words[3] == "GetConnectionCredentials":
        path = os.path.join(os.path.dirname(__file__), words[5][0])
        if os.path.exists(path):
            with open(path) as file:
                uid, groups = json.load(file)
            return [{"UnixUserID": Variant("u", uid), "UnixGroupIDs": Variant("au", groups)}]
    return body
Connection.call = call
"""

STRINGS, AUTO = {"interface": "Strings1"}, {"interface": "Auto1"}
MANAGER, SIMULATOR = {"on": None, "interface": "Manager1"}, {"interface": "Simulator1"}
READING = [
    request("GetBrightness"),
    request("GetFault"),
    request("GetFaultHistory"),
    request("GetRegisters", **STRINGS),
    request("GetAll", "s", "", interface=PROPERTIES),
    request("GetManagedObjects", on=None, interface=f"{DBUS}.ObjectManager"),
]
CONTROLLING = [
    request("SetBrightness", "d", 10.0),
    request("FadeBrightness", "du", 10.0, 0),
    request("AdjustBrightness", "d", 1.0),
    request("FadeBrightnessBy", "du", 1.0, 0),
    request("StepUp"),
    request("StepDown"),
    request("SetPowered", "b", False),
    request("FadePowered", "bu", True, 0),
    request("TogglePowered"),
    request("ClearFault"),
    request("Set", "ssv", NAME, "Brightness", Variant("d", 10.0), interface=PROPERTIES),
    request("Set", "ssv", "", "Powered", Variant("b", False), interface=PROPERTIES),
    request("Blank", **AUTO),
    request("Wake", **AUTO),
    request("HoldIdle", "s", "", **AUTO),
    request("ReleaseIdle", **AUTO),
]
MANAGING = [
    request("Reload", **MANAGER),
    request("Reload", on=None, interface=None),
    request("PrepareForSleep", "b", False, **MANAGER),
    request("SetEnabled", "ub", 0, True, **STRINGS),
    request("SetTrim", "ud", 0, 100.0, **STRINGS),
    request("SetStrobe", "b", False, **STRINGS),
    request("StrobeNext", **STRINGS),
    request("FindOpenStrings", **STRINGS),
    request("ResetCounters"),
    request("SelfTest"),
    request("Inject", "s", "touch", **SIMULATOR),
    request("Repair", **SIMULATOR),
]


@pytest.fixture
def bus(short_folder):
    short_folder.chmod(0o755)
    private = Bus(short_folder, anyone=True)
    yield private
    private.stop()


@pytest.fixture
def daemon(start_daemon):
    keys = f"{I2C}, strings: [0], idle: {{dim: 1min}}"
    return start_daemon(config(keys), preamble=SWAP if os.geteuid() else "")


@pytest.fixture
def stranger(daemon, connect, tmp_path):
    def connect_as_nobody(*groups):
        if os.geteuid():
            client = connect()
            (tmp_path / client.name).write_text(json.dumps([os.geteuid() + 1, groups]))
            return client

        def connect_in_a_child(sock, path):  # the kernel notes who connects, not who writes
            identity = {"user": NOBODY, "group": NOBODY, "extra_groups": groups}
            subprocess.run(["true"], preexec_fn=lambda: sock.connect(path), check=True, **identity)

        return connect(connect=connect_in_a_child, uid=NOBODY)

    return connect_as_nobody


@pytest.fixture
def polkit(connect):
    """The test answers for it, with `answer_check`."""
    stand_in = connect()
    stand_in.ask_bus("RequestName", "su", POLKIT, 0)
    return stand_in


def answer_check(polkit, allowed):
    """Answers the next question. Returns its subject, action and whether it may interact."""
    question = polkit.next_call()
    polkit.send(Message.new_method_return(question, "(bba{ss})", [[allowed, False, {}]]))
    (kind, subject), action, _, flags, _ = question.body
    assert (question.member, kind) == ("CheckAuthorization", "system-bus-name")
    return subject["name"].value, action, bool(flags)


def denial(client, serial):
    try:
        client.result(serial)
    except Refused as refusal:
        return refusal.sentence if refusal.name == "AccessDenied" else None
    return None


def denials(client, calls):
    return [denial(client, *client.send(call)) for call in calls]


def test_without_polkit_anyone_reads_video_controls_and_the_owner_manages(daemon, stranger, client):
    nobody, member = stranger(), stranger(VIDEO)
    for call in READING:
        nobody.exchange(call)
    assert all("group video, or install polkit" in why for why in denials(nobody, CONTROLLING))
    assert all("be root, or install polkit" in why for why in denials(nobody, MANAGING))
    assert (client.get("Brightness"), client.get("Powered")) == (60, True)
    assert not any(denials(member, CONTROLLING))
    assert all(denials(member, MANAGING))
    assert not any(denials(client, MANAGING))
    assert_clean(daemon.log)


def test_polkit_decides_for_others_once_for_each_right_until_it_signals(stranger, polkit, client):
    seated = stranger()
    serials = seated.send(*CONTROLLING)
    assert answer_check(polkit, True) == (seated.name, "org.ledbld.control", False)
    assert not any(denial(seated, serial) for serial in serials)
    serials = seated.send(*MANAGING)
    assert answer_check(polkit, False) == (seated.name, "org.ledbld.manage", False)
    assert all("authenticate as an administrator" in denial(seated, serial) for serial in serials)

    interactive = MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION
    (serial,) = seated.send(request("Reload", flags=interactive, **MANAGER))
    assert answer_check(polkit, True) == (seated.name, "org.ledbld.manage", True)
    seated.result(serial)

    polkit.send(Message.new_signal(*CHANGED))
    polkit.catch_up()
    (serial,) = seated.send(request("SetBrightness", "d", 99.0))
    answer_check(polkit, False)
    assert "active seat" in denial(seated, serial)
    assert client.get("Brightness") == 10


def test_an_answer_that_a_change_overtakes_is_not_remembered(stranger, polkit):
    seated = stranger()
    first, second = seated.send(request("StepUp"), request("StepUp"))
    polkit.listen_until(lambda: polkit.calls)
    polkit.send(Message.new_signal(*CHANGED))
    answer_check(polkit, True)
    answer_check(polkit, False)
    assert (seated.result(first), bool(denial(seated, second))) == (65, True)


def test_a_polkit_that_fails_denies_and_is_named(stranger, polkit):
    nobody = stranger()
    (serial,) = nobody.send(request("StepUp"))
    polkit.send(Message.new_error(polkit.next_call(), f"{POLKIT}.Error.Failed", "no such action"))
    assert "polkit gave no answer (no such action)" in denial(nobody, serial)


def test_a_callers_requests_keep_their_order_and_delay_nobody_else(stranger, polkit, client):
    seated = stranger()
    calls = [(request("SetBrightness", "d", float(n)), request("GetBrightness")) for n in range(50)]
    serials = seated.send(*(call for pair in calls for call in pair))
    polkit.listen_until(lambda: polkit.calls)
    assert client.call("StepUp") == 65
    answer_check(polkit, True)
    assert [seated.result(serial) for serial in serials][1::2] == list(range(50))


def test_the_calls_that_wait_for_an_answer_are_bounded(stranger, polkit):
    seated, large = stranger(), request("Get", "ss", NAME, "x" * 60_000, interface=PROPERTIES)
    (first,) = seated.send(request("StepUp"))
    serials = [seated.send(large)[0] for _ in range(80)]
    with pytest.raises(Refused, match="LimitsExceeded"):
        seated.result(serials[-1])
    answer_check(polkit, True)
    assert seated.result(first) == 65
    with pytest.raises(Refused, match="UnknownProperty"):
        seated.result(serials[0])


def test_a_caller_that_leaves_before_it_is_known_is_refused_and_logged(daemon, stranger, client):
    callers = [stranger(), stranger()]
    daemon.process.send_signal(signal.SIGSTOP)
    for caller in callers:
        caller.send(request("StepUp", flags=MessageFlag.NO_REPLY_EXPECTED))
        caller.close()
        wait_until(lambda name=caller.name: not client.ask_bus("NameHasOwner", "s", name))
    daemon.process.send_signal(signal.SIGCONT)
    assert client.call("StepDown") == 55
    assert daemon.log.count("a call was dropped (StepUp): the caller left") == 2


@on_fake_clock
async def test_a_flood_of_lost_calls_is_counted_whole_in_few_lines(caplog):
    lost = LostCalls()
    for _ in range(6000):
        lost.add("StepUp")
        await asyncio.sleep(0.01)
    await asyncio.sleep(5)
    counts = [line.split()[0].replace("a", "1") for line in caplog.messages]
    assert sum(map(int, counts)) == 6000
    assert len(counts) <= 6 * 13


def test_a_repeat_caller_costs_no_round_trip(stranger, connect, client):
    member, listener = stranger(VIDEO), connect()
    daemons = client.ask_bus("GetNameOwner", "s", NAME)
    listener.subscribe(f"eavesdrop=true,type='method_call',sender='{daemons}'")
    stranger().call("GetBrightness")
    for caller in 5 * (member, client):
        caller.call("StepUp")
    listener.catch_up()
    asked = [(call.member, *call.body) for call in listener.calls]
    assert asked == [("GetConnectionCredentials", each.name) for each in (member, client)]


@on_fake_clock
async def test_polkits_word_lapses_within_seconds_even_with_no_signal():
    caller = {"UnixUserID": Variant("u", os.geteuid() + 1), "UnixGroupIDs": Variant("au", [])}
    connection = mock.Mock(call=mock.AsyncMock(side_effect=[[caller], [[True]], [[False]]]))
    authority, call = Authority(connection, "unix:path=private"), request("StepUp")
    call.sender = ":1.7"
    await authority.demand(call, "org.ledbld.control")
    await asyncio.sleep(4.9)
    assert authority.knows(":1.7", "org.ledbld.control")
    await asyncio.sleep(0.2)
    assert not authority.knows(":1.7", "org.ledbld.control")
    with pytest.raises(BusError, match="active seat"):
        await authority.demand(call, "org.ledbld.control")
