"""All that a plugin needs, and the only public part of the package.

docs/development/backends.md shows how to write one.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ledbld.api.attempts import try_all
from ledbld.api.backend import Backend, Plan
from ledbld.api.errors import HardwareError, ValueRefused
from ledbld.api.options import Options, Unit
from ledbld.api.ports import Dac, I2cTarget, OutputLine, Ports, PwmChannel, take_over
from ledbld.api.scale import LinearScale, Scale, with_timer_margin
from ledbld.api.strings import Register, Strings, StringSetup
from ledbld.api.sysfs import SysfsLight
from ledbld.api.wiring import DacOutput, I2cDevice, Pin, PwmOutput

if TYPE_CHECKING:
    from ledbld.api.model import Model
    from ledbld.api.pwm_backend import PwmBackend, PwmSequence
else:
    # Many boards need none of these, and the panel is dark until the imports end.
    _ON_DEMAND = {"Model": "model", "PwmBackend": "pwm_backend", "PwmSequence": "pwm_backend"}

    def __getattr__(name: str) -> object:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)

    def __dir__() -> list[str]:
        return [*globals(), *_ON_DEMAND]


__all__ = [
    "Backend",
    "Dac",
    "DacOutput",
    "HardwareError",
    "I2cDevice",
    "I2cTarget",
    "LinearScale",
    "Model",
    "Options",
    "OutputLine",
    "Pin",
    "Plan",
    "Ports",
    "PwmBackend",
    "PwmChannel",
    "PwmOutput",
    "PwmSequence",
    "Register",
    "Scale",
    "StringSetup",
    "Strings",
    "SysfsLight",
    "Unit",
    "ValueRefused",
    "take_over",
    "try_all",
    "with_timer_margin",
]
