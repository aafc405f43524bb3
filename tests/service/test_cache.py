"""A client that only merges replies and signals ends with the daemon's values."""

import random
import shutil
from contextlib import suppress
from functools import partial
from signal import SIGKILL
from xml.etree import ElementTree

import pytest
from dbus_next import Message, MessageType, Variant

from rig.client import DBUS, PROPERTIES, Refused, request
from rig.daemon import NAME, ROOT
from rig.marks import slow_but
from rig.setups import I2C, LIMITED, assert_clean, config, pwm, settled

MANAGER = {"on": None, "interface": "Manager1"}
AUTO, STRINGS, SIMULATOR = ({"interface": name} for name in ("Auto1", "Strings1", "Simulator1"))
TELLS = {
    **dict.fromkeys(("GetBrightness", "StepUp", "StepDown", "AdjustBrightness"), "Brightness"),
    "GetFault": "Fault",
    "TogglePowered": "Powered",
}


@pytest.fixture
def start_daemon(start_daemon):
    """Every daemon here can skip."""
    return partial(start_daemon, can_skip=True)


class Cache:
    """Each message is merged as it arrives, and nothing is ever read again."""

    def __init__(self, client):
        self.client = client.subscribe()
        self.values = {}
        self._asked = {}
        self.send(everything())

    def send(self, *calls):
        self._asked |= zip(self.client.send(*calls), calls, strict=True)

    def catch_up(self):
        """Waits for every reply, and so for every signal sent before the last."""
        self.send(request("Ping", on=None, interface=f"{DBUS}.Peer"))
        while self._asked:
            message = self.client.next_message()
            if message.message_type is MessageType.SIGNAL:
                self._merge_signal(message)
                continue
            call = self._asked.pop(message.reply_serial)
            if message.message_type is MessageType.METHOD_RETURN:
                self._merge_reply(call, *message.body[:1])
            else:
                assert not message.error_name.endswith((".Failed", ".NoReply")), message.body

    def _merge_reply(self, call, result=None):
        if call.member == "GetManagedObjects":
            self.values |= flatten(result)
        elif call.member == "GetAll":
            self.values |= flatten({call.path: {call.body[0]: result}})
        elif call.member == "Get":
            self.values[call.path, *call.body] = result.value
        elif call.member == "Set":
            self.values[call.path, *call.body[:2]] = call.body[2].value
        elif call.member == "SetBrightness":
            self.values[call.path, NAME, "Brightness"] = call.body[0]
        elif call.member in TELLS:
            self.values[call.path, NAME, TELLS[call.member]] = result

    def _merge_signal(self, signal):
        if signal.member == "PropertiesChanged":
            self.values |= flatten({signal.path: {signal.body[0]: signal.body[1]}})
        elif signal.member == "InterfacesAdded":
            self.values |= flatten({signal.body[0]: signal.body[1]})
        elif signal.member == "InterfacesRemoved":
            gone = {(signal.body[0], interface) for interface in signal.body[1]}
            self.values = {key: value for key, value in self.values.items() if key[:2] not in gone}


def everything():
    return request("GetManagedObjects", on=None, interface=f"{DBUS}.ObjectManager")


def flatten(objects):
    return {
        (path, interface, name): value.value
        for path, interfaces in objects.items()
        for interface, values in interfaces.items()
        for name, value in values.items()
    }


def never_signalled(client):
    """The names of those that say so."""
    introspect = Message(NAME, f"{ROOT}/panel", f"{DBUS}.Introspectable", "Introspect")
    found = ElementTree.fromstring(client.exchange(introspect))
    return {each.get("name") for each in found.iterfind(".//annotation[@value='false']/..")}


def assert_all_end_right(daemon, caches, client):
    """The daemon's values are read once, at rest: a read could itself prompt a missing signal."""
    left_out = never_signalled(client) | {"Backlights"}

    def views():
        for cache in caches:
            cache.catch_up()
        return [{k: v for k, v in c.values.items() if k[2] not in left_out} for c in caches]

    def is_busy(view):
        states = {value for key, value in view.items() if key[2] == "State"}
        return states - {"on", "off"}

    now = views()
    for _ in range(40):  # a cache that has missed a signal may look busy for ever
        daemon.skip(0.5)
        before, now = now, views()
        if now == before and not any(map(is_busy, now)):
            break
    truth = flatten(client.exchange(everything()))
    truth = {key: value for key, value in truth.items() if key[2] not in left_out}
    for view in now:
        assert view == truth


def read_all(interface=NAME, on="panel"):
    return request("GetAll", "s", interface, on=on, interface=PROPERTIES)


def write(name, signature, value, interface=NAME, on="panel"):
    return request(
        "Set", "ssv", interface, name, Variant(signature, value), on=on, interface=PROPERTIES
    )


def test_a_state_that_only_a_read_saw_is_followed_by_the_settled_one(start_daemon, client, connect):
    daemon = start_daemon(config(pwm()))
    settled(client)
    cache = Cache(connect())
    for level in range(10, 30):  # all but the first come too soon after a signal to get their own
        cache.send(request("FadeBrightness", "du", float(level), 0), read_all())
        cache.catch_up()
    assert_all_end_right(daemon, [cache], client)


def test_a_cache_made_in_mid_fade_ends_right_when_the_level_returns(daemon, client, connect):
    before = client.get("ActualBrightness")
    client.call("FadeBrightness", "du", 10.0, 60_000)
    while client.get("ActualBrightness") == before:
        pass
    cache = Cache(connect())
    cache.catch_up()
    client.call("SetBrightness", "d", 60.0)
    assert_all_end_right(daemon, [cache], client)


