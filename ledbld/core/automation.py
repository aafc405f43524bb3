"""The optional features of one backlight. Each exists only while it is configured."""

import asyncio
from typing import TYPE_CHECKING

from ledbld.api import HardwareError
from ledbld.core import policy
from ledbld.core.backlight import Backlight
from ledbld.core.clock import Clock
from ledbld.core.errors import NotSupported
from ledbld.host import Host, Led, Watch
from ledbld.settings import Ambient, Behaviour, Idle, Keys, Thermal

if TYPE_CHECKING:
    from ledbld.core.ambient import AmbientLight
    from ledbld.core.idle import IdleTimer
    from ledbld.core.sensing import Poller
    from ledbld.core.thermal import ThermalLimit


class Automation:
    def __init__(
        self, backlight: Backlight, host: Host, clock: Clock, ambient_enabled: bool
    ) -> None:
        self.ambient_enabled = ambient_enabled
        self.idle_holders: set[str] = set()
        self._backlight = backlight
        self._host = host
        self._clock = clock
        self._applied = Behaviour()
        self._ambient: AmbientLight | None = None
        self._thermal: ThermalLimit | None = None
        self._idle: IdleTimer | None = None
        self._activity: Watch | None = None
        self._keys: Watch | None = None
        self._led: Led | None = None
        self._led_level: float | None = None
        self._led_opening: asyncio.Task[None] | None = None
        self._unavailable: set[str] = set()
        backlight.on_activity = self.wake

    @property
    def features(self) -> list[str]:
        behaviour = self._backlight.behaviour
        names = ("keys", "led", "ambient", "thermal", "idle")
        return [n for n in names if getattr(behaviour, n) and n not in self._unavailable]

    @property
    def reason(self) -> str:
        backlight = self._backlight
        lux = self._ambient.lux if self._ambient else None
        celsius = self._thermal.celsius if self._thermal else None
        return backlight.driver.refusal or policy.reason(
            backlight.inputs, backlight.curve, lux, celsius
        )

    @property
    def readings(self) -> dict[str, float]:
        return {name: p.reading for name, p in self._pollers().items() if p.reading is not None}

    @property
    def sensor_errors(self) -> list[str]:
        return [poller.error for poller in self._pollers().values() if poller.error]

    @property
    def idle_state(self) -> str:
        return self._idle.state if self._idle else "active"

    def apply(self, behaviour: Behaviour) -> None:
        """Start, stop or replace the features that differ. The others run on undisturbed."""
        applied, self._applied = self._applied, behaviour
        if behaviour.ambient != applied.ambient:
            self._set_ambient(behaviour.ambient)
        if behaviour.thermal != applied.thermal:
            self._set_thermal(behaviour.thermal)
        if behaviour.idle != applied.idle:
            self._set_idle(behaviour.idle)
        if behaviour.keys != applied.keys:
            self._set_keys(behaviour.keys)
        if behaviour.led != applied.led:
            self._set_led(behaviour.led)

    def drop_stale_inputs(self) -> None:
        """What a feature that is off or gone left in the policy, through a reload or restart."""
        inputs = self._backlight.inputs
        if not (self._ambient and self.ambient_enabled):
            inputs = inputs._replace(ambient_gain=1.0)
        if not self._thermal:
            inputs = inputs._replace(thermal_cap=100.0)
        if not self._idle:
            inputs = inputs._replace(idle_share=1.0)
        self._backlight.change(inputs, self._backlight.behaviour.fade_s)

    def close(self) -> None:
        """Stop every feature, and leave the light as it is."""
        self.apply(Behaviour())

    def enable_ambient(self, enabled: bool) -> None:
        if self._ambient is None:
            raise NotSupported(f"{self._backlight.name} has no `ambient` in its configuration")
        self.ambient_enabled = enabled
        if enabled:
            self._ambient.start()
        else:
            self._ambient.stop()
        self.drop_stale_inputs()

    def wake(self) -> None:
        if self._idle:
            self._idle.wake()

    def hold_idle(self, holder: str) -> None:
        if self._idle is None:
            raise NotSupported(f"{self._backlight.name} has no `idle` in its configuration")
        self.idle_holders.add(holder)
        self._idle.hold(True)

    def release_idle(self, holder: str) -> None:
        self.idle_holders.discard(holder)
        if self._idle:
            self._idle.hold(bool(self.idle_holders))

    def _pollers(self) -> "dict[str, Poller]":
        features = {"lux": self._ambient, "celsius": self._thermal}
        return {name: feature.poller for name, feature in features.items() if feature}

    def _set_ambient(self, settings: Ambient | None) -> None:
        if self._ambient:
            self._ambient.stop()
            self._ambient = None
        if settings:
            from ledbld.core.ambient import AmbientLight

            sensor = self._host.light_sensor(settings)
            self._ambient = AmbientLight(settings, sensor, self._backlight, self._clock)
            if self.ambient_enabled:
                self._ambient.start()

    def _set_thermal(self, settings: Thermal | None) -> None:
        if self._thermal:
            self._thermal.stop()
            self._thermal = None
        if settings:
            from ledbld.core.thermal import ThermalLimit

            sensor = self._host.temperature_sensor(settings)
            self._thermal = ThermalLimit(settings, sensor, self._backlight, self._clock)
            self._thermal.start()

    def _set_idle(self, settings: Idle | None) -> None:
        if self._idle:
            self._idle.stop()
        if self._activity:
            self._activity.close()
        self._idle = self._activity = None
        if settings:
            from ledbld.core.idle import IdleTimer

            self._idle = IdleTimer(settings, self._backlight, self._clock)
            self._idle.hold(bool(self.idle_holders))
            self._idle.start()
            try:
                self._activity = self._host.watch_activity(self.wake)
            except HardwareError as error:
                self._backlight.log.warning(f"{error}; only D-Bus calls count as activity")

    def _set_keys(self, settings: Keys | None) -> None:
        if self._keys:
            self._keys.close()
            self._keys = None
        self._unavailable.discard("keys")
        if settings:
            try:
                self._keys = self._host.watch_keys(settings.device, self._on_key)
            except HardwareError as error:
                self._do_without("keys", error)

    def _on_key(self, direction: int) -> None:
        self._backlight.step(direction)

    def _set_led(self, wanted: bool) -> None:
        if self._led_opening:
            self._led_opening.cancel()
        if self._led:
            self._led.close()
        if self._show_on_led in self._backlight.watchers:
            self._backlight.watchers.remove(self._show_on_led)
        self._led = self._led_opening = self._led_level = None
        self._unavailable.discard("led")
        if wanted:
            self._led = self._host.led(self._backlight.name, self._on_led)
            self._led_opening = asyncio.create_task(self._open_led(self._led))

    async def _open_led(self, led: Led) -> None:
        try:
            await led.open()
        except HardwareError as error:
            self._do_without("led", error)
        else:
            self._backlight.watchers.append(self._show_on_led)
            self._show_on_led()

    def _on_led(self, percent: float) -> None:
        self._led_level = percent
        self._backlight.set_level(percent)

    def _show_on_led(self) -> None:
        if self._led and self._led_level != self._backlight.inputs.level:
            self._led_level = self._backlight.inputs.level
            self._led.show(self._led_level)

    def _do_without(self, feature: str, error: HardwareError) -> None:
        self._unavailable.add(feature)
        self._backlight.log.warning(str(error))
        self._backlight.announce()
