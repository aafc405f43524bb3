"""The other readings of the MC34844's and MC34844A's datasheets, for a chip on a bus."""

from collections.abc import Callable
from typing import Any

from ledbld.sim.models.mc34844.datasheet import Revision
from ledbld.sim.models.mc34844.part import Part
from ledbld.sim.models.readings import Reading, in_force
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


def _revision_a(settings: Settings) -> bool:
    return not _original(settings)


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
    Reading(
        "late-after-reset",
        "answer only 100 ms after a reset ends, although it is lit again at once",
        "MC34844 Table 3 and MC34844A Table 4, SM-Bus Power-on-Reset Time",
        _on_a_bus(),
    ): {"answers_after_reset_s": 0.1},
    Reading(
        "slow-wake",
        "take 300 ms to wake in smbus mode",
        "MC34844A Table 4, where SM Bus Power-on-Reset Time is only typical",
        _on_a_bus(_revision_a, _smbus),
    ): {"smbus_wake_s": 0.3},
    Reading(
        "slow-soft-start",
        "take 20 ms for its soft start, and leave FAIL high meanwhile",
        "MC34844 Table 3 and MC34844A Table 4, where Soft Start Period is only typical",
        _on_a_bus(_wired("fail")),
    ): {"soft_start_s": 0.02},
    Reading(
        "slow-open-string",
        "find an open string only once it has driven it for 100 ms",
        "Open LED Protection, which has the output rise to OVP and gives no time",
        _on_a_bus(),
    ): {"finds_open_after_s": 0.1},
    Reading(
        "slow-over-current",
        "latch over-current only after 30 ms",
        "MC34844 Boost; MC34844A Table 4, where Current Limit Timeout is only typical",
        _on_a_bus(),
    ): {"trips_after_s": 0.03},
    Reading(
        "wake-forgets-registers",
        "wake from sleep with every register but 00, 01 and BST at its reset value",
        "Operating Modes, where sleep keeps only the bus alive; MC34844A Boost, step 5",
        _on_a_bus(),
    ): {"wake_forgets_registers": True},
    Reading(
        "wake-clears-faults",
        "clear over-current and open strings when the EN bit is cycled, with no shutdown",
        "MC34844 Boost and MC34844A Overcurrent Protection, which do not say which enable",
        _on_a_bus(),
    ): {"wake_clears_faults": True},
    Reading(
        "en-bit-ored",
        "stay awake with the EN bit at 0 for as long as the EN pin is high",
        "MC34844 Table 6, EN, which contradicts Table 4",
        _on_a_bus(_original, _i2c),
    ): {"en_bit_ored": True},
}
"""Each reading, with the fields of `Part` that it sets."""

READINGS: tuple[Reading, ...] = tuple(_CHANGES)


def part_of(revision: Revision, settings: Settings) -> Part:
    """The part that follows each reading that is switched on and applies to this board."""
    part = Part()
    for reading in in_force(READINGS, revision.name, settings):
        part = part._replace(**_CHANGES[reading])
    return part
