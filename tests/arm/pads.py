"""The far side of the third GPIO bank's pads, as QEMU sees them."""

import re

from guest import board

EN, PWM, FAIL = range(3)


def drive(pad, high):
    """Put a level on an input, with an edge."""
    board.write("qtest", f"set_irq_in /machine/soc/gpio2 unnamed-gpio-in {pad} {int(high)}")


def moves():
    """Each change of an output since the trace was cleared. They arrive in order, but late."""
    found = re.findall(r"pad (\d+) (raise|lower)", board.read("trace/trace"))
    return [(int(pad), direction) for pad, direction in found]
