"""The daemon's own D-Bus interfaces. The XML in dbus/ documents each member."""

from collections.abc import Awaitable, Callable, Sequence
from typing import Protocol

from ledbld import __version__
from ledbld.core.automation import Automation
from ledbld.core.backlight import Backlight
from ledbld.core.errors import InvalidValue
from ledbld.core.string_control import StringControl
from ledbld.service.departures import Departures
from ledbld.service.members import CONTROL, MANAGE, Interface, Method, Property
from ledbld.text import plain

BACKLIGHT = "org.ledbld.Backlight1"


class Simulator(Protocol):
    def inject(self, event: str) -> None: ...

    def repair(self) -> None: ...

    def light(self) -> float: ...

    def strings(self) -> Sequence[float]: ...

    def violations(self) -> Sequence[str]: ...


def manager_interface(
    paths: Callable[[], list[str]],
    reload: Callable[[], Awaitable[None]],
    prepare_for_sleep: Callable[[bool], Awaitable[None]],
) -> Interface:
    return Interface(
        "org.ledbld.Manager1",
        {
            "Reload": Method(reload, right=MANAGE),
            "PrepareForSleep": Method(prepare_for_sleep, {"sleeping": "b"}, right=MANAGE),
        },
        {
            "Version": Property("s", lambda: __version__, emits="const"),
            "Backlights": Property("ao", paths),
        },
    )


def backlight_interface(backlight: Backlight, automation: Automation) -> Interface:
    chip, faults, level = backlight.chip, backlight.faults, {"level": "d"}

    def features() -> list[str]:
        built_in = {
            "fault-pin": chip.plan.fail_pins,
            "strings": chip.strings,
            "strobe": chip.strings and chip.strings.can_strobe,
        }
        return [name for name, present in built_in.items() if present] + automation.features

    def is_settled() -> bool:
        return backlight.driver.state != "fading"

    methods = {
        "GetBrightness": Method(lambda: backlight.inputs.level, gives=level),
        "SetBrightness": Method(backlight.set_level, level, right=CONTROL),
        "FadeBrightness": Method(
            lambda level, milliseconds: backlight.set_level(level, milliseconds / 1000),
            level | {"milliseconds": "u"},
            right=CONTROL,
        ),
        "AdjustBrightness": Method(backlight.adjust_level, {"change": "d"}, level, CONTROL),
        "FadeBrightnessBy": Method(
            lambda change, milliseconds: backlight.adjust_level(change, milliseconds / 1000),
            {"change": "d", "milliseconds": "u"},
            level,
            CONTROL,
        ),
        "StepUp": Method(lambda: backlight.step(+1), gives=level, right=CONTROL),
        "StepDown": Method(lambda: backlight.step(-1), gives=level, right=CONTROL),
        "SetPowered": Method(backlight.set_powered, {"powered": "b"}, right=CONTROL),
        "GetFault": Method(
            lambda: faults.current[:3], gives={"kind": "s", "detail": "s", "start": "t"}
        ),
        "GetFaultHistory": Method(
            lambda: [list(fault) for fault in faults.history], gives={"history": "a(sstt)"}
        ),
        "ClearFault": Method(backlight.clear_fault, right=CONTROL),
    }
    properties = {
        "Brightness": Property("d", lambda: backlight.inputs.level, backlight.set_level),
        "Powered": Property("b", lambda: backlight.inputs.powered, backlight.set_powered),
        "ActualBrightness": Property("d", lambda: backlight.actual_level, is_settled=is_settled),
        "DutyCycle": Property("d", lambda: backlight.duty_percent, is_settled=is_settled),
        "Reason": Property("s", lambda: plain(automation.reason)),
        "State": Property("s", lambda: backlight.driver.state),
        "Fault": Property("s", lambda: faults.current.kind),
        "Name": Property("s", lambda: backlight.name),
        "Chip": Property("s", lambda: plain(chip.name)),
        "PwmFrequency": Property("d", lambda: float(chip.plan.frequency_hz)),
        "Features": Property("as", features),
    }
    return Interface(BACKLIGHT, methods, properties, {"FaultChanged": {"kind": "s", "detail": "s"}})


def strings_interface(control: StringControl) -> Interface:
    def registers() -> list[list[object]]:
        return [[*r[:3], plain(r.name), plain(r.meaning)] for r in control.strings.registers()]

    def trims() -> dict[int, float]:
        return {string: round(100.0 * trim, 9) for string, trim in control.setup.trims.items()}

    methods = {
        "SetEnabled": Method(control.set_enabled, {"string": "u", "enabled": "b"}, right=MANAGE),
        "SetTrim": Method(control.set_trim, {"string": "u", "percent": "d"}, right=MANAGE),
        "SetStrobe": Method(control.set_strobe, {"strobe": "b"}, right=MANAGE),
        "StrobeNext": Method(control.strobe_next, right=MANAGE),
        "GetRegisters": Method(registers, gives={"registers": "a(uyyss)"}),
        "FindOpenStrings": Method(control.find_open, gives={"strings": "au"}, right=MANAGE),
    }
    properties = {
        "Configured": Property("au", lambda: sorted(control.setup.trims)),
        "Enabled": Property("au", lambda: sorted(control.setup.enabled)),
        "Trims": Property("a{ud}", trims),
        "Strobe": Property("b", lambda: control.setup.strobe),
    }
    return Interface("org.ledbld.Strings1", methods, properties)


def auto_interface(
    backlight: Backlight, automation: Automation, departures: Departures
) -> Interface:
    def hold_idle(sender: str, reason: str) -> Awaitable[None]:
        is_new = sender not in automation.idle_holders
        automation.hold_idle(sender)
        if is_new:
            backlight.log.info(f"{sender} holds idle dimming off: {plain(reason, 100)}")
        return departures.watch(sender)

    methods = {
        "Wake": Method(automation.wake, right=CONTROL),
        "HoldIdle": Method(hold_idle, {"reason": "s"}, right=CONTROL, wants_sender=True),
        "ReleaseIdle": Method(automation.release_idle, right=CONTROL, wants_sender=True),
    }
    properties = {
        "AmbientEnabled": Property(
            "b",
            lambda: automation.ambient_enabled and "ambient" in automation.features,
            automation.enable_ambient,
        ),
        "Readings": Property("a{sd}", lambda: automation.readings, emits="false"),
        "ThermalCap": Property("d", lambda: backlight.inputs.thermal_cap),
        "Idle": Property("s", lambda: automation.idle_state),
        "SensorErrors": Property("as", lambda: list(map(plain, automation.sensor_errors))),
    }
    return Interface("org.ledbld.Auto1", methods, properties)


def simulator_interface(simulator: Simulator) -> Interface:
    def inject(event: str) -> None:
        try:
            simulator.inject(event)
        except ValueError as error:
            raise InvalidValue(str(error)) from None

    methods = {
        "Inject": Method(inject, {"event": "s"}, right=MANAGE),
        "Repair": Method(simulator.repair, right=MANAGE),
    }
    properties = {
        "Output": Property("d", simulator.light, emits="false"),
        "Strings": Property("ad", lambda: list(map(float, simulator.strings())), emits="false"),
        "Violations": Property(
            "as", lambda: list(map(plain, simulator.violations())), emits="false"
        ),
    }
    return Interface("org.ledbld.Simulator1", methods, properties)
