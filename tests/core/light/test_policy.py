"""The pure function that decides the light."""

import itertools

import pytest

from ledbld.core.light.curve import curve_for
from ledbld.core.light.policy import wanted


@pytest.mark.parametrize("setting", ["perceptual", "linear", (0, 4, 16, 255)])
def test_no_input_takes_the_light_over_the_thermal_cap(setting):
    curve = curve_for(setting)
    choices = {
        "level": (1, 50, 100),
        "thermal": (0, 0.4, 1),
        "ambient": (0.5, 1, 2),
        "power": (0.5, 1),
        "ease_from": (0, 1),
        "ease": (0, 0.5, 1),
    }
    for values in itertools.product(*choices.values()):
        inputs = dict(zip(choices, values, strict=True))
        assert wanted(inputs, curve) <= curve.fraction(100 * inputs["thermal"]), inputs
