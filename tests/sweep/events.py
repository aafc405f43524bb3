"""What a sweep does to a panel while its controller waits. `pick` chooses among alternatives."""

import logging
import math
from unittest import mock


def reset(panel, pick):
    panel.board.inject("reset")
    # Unused strings keep FAIL high through a reset, so after over-current it shows no edge.
    is_hidden = panel.fault.kind == "over-current" and panel.backlight.chip.backend.reset_looks_open
    if is_hidden or not panel.settings.plan.fail_pins:  # only the next refresh can undo it
        panel.excused_until = panel.loop.time() + 5.1


def failed_access(panel, pick):
    panel.fail_next_access()


def outage(panel, pick):
    """The bus, the PWM and the DAC fail until the end. The GPIO lines work."""
    panel.board.inject("nack")
    # A start that is not answered leaves an MC34844 awake under a low EN.
    means = {"supply"} if panel.flashes else {"en", "pwm", "stby", "supply"}
    if panel.is_mc34844_on_a_bus and "pwm_output" in panel.hardware:
        means = {"supply"}
    if not means & panel.pins:
        panel.excused_until = math.inf


def closed_port(panel, pick):
    """The daemon is restarted, and one of its ports will not open."""
    ports = [key for key in ("i2c", "pwm_output", "dac", "device") if key in panel.hardware]
    ports += [f"pins.{name}" for name in sorted(panel.pins)]
    port = pick(ports)
    panel.board.refuse(port)
    darkens = {"pins.pwm", "pins.stby", "pins.supply", "pwm_output", "dac", "device"}
    darkens.add("i2c" if panel.is_mc34844_on_a_bus else "pins.en")
    if not darkens.intersection(ports) - {port}:
        panel.excused_until = math.inf
    if port == "pins.supply":  # the chip may be lit, so the bus must be tried
        panel.allowed_violations.add("The bus was used while the supply was off.")
    panel.kill_and_restart()


def fail(panel, pick):
    panel.board.inject(pick(["open-led:0", "over-current"]))


def heat(panel, pick):
    panel.set_hot(True)


def off(panel, pick):
    panel.set_powered(False)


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


def events_for(panel):
    events = [failed_access, closed_port, heat, off, suspend, resume, reload, stop, kill]
    events += [observers_raise]
    events += [outage] if panel.settings.chip != "gpio" else []
    events += [reset] if "mc3484" in panel.settings.chip else []
    return events + ([fail] if panel.settings.plan.fail_pins else [])
