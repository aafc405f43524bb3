"""The real daemon on a bus, driven by busctl, with a chip that differs in many ways at once."""

import pytest

from rig.daemon import wait_until
from rig.setups import config

SIX_STRINGS = (
    "i2c: {bus: 1}, ovp: 47V, iset_resistor: 5k1, pwm_frequency: 2kHz, default_brightness: 100,"
    " strings: [0, 1, 2, 3, 4, 5], pins: {en: EN, pwm: PWM, fail: FAIL}"
)
UNUSUAL = """
from ledbld.sim import switched_supply
from ledbld.sim.models.readings import with_readings
build = switched_supply.build_model
switched_supply.build_model = lambda make, settings: build(make, with_readings(settings, [
    "late-answer", "fail-high-until-run", "slow-shutdown", "mask-needs-disable",
    "full-duty-drives-unconnected", "fail-low-in-sleep", "running-at-start",
]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("chip", ["mc34844", "mc34844a"])
def test_a_unit_lights_passes_its_self_test_and_has_each_fault_cured(start_daemon, chip):
    daemon = start_daemon(config(f"chip: {chip}, {SIX_STRINGS}"), preamble=UNUSUAL)

    def wait_until_well():
        wait_until(lambda: daemon.output() > 0.99, "full light")
        daemon.wait_for("Health", "ok")

    wait_until_well()
    assert {result for _, result, _ in daemon.call("SelfTest")} == {"pass"}
    for event, fault in (("open-led:3", "open-led"), ("over-current", "over-current")):
        daemon.inject(event)
        daemon.wait_for("Fault", fault)
        daemon.repair()
        daemon.call("ClearFault")
        wait_until_well()
    daemon.inject("reset")
    wait_until(
        lambda: [event[0] for event in daemon.call("GetEvents")][-1:] == ["reset"], "a reset"
    )
    wait_until_well()
    assert daemon.violations() == []
