"""Freescale MC34844 (datasheet rev. 3.0) and MC34844A (rev. 10): ten strings each.

A citation in this package names a section that both datasheets have. "The electrical table" is the
original's Table 3 and the A's Table 4.
"""

from ledbld.api import Options, Plan
from ledbld.backends.mc34844.chips import ORIGINAL, REVISION_A, Revision
from ledbld.backends.mc34844.plans import bus_plan, host_pwm_plan


def configure_original(options: Options) -> Plan:
    return _configure(ORIGINAL, options)


def configure_a(options: Options) -> Plan:
    return _configure(REVISION_A, options)


def _configure(chip: Revision, options: Options) -> Plan:
    mode = options.choice("mode", ("i2c", "smbus", "manual", "one-wire"), default="i2c")
    if mode in ("i2c", "smbus"):
        return bus_plan(chip, options, smbus=mode == "smbus")
    return host_pwm_plan(chip, options, one_wire=mode == "one-wire")
