"""ledblctl against a stand-in for release 1.1.0, which has no health, counters or self-test."""

import json

import pytest

from ledbld.bus.messages import Variant
from ledbld.bus.names import ERROR, NAME, BusError


def old_daemon(state="on", fault="none", detail=""):
    texts = {"Name": "panel", "Chip": "mc34844", "Reason": "", "State": state, "Fault": fault}
    numbers = ("Brightness", "ActualBrightness", "DutyCycle", "PwmFrequency")
    properties = {name: Variant("s", text) for name, text in texts.items()}
    properties |= {name: Variant("d", 60.0) for name in numbers}
    properties |= {"Powered": Variant("b", True), "Features": Variant("as", [])}
    unknown = BusError(ERROR + "UnknownMethod", "no such method")
    return {
        "Get": ("v", [Variant("ao", ["/org/ledbld/panel"])]),
        "GetAll": ("a{sv}", [properties]),
        "GetManagedObjects": ("a{oa{sa{sv}}}", [{"/org/ledbld/panel": {NAME: properties}}]),
        "GetFault": ("sst", [fault, detail, 0]),
        "GetFaultHistory": ("a(sstt)", [[["open-led", "string 4 is open", 1 << 51, 0]]]),
        "GetEvents": unknown,
        "SelfTest": unknown,
        "ResetCounters": unknown,
    }


def test_what_it_lacks_is_empty_or_explained(stand_in, ledblctl):
    stand_in(NAME, old_daemon())
    now = json.loads(ledblctl("status --json").out)
    assert (now["health"], now["problems"], now["counters"]) == ("ok", [], {})
    assert (now["problem_codes"], now["ambient_enabled"], now["idle"]) == ([], None, None)
    status, listed, note = ledblctl("events")
    assert (status, "string 4 is open" in listed, "only faults" in note) == (0, True, True)
    assert ledblctl("status").out.startswith("60% asked and shown\n")
    assert ledblctl("health") == (0, "panel: ok\n", "")
    for line in ("counters", "counters reset", "selftest"):
        assert ledblctl(line).failed_with("older than this ledblctl")


@pytest.mark.parametrize(
    ("state", "fault", "health", "headline"),
    [
        ("on", "open-led", "degraded", "60% asked and shown"),
        ("off", "over-current", "failed", "0% shown: dark (the cause)"),
        (
            "unreachable",
            "unreachable",
            "failed",
            "light unknown: unreachable: the cause",
        ),
    ],
)
def test_its_health_follows_from_its_fault(stand_in, ledblctl, state, fault, health, headline):
    stand_in(NAME, old_daemon(state, fault, "the cause"))
    assert ledblctl("health") == (3, f"panel: {health}\n  the cause\n", "")
    assert ledblctl("status").out.split("\n")[0].endswith(headline)
