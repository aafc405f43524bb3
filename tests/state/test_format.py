"""The saved state's parser."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledbld.core.counters import Counts
from ledbld.core.events import Event
from ledbld.core.history import Fault
from ledbld.state.format import LARGEST_BYTES, Parsed, Saved, decode, encode
from ledbld.text import plain

SAMPLE = (Path(__file__).parents[1] / "data" / "state-v1.json").read_bytes()
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)

texts = st.text(max_size=8)
times = st.integers(0, 2**64 - 1)
faults = st.builds(Fault, texts.map(plain), texts.map(plain), times, times)
histories = st.lists(faults, max_size=2).map(tuple)
counts = st.builds(Counts, times, times, times, times)
peaks = st.none() | st.integers(-273, 1000)
events = st.lists(
    st.builds(
        Event, texts.map(plain).map(lambda kind: kind[:40]), texts.map(plain), times, times, peaks
    ),
    max_size=2,
)
entries = st.builds(
    Saved,
    st.floats(0, 100),
    st.booleans(),
    histories,
    st.booleans(),
    counts,
    events.map(tuple),
    texts.map(plain),
)
scalars = st.none() | st.booleans() | st.integers() | st.floats() | texts
values = scalars | st.lists(scalars, max_size=4)


def assert_usable(parsed):
    """All of it can go on the bus, and be saved again."""
    for saved in parsed.backlights.values():
        assert type(saved.level) is float
        assert 0 <= saved.level <= 100
        assert type(saved.ambient) is bool
        for kind, detail, start, end in saved.history:
            assert (kind + detail).isprintable()
            assert 0 <= min(start, end) <= max(start, end) < 2**64
    assert parsed.damage.isprintable()
    assert decode(encode(parsed.backlights)) == Parsed(parsed.backlights)


def test_the_sample_of_format_1_opens_whole():
    history = (
        Fault("open-led", "string 4 is open", 1767225600000000, 1767225660000000),
        Fault("fail-pin", "FAIL is high", 1767312000000000, 0),
    )
    assert decode(SAMPLE) == Parsed({"panel": Saved(37.5, False, history), "side-lamp": Saved(0)})


@seeded
@given(st.dictionaries(texts, entries, max_size=3))
def test_what_is_saved_comes_back(backlights):
    assert decode(encode(backlights)) == Parsed(backlights)


@seeded
@given(st.integers(0, len(SAMPLE)), st.integers(0, 8), st.binary(max_size=4))
def test_damaged_bytes_never_raise(at, lost, garbage):
    assert_usable(decode(SAMPLE[:at] + garbage + SAMPLE[at + lost :]))


@seeded
@given(st.sampled_from(["level", "ambient", "history", 0, 1, 2, 3]), values)
def test_a_wrong_value_costs_at_most_its_own_entry(place, value):
    document = json.loads(SAMPLE)
    panel = document["backlights"]["panel"]
    (panel["history"][0] if isinstance(place, int) else panel)[place] = value
    parsed = decode(json.dumps(document).encode())
    assert_usable(parsed)
    assert "side-lamp" in parsed.backlights
    assert bool(parsed.damage) == ("panel" not in parsed.backlights)


@pytest.mark.parametrize("counters", [[], {"resets": -1}, {"resets": 1.5}, {"outages": 2**64}])
def test_malformed_counters_are_damage_but_cost_nothing_else(counters):
    document = json.loads(SAMPLE)
    document["backlights"]["panel"]["counters"] = counters
    parsed = decode(json.dumps(document).encode())
    assert parsed == decode(SAMPLE)._replace(damage="the entry for panel is malformed")


RESET = ["reset", "the chip was reset", 5, 5]


def with_panel(**keys):
    document = json.loads(SAMPLE)
    document["backlights"]["panel"] |= {"counters": {"resets": 3}, "failed_test": "open"} | keys
    return decode(json.dumps(document).encode())


@pytest.mark.parametrize(
    "bad", [None, 7, "text", {}, [], RESET[:3], [*RESET[:3], -1], [*RESET, "95"], [*RESET, 10**99]]
)
def test_a_malformed_event_costs_only_itself(bad):
    damage = "the entry for panel is malformed"
    assert with_panel(events=[RESET, bad]) == with_panel(events=[RESET])._replace(damage=damage)
    if bad != []:
        assert with_panel(events=bad) == with_panel()._replace(damage=damage)


def test_a_malformed_result_of_the_self_test_costs_only_itself():
    assert with_panel(failed_test=[1]).backlights == with_panel(failed_test="").backlights


def test_an_oversized_list_of_events_is_cut():
    flood = [["hot", "95 C" * 100_000, 1, 2, 95], *([f"kind {n}", "", n, n] for n in range(50_000))]
    parsed = with_panel(events=flood)
    panel = parsed.backlights["panel"]
    assert panel._replace(events=()) == with_panel().backlights["panel"]
    assert (len(panel.events), panel.events[0].celsius, parsed.damage) == (128, 95, "")
    assert len(encode(parsed.backlights)) < 20_000


@pytest.mark.parametrize(
    "data",
    [
        b"",
        bytes(4096),
        b"[" * 100_000,
        b'{"version": 1}',
        b'{"version": 0, "backlights": {}}',
        b'{"version": %s}' % (b"9" * 5000),
        SAMPLE + b" " * LARGEST_BYTES,
    ],
    ids=len,
)
def test_these_are_damage(data):
    parsed = decode(data)
    assert (parsed.backlights, bool(parsed.damage), parsed.newer_version) == ({}, True, None)
