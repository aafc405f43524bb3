"""A backlight or LED that a kernel driver already offers in /sys/class."""

import math
from functools import partial

from ledbld.api import Backend, LinearScale, Options, Plan, Ports, try_all

# The plan is made without the device, whose own range replaces this one when it is opened.
_USUAL_SCALE = LinearScale(1, 255, 255)


class SysfsBackend(Backend):
    """Writes each rung as the device's `brightness`, and cuts `bl_power` in the dark."""

    def __init__(self, device: str, ports: Ports) -> None:
        self._light = ports.sysfs(device)
        self._is_lit = False

    async def start(self) -> None:
        await self.stop()
        self._take_range()

    async def show(self, rung: int) -> None:
        if not rung:
            await self.stop()
            return
        # The brightness comes first, so that the power cannot show an older one.
        await self._light.set_brightness(rung)
        if not self._is_lit:
            await self._light.set_power(True)
            self._is_lit = True

    async def stop(self) -> None:
        self._is_lit = False
        # On many drivers 0 is only the dimmest light.
        light = self._light
        await try_all(partial(light.set_brightness, 0), partial(light.set_power, False))

    async def adopt(self, rung: int | None) -> int | None:
        shown = await self._light.shown()
        if not shown and rung is None:
            return None
        self._take_range()
        # The kernel also remembers a value that its driver failed to apply, so write it again.
        await self.show(shown)
        return shown

    def _take_range(self) -> None:
        top = self._light.max_brightness()
        self.scale = LinearScale(1, top, top)


def configure(options: Options) -> Plan:
    device = options.sysfs_device()
    return Plan(
        frequency_hz=math.inf,
        scale=_USUAL_SCALE,
        backend=partial(SysfsBackend, device),
        power_up=["brightness", "bl_power on"],
        power_down=["brightness 0", "bl_power off"],
        facts=[
            ("device", "the likeliest backlight, which --probe shows" if device == "*" else device),
            ("dimming range", "1 to max_brightness, which --probe shows"),
        ],
    )
