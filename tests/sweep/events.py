"""What a sweep does to a panel while its controller waits. `pick` chooses among alternatives."""

import logging
from unittest import mock

from rig.scenes import open_every_string

_STAYS_AT_FULL_POWER = "it stays at full power until the bus works"
_ONE_OUTPUT = "alone: while that fails, off and heat cannot dim the panel"
_STEP = 0.011
"""One step, which may be on its way to the chip when its port fails."""


def reset(panel, pick):
    is_hidden = panel.is_fail_high and panel.fault.kind != "none"
    panel.board.inject("reset")
    plan = panel.settings.plan
    if is_hidden:
        panel.allow_a_hidden_reset()
    if panel.is_mc34844_on_a_bus and not plan.fail_pins:  # only the next refresh can undo it
        panel.allow("a reset leaves full light for up", for_s=plan.refresh_s + 0.1, is_unseen=True)
    elif panel.is_mc34844_on_a_bus and "fail-low-in-reset" in panel.readings:
        panel.allow_until_refresh()


def hidden_reset(panel, pick):
    """A reset comes while over-current holds FAIL high, and just after its cause has gone."""

    def strike():
        panel.model.repair(panel.loop.time())
        panel.board.inject("reset")
        panel.allow_a_hidden_reset()
        if "fail-low-in-reset" in panel.readings:
            panel.allow_until_refresh()

    panel.board.inject("over-current")
    panel.loop.call_later(pick([0.1, 0.4, 0.7]), strike)


def failed_access(panel, pick):
    panel.fail_next_access()


def outage(panel, pick):
    """The bus, the PWM and the DAC fail until the end. The GPIO lines work."""
    panel.board.inject("nack")
    _excuse_dead_ports(panel, {"i2c", "pwm_output", "dac", "device"})


def closed_port(panel, pick):
    """The daemon is restarted, and one of its ports will not open."""
    port = pick(_ports(panel))
    panel.board.refuse(port)
    _excuse_dead_ports(panel, {port})
    if port == "pins.supply":  # the chip may be lit, so the bus must be tried
        panel.allowed_violations.add("The bus was used while the supply was off.")
    if port == "pins.sen" and panel.neighbour:  # it may be high, so the bus is lost to both
        panel.neighbour.model.access_failed(panel.loop.time())
    panel.kill_and_restart()


def _ports(panel):
    ports = [key for key in ("i2c", "pwm_output", "dac", "device") if key in panel.hardware]
    return ports + [f"pins.{name}" for name in sorted(panel.pins)]


def _excuse_dead_ports(panel, dead):
    if dead.issuperset(set(_ports(panel)) - {"pins.fail", "pins.sen"}):
        panel.allow(_ONE_OUTPUT, most=panel.light and panel.light + _STEP)
    elif panel.flashes and "i2c" in dead and "supply" not in panel.pins:

        def on_start():
            """Only a start that the user wants, or that could not know better, is excused."""
            is_known = panel.state == "unreachable"
            if not (is_known and (panel.wants_dark or panel.is_capped)):
                panel.allow(_STAYS_AT_FULL_POWER)

        panel.on_start = on_start
        if panel.light > 0.5 or not panel.backlight.chip.is_running:  # a start may be under way
            panel.allow(_STAYS_AT_FULL_POWER)


def open_string(panel, pick):
    panel.board.inject("open-led:0")


def open_connector(panel, pick):
    open_every_string(panel)


def over_current(panel, pick):
    if panel.hardware.get("devices") and pick([False, True]):
        panel.board.overload(pick([0, 1]))
    else:
        panel.board.inject("over-current")


def loose_fail(panel, pick):
    panel.pulse_fail(pick([0.005, 0.04, 0.1, 0.5]))


def spike(panel, pick):
    panel.pulse_fail(pick([20e-6, 0.0015]))


def lost_write(panel, pick):
    panel.lose_next_write()


def dusk(panel, pick):
    panel.set_lux(5)


def heat(panel, pick):
    panel.set_hot(True)


def off(panel, pick):
    panel.set_powered(False)


def night(panel, pick):
    panel.set_clock("22:30")


def blank_night(panel, pick):
    panel.set_clock("21:30")


def evening(panel, pick):
    panel.set_clock("20:30")


def skipped_night(panel, pick):
    panel.set_clock("22:30", skips=True)


def unset_clock(panel, pick):
    """The night begins, and then the clock is lost."""
    night(panel, pick)
    panel.set_clock("22:30", day="1970-01-05")


def visitor(panel, pick):
    blank_night(panel, pick)
    panel.set_present(True)


def toggle(panel, pick):
    panel.toggle()


def suspend(panel, pick):
    panel.suspend()


def resume(panel, pick):
    """In a scene that is awake, the suspend and its resume arrive together."""
    suspend(panel, pick)
    panel.resume()


def reload(panel, pick):
    panel.reload_hardware()


def stop(panel, pick):
    panel.stop(lit=pick([False, True]))


def kill(panel, pick):
    panel.kill_and_restart()


def observers_raise(panel, pick):
    def broken(*arguments, **keywords):
        raise RuntimeError("a broken observer")

    panel.backlight.watchers.insert(0, broken)
    panel.backlight.fault_watchers.insert(0, broken)
    panel.undo.callback(panel.backlight.watchers.remove, broken)
    panel.undo.enter_context(mock.patch("os.pwrite", side_effect=OSError(27, "File too large")))
    panel.undo.enter_context(mock.patch.object(logging.Logger, "log", broken))
    panel.undo.enter_context(mock.patch.object(panel, "trace", None))


FAULTS = (open_string, open_connector, over_current, hidden_reset, loose_fail)
"""The events that FAIL reports, so that a fault may outlast them."""


def events_for(panel):
    events = [failed_access, closed_port, heat, off, suspend, resume, reload, stop, kill]
    events += [observers_raise]
    events += [outage] if panel.settings.chip != "gpio" else []
    events += [reset] if "mc3484" in panel.settings.chip else []
    events += [dusk] if panel.settings.behaviour.ambient else []
    if panel.has_schedule:
        events += [night, blank_night, evening, skipped_night, unset_clock, visitor, toggle]
    if panel.settings.plan.fail_pins:
        events += [open_string, open_connector, over_current, loose_fail]
        events += [hidden_reset] if panel.is_mc34844_on_a_bus else []
    return events


def followers_for(panel):
    """Return what may come while an event's cause lasts, and must win. None is nothing."""
    if panel.has_schedule:
        return [heat, suspend, night, night, blank_night, evening, toggle, None]
    return [heat, off, suspend, None]


def noises_for(panel):
    """Return the events that leave the chip as it is, and that the wiring shows to be harmless."""
    if not panel.settings.plan.fail_pins:
        return []
    return [spike, lost_write] if panel.is_mc34844_on_a_bus else [spike]
