"""The ways in which one real part may differ from another within its datasheet."""

from typing import NamedTuple

from ledbld.sim.models.mc34844.datasheet import FIRST_WRITE_S, SMBUS_WAKE_S, SOFT_START_S


class Part(NamedTuple):
    """How a part behaves. The defaults are the usual reading, and readings.py has the others."""

    answers_after_s: float = 0.0
    """How long after power-up it refuses even a lawful write, in `i2c` mode."""
    answers_after_reset_s: float = FIRST_WRITE_S
    smbus_wake_s: float = SMBUS_WAKE_S
    soft_start_s: float = SOFT_START_S
    finds_open_after_s: float = 0.0
    """How long an open string must be driven, without a break, before it is found."""
    trips_after_s: float | None = None
    """How long over-current lasts before it latches, if not the typical time."""
    shutdown_s: float = 0.0
    """How long a charged output keeps the logic alive once EN is low."""
    fail_high_until_run: bool = False
    fail_low_in_sleep: bool = False
    fail_low_in_reset: bool = False
    mask_needs_disable: bool = False
    full_duty_drives_all: bool = False
    rewrite_flickers: bool = False
    seti2c_left_set: bool = False
    running_at_start: bool = False
    wake_forgets_registers: bool = False
    wake_clears_faults: bool = False
    en_bit_ored: bool = False
