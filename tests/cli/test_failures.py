"""No daemon, no bus, and answers that a terminal or a status bar must not obey."""

import json

import pytest

from ledbld.bus.connection import Connection
from ledbld.bus.messages import Variant, allows_interaction
from ledbld.bus.names import NAME, BusError

LINES = ["list", "status", "get", "set 4", "up", "off", "fault", "clear", "reload", "strings"]
LINES += ["health", "health --json", "selftest", "counters", "off --all"]
NASTY = "<b>&\x1b]0;x\x07\nsecond line"


def nasty_daemon():
    texts = {"Name": NASTY, "Chip": NASTY, "Reason": NASTY, "State": "on", "Fault": "open-led"}
    numbers = ("Brightness", "ActualBrightness", "DutyCycle", "PwmFrequency")
    properties = {name: Variant("s", text) for name, text in texts.items()}
    properties |= {name: Variant("d", 50.0) for name in numbers}
    properties |= {"Powered": Variant("b", True), "Features": Variant("as", [])}
    return {
        "Get": ("v", [Variant("ao", ["/org/ledbld/panel"])]),
        "GetAll": ("a{sv}", [properties]),
        "GetManagedObjects": ("a{oa{sa{sv}}}", [{"/org/ledbld/panel": {NAME: properties}}]),
        "GetFault": ("sst", ["open-led", NASTY, 2**64 - 1]),
        "GetFaultHistory": ("a(sstt)", [[["open-led", NASTY, 1, 0]]]),
        "GetRegisters": ("a(uyyss)", [[[1, 7, 0, NASTY, NASTY]]]),
        "ClearFault": BusError("org.ledbld.Error.FaultPersists", NASTY),
    }


@pytest.mark.parametrize("line", LINES)
def test_no_bus(line, ledblctl):
    assert ledblctl(line).failed_with("cannot connect to the system bus")


def test_no_daemon(bus, ledblctl):
    for line in (*LINES, "auto", "wake", "hold true", "get --backlight panel"):
        assert ledblctl(line).failed_with("ledbld is not running on the system bus")
    assert ledblctl(f"get --bus {bus.address}").failed_with(bus.address)


@pytest.mark.parametrize(("state", "waits"), [("active", True), ("inactive", False)])
def test_only_a_running_service_is_waited_for(stand_in, ledblctl, monkeypatch, state, waits):
    stand_in("org.freedesktop.systemd1", {"Get": ("v", [Variant("s", state)])})
    activations, call = [], Connection.call

    def spy(connection, destination, *arguments, **options):
        if destination == NAME:
            activations.append(options["autostart"])
        return call(connection, destination, *arguments, **options)

    monkeypatch.setattr(Connection, "call", spy)
    assert ledblctl("get").failed_with("ledbld is not running")
    assert activations == ([False, True] if waits else [False])


@pytest.mark.parametrize("address", ["unix:", "nonsense:x=1", "unix:path", ":", "unix:path=;"])
def test_a_malformed_address(address, ledblctl):
    assert ledblctl(f"get --bus {address}").failed_with("cannot connect")


def test_the_daemons_text_stays_plain(stand_in, ledblctl, spawn_ledblctl):
    stand_in(NAME, nasty_daemon())
    for line in (
        "list",
        "status",
        "fault",
        "fault --history",
        "strings registers",
        "clear",
        "health",
    ):
        _, out, err = ledblctl(line)
        assert r"<b>&\x1b]0;x\x07\nsecond line" in out + err
        assert (out + err).replace("\n", "").isprintable()
    assert json.loads(ledblctl("status --json").out)["name"] == NASTY

    assert spawn_ledblctl("watch").next_line().isprintable()
    tooltip = json.loads(spawn_ledblctl("watch", "--json").next_line())["tooltip"]
    assert r"&lt;b&gt;&amp;\x1b" in tooltip
    assert "<" not in tooltip


def test_polkit_may_ask_only_at_a_terminal(stand_in, spawn_ledblctl, terminal):
    calls = stand_in(NAME, {"Reload": ("", [])})
    assert spawn_ledblctl("reload").wait() == 0
    assert spawn_ledblctl("reload", stdin=terminal[1]).wait() == 0
    assert [allows_interaction(call) for call in calls] == [False, True]


def test_a_full_disk_is_one_line(spawn_ledblctl):
    with open("/dev/full", "wb") as full:
        process = spawn_ledblctl("--help", stdout=full)
    assert process.wait() == 1
    assert process.stderr.read() == b"ledblctl: standard output: No space left on device\n"
