"""Prints `--probe`: the devices that this machine has, or those that a configuration names."""

import os
import pwd
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NoReturn

from ledbld import plugins
from ledbld.api import DacOutput, HardwareError, I2cDevice, Pin, PwmOutput
from ledbld.daemon.arguments import DEFAULT_CONFIG
from ledbld.feature_table import AUTOMATIC, FEATURES, load
from ledbld.linux.error_messages import Denied
from ledbld.linux.probe import inventory, resolve
from ledbld.settings import (
    BacklightSettings,
    Behaviour,
    BrokenBacklight,
    Configuration,
    KernelBacklight,
    Keys,
    Wish,
    wishes,
)
from ledbld.text import plain

_SERVICE_USER = "ledbld"
_WIDEST_COLUMN = 48

_Device = tuple[str, Callable[[str], str]]
"""A configuration key, and a function that describes its device, if any, under a root folder."""


def list_machine(root: str = "") -> None:
    """Print every device that a configuration could name, spelt as the file wants it."""
    for title, entries in inventory.sections(root):
        print(title)
        width = min(max((len(entry.spelling) for entry in entries), default=0), _WIDEST_COLUMN)
        for spelling, remark in entries or [inventory.Entry("", "none")]:
            _print(f"  {spelling:<{width}}  {remark}" if width else f"  {remark}")
    if lines := inventory.suggested_configuration(root):
        print(f"\nTo drive the kernel's backlight, put this in {DEFAULT_CONFIG}:\n")
        for line in lines:
            _print(line)


def judge_access_as_the_service() -> None:
    """Make `os.access` answer for the service's user, since root is denied nothing.

    Only the real IDs change, so the process can still look at every device as root.
    """
    if os.geteuid() == 0:
        with suppress(KeyError, OSError):
            user = pwd.getpwnam(_SERVICE_USER)
            os.initgroups(user.pw_name, user.pw_gid)
            os.setresgid(user.pw_gid, -1, -1)
            os.setresuid(user.pw_uid, -1, -1)


def check_service_files(paths: list[str]) -> bool:
    """Name each file that the service may not read, and return whether it may read them all.

    `paths` are a configuration and its drop-ins. Any but the service's may be meant for root alone.
    """
    if os.path.realpath(paths[0]) != os.path.realpath(DEFAULT_CONFIG):
        return True
    denied = [path for path in paths if not os.access(path, os.R_OK)]
    for path in denied:
        _print(f"{path}: FAILED  {_real_user()} may not read it; check its mode and its folder's")
    return not denied


def resolve_all(configuration: Configuration, root: str = "") -> bool:
    """Print what each configured device is, and return whether all of them can be used."""
    failures: list[HardwareError] = []
    for settings in configuration:
        _print(f"{settings.name}: {settings.chip}")
        for key, resolve_device in _devices(settings, wishes(configuration)):
            try:
                if description := resolve_device(root):
                    _print(f"  {key:<16} ok      {description}")
            except HardwareError as error:
                _print(f"  {key:<16} FAILED  {error}")
                failures.append(error)
    if not configuration:
        print("no backlights are configured")
    if any(isinstance(error, Denied) for error in failures):
        advice = "" if os.geteuid() == 0 else "; run this as root to judge them for the service"
        _print(f"Permissions were judged for the user {_real_user()}{advice}.")
    return not failures


def _devices(
    settings: BacklightSettings | BrokenBacklight, lights: list[Wish]
) -> Iterator[_Device]:
    if isinstance(settings, BrokenBacklight):
        yield "chip", partial(_fail, settings.reason)
    else:
        yield from _chip_devices(settings, lights)
    yield from _feature_devices(settings.behaviour)


def _chip_devices(settings: BacklightSettings, lights: list[Wish]) -> list[_Device]:
    asked = _AskedPorts(settings.name, lights)
    if settings.supply:
        asked.output(settings.supply.pin)
    try:
        settings.plan.backend(asked)
    except (Exception, SystemExit) as error:  # a plugin may raise anything
        reason = f"the {settings.chip} plugin raised {plugins.describe(error)}"
        asked.devices[reason] = "chip", partial(_fail, reason)
    for pin in settings.plan.fail_pins:
        asked.output(pin)
    return list(asked.devices.values())


def _feature_devices(behaviour: Behaviour) -> Iterator[_Device]:
    for name in dict.fromkeys([*AUTOMATIC, *FEATURES]):  # the sensors first
        if (probe := FEATURES[name].probe) and (configured := getattr(behaviour, name)):
            yield name, partial(load(probe), configured)


def key_device(keys: Keys, root: str) -> str:
    return resolve.input_device(keys.device, root) if keys.device else ""


def led_module(_: bool, root: str) -> str:
    return resolve.module_node("uleds", "run 'modprobe uleds'", root)


def backlight_module(_: KernelBacklight, root: str) -> str:
    return resolve.module_node("ledbld", "install ledbld-dkms and this kernel's headers", root)


class _AskedPorts:
    """Stands in for `Ports`, and notes which devices a backend's constructor asks for."""

    def __init__(self, backlight: str, lights: list[Wish]) -> None:
        self.devices: dict[object, _Device] = {}
        self._backlight = backlight
        self._lights = lights

    def i2c(self, device: I2cDevice, select: Pin | None = None) -> Any:
        if select:
            self.output(select)
        return self._note("i2c", resolve.i2c_device, device)

    def output(self, pin: Pin) -> Any:
        owner = "" if pin.device is None else f"devices[{pin.device}]."
        return self._note(f"{owner}pins.{pin.name}", resolve.pin, pin)

    def pwm(self, output: PwmOutput, period_ns: int) -> Any:
        return self._note("pwm_output", resolve.pwm_output, output)

    def dac(self, output: DacOutput) -> Any:
        return self._note("dac", resolve.dac_output, output)

    def sysfs(self, device: str) -> Any:
        return self._note(
            "device", partial(resolve.kernel_light, self._lights), Wish(self._backlight, device)
        )

    def _note(self, key: str, resolve_device: Callable[[Any, str], str], device: object) -> Any:
        self.devices[key, device] = key, partial(resolve_device, device)
        return _DeadPort()


class _DeadPort:
    """Stands in for any port. A constructor may keep its methods, but calling one fails."""

    def __getattr__(self, name: str) -> Callable[..., NoReturn]:
        return partial(_fail, f"a port's {name} was called before the chip was started")


def _fail(reason: str, *_: object) -> NoReturn:
    raise HardwareError(reason)


def _real_user() -> str:
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return str(os.getuid())


def _print(line: str) -> None:
    print(plain(line, limit=1000))
