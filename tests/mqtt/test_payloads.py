"""Which payloads are commands, and what the refusal of the others says."""

import pytest

from ledbld.mqtt.commands import BadCommand, SetLight, parse


@pytest.mark.parametrize(
    ("payload", "command"),
    [
        (b'{"state":"ON"}', SetLight(True, None, None)),
        (b'{"state": "off", "transition": 0}', SetLight(False, None, 0)),
        (b'{"brightness": 1, "transition": 0.25}', SetLight(None, 1, 250)),
        (b'{"state": "ON", "brightness": 99.5, "effect": "none"}', SetLight(True, 99.5, None)),
        (b'\xef\xbb\xbf{"brightness": 100}\r\n', SetLight(None, 100, None)),
        (b'{"state": "ON"}'.ljust(1024), SetLight(True, None, None)),
    ],
)
def test_good_commands(payload, command):
    assert parse("light/set", payload) == command


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "not JSON"),
        (b"\xff\xfe\xfd", "not JSON"),
        (b"[" * 1024, "not JSON"),
        (b"40", "no state and no brightness"),
        (b'{"level": 40}', "no state and no brightness"),
        (b'{"state": true}', "state must be ON or OFF, not true"),
        (b'{"state": null, "brightness": 5}', "state must be ON or OFF, not null"),
        (b'{"state": "\\u001b[2J\\n"}', r'not "\u001b[2J\n"'),
        (b'{"brightness": 0}', "brightness must be a number from 1 to 100, not 0"),
        (b'{"brightness": 100.5}', "not 100.5"),
        (b'{"brightness": "40"}', 'not "40"'),
        (b'{"brightness": true}', "not true"),
        (b'{"brightness": NaN}', "not NaN"),
        (b'{"brightness": ' + b"9" * 900 + b"}", "not 99999"),
        (b'{"state": "OFF", "transition": -1}', "transition must be a number from 0 to 86400"),
        (b'{"state": "OFF", "transition": 1e999}', "not Infinity"),
    ],
)
def test_bad_commands(payload, cause):
    with pytest.raises(BadCommand) as refusal:
        parse("light/set", payload)
    assert cause in str(refusal.value)
    assert len(str(refusal.value)) < 100


@pytest.mark.parametrize("depth", range(400, 506, 15))
def test_a_deep_value_is_refused_like_any_other(depth):
    with pytest.raises(BadCommand):
        parse("light/set", b'{"state":' + b"[" * depth + b"]" * depth + b"}")


@pytest.mark.parametrize("suffix", ["auto/set", "schedule/set"])
@pytest.mark.parametrize("payload", [b"", b"1", b"toggle", b"\xff"])
def test_a_switch_takes_only_on_and_off(suffix, payload):
    with pytest.raises(BadCommand, match="the payload must be ON or OFF"):
        parse(suffix, payload)
