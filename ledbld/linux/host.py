"""The `Host` for real hardware. A port's module is imported only when a backlight uses it."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

from ledbld.api import DacOutput, I2cDevice, Pin, PwmOutput
from ledbld.host import (
    BacklightDevice,
    Connector,
    DacPort,
    DescriptorStore,
    I2cPort,
    InputPort,
    Led,
    OutputPort,
    PresenceLine,
    PwmPort,
    Sensor,
    SysfsPort,
    Watch,
)
from ledbld.linux.error_messages import failure
from ledbld.settings import Ambient, Display, KernelBacklight, KeyAction, Keys, Thermal, Wish
from ledbld.worker import Worker

if TYPE_CHECKING:
    from ledbld.linux.gpio.shared_input import SharedInput
    from ledbld.linux.input.hub import Input


class LinuxHost:
    """Makes the ports for real devices.

    Each bus, controller and sensor has its own worker, so one that hangs delays no other.
    `root` is the folder in which `dev` and `sys` are searched for devices.
    """

    def __init__(self, store: DescriptorStore, root: str = "") -> None:
        self._store = store
        self._root = root
        self._workers: dict[str, Worker] = {}
        self._given_up_pwm: set[str] = set()
        self._input: Input | None = None
        self._presence_lines: dict[Pin, SharedInput] = {}

    def i2c(self, device: I2cDevice) -> I2cPort:
        from ledbld.linux.i2c.port import I2cTarget

        return I2cTarget(device, self._worker(f"i2c {device.bus}"), self._root)

    def output(self, pin: Pin) -> OutputPort:
        from ledbld.linux.gpio.ports import GpioOutput

        return GpioOutput(pin, self._store, self._worker, self._root)

    def input(self, pin: Pin, on_edge: Callable[[bool], None]) -> InputPort:
        from ledbld.linux.gpio.ports import GpioInput

        return GpioInput(pin, on_edge, self._store, self._worker, self._root)

    def pwm(self, output: PwmOutput) -> PwmPort:
        from ledbld.linux.pwm.port import SysfsPwm

        return SysfsPwm(output, self._given_up_pwm, self._worker(f"pwm {output.chip}"), self._root)

    def dac(self, output: DacOutput) -> DacPort:
        from ledbld.linux.iio.dac import IioDac

        return IioDac(output, self._worker(f"dac {output.device}"), self._root)

    def sysfs(self, device: str, on_change: Callable[[], None]) -> SysfsPort:
        from ledbld.linux.lights.port import ClassDevice

        return ClassDevice(device, on_change, self._worker(f"sysfs {device}"), self._root)

    async def choose_lights(
        self, wishes: Sequence[Wish], held: Mapping[Wish, str]
    ) -> dict[Wish, str]:
        from ledbld.linux.lights.choice import choose

        return await self._worker("lights").run(choose, wishes, held, self._root)

    def light_sensor(self, settings: Ambient) -> Sensor:
        from ledbld.linux.sensors import LightSensor

        return LightSensor(settings, self._worker(f"light {settings.sensor}"), self._root)

    def temperature_sensor(self, settings: Thermal) -> Sensor:
        from ledbld.linux.sensors import TemperatureSensor

        worker = self._worker(f"temperature {settings.sensor}")
        return TemperatureSensor(settings, worker, self._root)

    def connector(self, settings: Display) -> Connector:
        from ledbld.linux.display import DrmConnector

        return DrmConnector(settings, self._worker(f"display {settings.connector}"), self._root)

    def presence_line(
        self, pin: Pin, on_edge: Callable[[bool], None], on_doubt: Callable[[], None]
    ) -> PresenceLine:
        from ledbld.linux.gpio.shared_input import SharedInput

        line = pin._replace(inverted=False)
        if line not in self._presence_lines:
            self._presence_lines[line] = SharedInput(line, self._store, self._worker, self._root)
        return self._presence_lines[line].watch(on_edge, on_doubt)

    def backlight_device(
        self,
        name: str,
        settings: KernelBacklight,
        on_brightness: Callable[[int], None],
        on_power: Callable[[bool], None],
    ) -> BacklightDevice:
        from ledbld.linux.kernel_backlight import RelayedBacklight

        worker = self._worker("backlight")
        return RelayedBacklight(
            name, settings, on_brightness, on_power, self._store, worker, self._root
        )

    def led(self, name: str, on_change: Callable[[float], None]) -> Led:
        from ledbld.linux.uleds import UserLed

        return UserLed(name, on_change, self._worker("uleds"), self._root)

    def watch_keys(
        self,
        settings: Keys,
        on_key: Callable[[KeyAction], None],
        on_denial: Callable[[], None] = lambda: None,
    ) -> Watch:
        return self._shared_input().watch_keys(settings, on_key, on_denial)

    def watch_activity(
        self, on_activity: Callable[[], None], on_denial: Callable[[], None] = lambda: None
    ) -> Watch:
        return self._shared_input().watch_activity(on_activity, on_denial)

    def grab_pointers(self) -> Watch:
        return self._shared_input().grab_pointers()

    def _shared_input(self) -> "Input":
        if self._input is None:
            try:
                from ledbld.linux.input.hub import Input
            except ImportError:
                raise failure(
                    "read input devices",
                    "the evdev module is missing; install ledbld with its extra 'keys', "
                    "or the package python3-evdev",
                ) from None
            self._input = Input(self._worker("input"), self._root)
        return self._input

    def _worker(self, name: str) -> Worker:
        if name not in self._workers:
            self._workers[name] = Worker(name)
        return self._workers[name]