@pytest.mark.parametrize(
    "calls",
    [
        [request("StepUp")],
        [request("AdjustBrightness", "d", 3.0)],
        [request("SetBrightness", "d", 3.0)],
        [write("Brightness", "d", 3.0)],
        [request("FadeBrightness", "du", 3.0, 0), request("GetBrightness")],
    ],
    ids=lambda calls: calls[-1].member,
)
def test_a_level_that_only_a_reply_gave_is_followed_by_a_signal(daemon, client, connect, calls):
    cache = Cache(connect())
    cache.send(*calls, request("FadeBrightness", "du", 60.0, 0))
    assert_all_end_right(daemon, [cache], client)


def any_config(chance):
    thermal = "thermal: {sensor: cpu, from: 70C, to: 90C, interval: 100ms}"
    keys = [
        chance.choice([I2C, LIMITED]),
        f"fade: {chance.choice([0, 40])}ms",
        *chance.sample(["idle: {dim: 1h}", thermal, "curve: linear"], chance.randint(0, 3)),
    ]
    others = {"lamp": pwm(chance.randint(0, 1))} if chance.random() < 0.7 else {}
    return config(", ".join(keys), **others)


def any_call(chance):
    on, level = chance.choice(["panel", "panel", "lamp"]), chance.choice([0.0, 10.0, 60.0, 80.0])
    flag, name = chance.random() < 0.5, chance.choice(["State", "ActualBrightness", "Reason"])
    events = ["open-led:1", "over-current", "nack", "reset", "touch", "celsius:85", "celsius:40"]
    reads = [
        everything(),
        read_all(on=on),
        read_all(chance.choice(["org.ledbld.Auto1", "org.ledbld.Strings1"])),
        request("Get", "ss", NAME, name, on=on, interface=PROPERTIES),
        request(chance.choice(["GetBrightness", "GetFault"]), on=on),
    ]
    changes = [
        request("SetBrightness", "d", level, on=on),
        request("FadeBrightness", "du", level, chance.choice([0, 5, 100]), on=on),
        request(chance.choice(["StepUp", "StepDown", "TogglePowered"]), on=on),
        write("Powered", "b", flag, on=on),
        request("Inject", "s", chance.choice(events), on=on, **SIMULATOR),
        request("Repair", on=on, **SIMULATOR),
        request(chance.choice(["Wake", "Blank", "ReleaseIdle"]), **AUTO),
        request("HoldIdle", "s", "a film", **AUTO),
    ]
    slow = [
        request("ClearFault", on=on),
        request("SetEnabled", "ub", 1, flag, **STRINGS),
        request("FindOpenStrings", **STRINGS),
        request("PrepareForSleep", "b", chance.random() < 0.3, **MANAGER),
        request("Reload", **MANAGER),
    ]
    return chance.choice(chance.choices([reads, changes, slow], [5, 5, 1])[0])


@pytest.mark.parametrize("seed", slow_but(range(3), [0]))
def test_after_random_calls_every_cache_is_right(start_daemon, client, connect, seed):
    chance = random.Random(seed)
    daemon = start_daemon(any_config(chance))
    caches = [Cache(connect()), Cache(connect())]
    for _ in range(12):  # a later signal mends an earlier slip, so short rounds find more
        if chance.random() < 0.3:
            daemon.rewrite(any_config(chance))
            caches[0].send(request("Reload", **MANAGER))
        for _ in range(6):
            chance.choice(caches).send(*(any_call(chance) for _ in range(chance.randint(1, 6))))
            if chance.random() < 0.2:
                caches[-1].catch_up()
                caches.append(Cache(connect()))
            if pause_s := chance.choice([0, 0, 0.002, 0.02]):
                daemon.skip(pause_s)
        for cache in caches:
            cache.catch_up()
        for on in ("panel", "lamp"):
            with suppress(Refused):
                client.call("Repair", on=on, **SIMULATOR)
        client.call("PrepareForSleep", "b", False, **MANAGER)
        assert_all_end_right(daemon, caches, client)
    assert_clean(daemon.log)


def test_a_cache_is_right_after_the_daemon_is_killed_and_started_afresh(
    start_daemon, client, connect
):
    """With no descriptor store and no saved state, the next daemon starts from its defaults."""
    daemon = start_daemon(config(f"{I2C}, idle: {{dim: 1h}}", lamp=pwm()))
    settled(client, "panel", "lamp")
    client.call("SetBrightness", "d", 20.0)
    client.call("SetEnabled", "ub", 1, False, **STRINGS)
    client.call("Blank", **AUTO)
    client.call("SetPowered", "b", False, on="lamp")
    cache = Cache(connect())
    cache.catch_up()
    daemon.stop(SIGKILL)
    shutil.rmtree(daemon.state_dir, ignore_errors=True)
    daemon.rewrite(config(lamp=pwm().replace("20kHz", "10kHz"), panel=f"{I2C}, idle: {{dim: 1h}}"))
    daemon.start()
    assert_all_end_right(daemon, [cache], client)
    assert cache.values[f"{ROOT}/panel", NAME, "Brightness"] == 60
    assert cache.values[f"{ROOT}/lamp", NAME, "Powered"] is True
    assert cache.values[ROOT, "org.ledbld.Manager1", "Backlights"][0] == f"{ROOT}/lamp"
