"""The ways in which one real part may differ from another within its datasheet."""

from typing import NamedTuple


class Part(NamedTuple):
    """How a part behaves. The defaults are the usual reading, and readings.py has the others."""

    answers_after_s: float = 0.0
    """How long after power-up it refuses even a lawful write, in `i2c` mode."""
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
