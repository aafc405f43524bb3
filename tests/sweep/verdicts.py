"""What must hold of a panel at rest. The status is judged by the model's light, both ways."""

import asyncio

import pytest

from rig.scenes import seconds_until

_BACK_WITHIN_S = 130
"""Five tries of `auto_clear: 4s`. A restart that a bound has put off comes sooner."""
_REMEMBERED = {"unstable"}
"""The problems that outlast their cause."""
_LIT = ("be lit", "still be lit", "be at full power")


def assert_status_is_true(panel):
    excuse = panel.excuse
    if panel.has_left or (excuse.is_unseen and panel.loop.time() < excuse.until):
        return
    backlight, light = panel.backlight, panel.light
    is_blind = any("faults go unseen" in each for each in backlight.health.problems)
    reason, health = backlight.reason, backlight.health.status
    told = f"light {light:.3f}, State {panel.state}, Reason {reason!r}, Health {health}"
    if light > panel.most_light:
        assert "may" in reason and health == "failed", told
        assert light < 0.5 or not panel.flashes or "full power" in reason, told
    if panel.state in ("starting", "fading") or (is_blind and not light and panel.is_fail_high):
        return
    if light:
        says_lit = panel.state != "off" and backlight.actual_level > 0
        assert says_lit or any(f"may {be}" in reason for be in _LIT), told
    else:
        says_dark = panel.state != "on" and backlight.actual_level == 0
        assert says_dark or "may be dark" in reason, told
    if not light and not panel.wants_dark:
        assert health == "failed" or (health == "degraded" and "may be dark" in reason), told
    if panel.is_night and panel.powered and not panel.suspended and health == "ok":
        assert "by the schedule until" in reason, told
    if light and 0 in _configured(panel):
        assert health != "ok", told


async def assert_right_light(panel, right, *, may_be_faulty):
    """The light returns with nobody's help, and so does `Health` unless FAIL showed a fault."""

    def expected():
        # A string that a search has found open stays off until `ClearFault`, and is named.
        strings, detail = list(right), " ".join(panel.backlight.health.problems)
        for string, channels in _channels(panel).items():
            for channel in channels if f"string {string} is open" in detail else ():
                strings[channel] = 0
        return pytest.approx(strings if any(strings) else right)

    def is_back():
        is_sound = may_be_faulty or panel.fault.kind in ("none", "unmonitored")
        return is_sound and panel.state == "on" and panel.board.strings() == expected()

    def is_stuck():
        return panel.hardware.get("mode") == "smbus" and "over-current" in panel.backlight.reason

    for _ in range(3):  # a try of `auto_clear` may still be due when the light is right
        await asyncio.sleep(1)
        await seconds_until(lambda: is_back() or is_stuck(), _BACK_WITHIN_S, every_s=0.5)
    if is_stuck():
        panel.assert_check_says("only cycling the supply clears an over-current fault")
    else:
        assert is_back(), (panel.board.strings(), panel.state, panel.backlight.health)
    assert_status_is_true(panel)
    if not may_be_faulty:
        assert {problem.code for problem in panel.backlight.problems} <= _REMEMBERED
    if panel.neighbour:
        assert (panel.neighbour.state, panel.neighbour.board.strings()) == ("on", right)
    assert not panel.complaints + panel.violations, panel.complaints + panel.violations


def _channels(panel):
    """Return the chip's channels for each string that is in use."""
    strings = panel.backlight.strings
    joined = {
        each[0]: each for each in panel.hardware.get("strings", ()) if isinstance(each, tuple)
    }
    return {n: joined.get(n, [n]) for n in strings.setup.enabled} if strings else {}


def _configured(panel):
    lights = panel.board.strings()
    return [lights[string] for string in _channels(panel)]
