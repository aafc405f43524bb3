"""The other readings of the MC34844's and MC34844A's datasheets, for a chip on a bus."""

from collections.abc import Callable
from typing import Any

from ledbld.sim.models.mc34844.datasheet import Revision
from ledbld.sim.models.mc34844.part import Part
from ledbld.sim.models.readings import Reading, chosen
from ledbld.sim.models.referee import Settings

_Condition = Callable[[Settings], bool]


def _on_a_bus(*conditions: _Condition) -> _Condition:
    def applies(settings: Settings) -> bool:
        return (
            settings.get("chip") in ("mc34844", "mc34844a")
            and settings.get("mode", "i2c") in ("i2c", "smbus")
            and all(condition(settings) for condition in conditions)
        )

    return applies


def _wired(*pins: str) -> _Condition:
    """The condition that the backlight, or one of its devices, has any of these pins."""

    def holds(settings: Settings) -> bool:
        owners = (settings, *(settings.get("devices") or ()))
        return any(pin in owner.get("pins", ()) for owner in owners for pin in pins)

    return holds


def _original(settings: Settings) -> bool:
    return bool(settings["chip"] == "mc34844")


def _smbus(settings: Settings) -> bool:
    return settings.get("mode") == "smbus"


def _i2c(settings: Settings) -> bool:
    return not _smbus(settings)


def _always_supplied(settings: Settings) -> bool:
    """Whether the chip has a past. Behind a switched supply it is off until the host begins."""
    return not _wired("supply")(settings)


_CHANGES: dict[Reading, dict[str, Any]] = {
    Reading(
        "late-answer",
        "answer only 100 ms after EN rises, as it may in smbus mode",
        "MC34844 Table 3 and MC34844A Table 4, SM-Bus Power-on-Reset Time",
        _on_a_bus(_i2c, _wired("en", "supply")),
    ): {"answers_after_s": 0.1},
    Reading(
        "fail-high-until-run",
        "hold FAIL high after each start until its converter has run for a soft start",
        "FAIL Pin, which gives no level for a converter that has not run",
        _on_a_bus(_wired("fail")),
    ): {"fail_high_until_run": True},
    Reading(
        "slow-shutdown",
        "keep its registers and latches until its output has fallen, 1 s after EN falls",
        "MC34844A Operating Modes; Output Voltage Sense Terminal, which feeds regulator 2",
        _on_a_bus(_i2c, _wired("en")),
    ): {"shutdown_s": 1.0},
    Reading(
        "mask-needs-disable",
        "let CLRFAIL mask an open string only while its CHEN is 0",
        "MC34844 Table 6 and MC34844A Table 7, CLRFAIL",
        _on_a_bus(),
    ): {"mask_needs_disable": True},
    Reading(
        "full-duty-drives-unconnected",
        "drive unconnected and open channels at DPWM FF, whatever CHEN says",
        "MC34844 Current Mirror, where CHEN gives zero current only up to 99% duty",
        _on_a_bus(_original),
    ): {"full_duty_drives_all": True},
    Reading(
        "fail-low-in-sleep",
        "keep FAIL low in sleep, since its logic stays powered",
        "Operating Modes, which does not say whether FAIL's driver sleeps",
        _on_a_bus(_wired("fail")),
    ): {"fail_low_in_sleep": True},
    Reading(
        "rewrite-flickers",
        "flicker, or lose a slave's lock, when register 00, 04, 05 or 06 is rewritten while lit",
        "MC34844A I2C Bus Specification, which advises a low PWM pin for any configuring",
        _on_a_bus(),
    ): {"rewrite_flickers": True},
    Reading(
        "fail-low-in-reset",
        "keep FAIL low through a reset and the soft start that follows",
        "Over-temperature Protection, which does not mention FAIL",
        _on_a_bus(_wired("fail")),
    ): {"fail_low_in_reset": True},
    Reading(
        "sticky-seti2c",
        "keep an earlier program's SETI2C until CLRI2C is written, and so not wake from sleep",
        "MC34844 Tables 4 and 6, MC34844A Tables 5 and 7",
        _on_a_bus(_smbus, _always_supplied),
    ): {"seti2c_left_set": True},
    Reading(
        "running-at-start",
        "be running at full power when the host begins, woken by other bus traffic",
        "Operating Modes, SM-Bus mode; the reset values of MC34844 Table 6 and MC34844A Table 7",
        _on_a_bus(_always_supplied),
    ): {"running_at_start": True},
}
"""Each reading, with the fields of `Part` that it sets."""

READINGS: tuple[Reading, ...] = tuple(_CHANGES)


def part_of(revision: Revision, settings: Settings) -> Part:
    """The part that follows each reading that is switched on and applies to this board."""
    names, board = chosen(settings), {**settings, "chip": revision.name.lower()}
    part = Part()
    for reading, changes in _CHANGES.items():
        if reading.name in names and reading.applies(board):
            part = part._replace(**changes)
    return part
