"""The daemon's own D-Bus interfaces. The XML in dbus/ documents each member."""

import math
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Protocol, cast

from ledbld import __version__
from ledbld.core.backlight import Backlight
from ledbld.core.controller.strings import StringControl
from ledbld.core.errors import InvalidValue, NotSupported
from ledbld.core.light.steps import tidy
from ledbld.feature_table import FEATURES
from ledbld.service.departures import Departures
from ledbld.service.members import CONTROL, MANAGE, Interface, Method, Property
from ledbld.text import plain

if TYPE_CHECKING:
    from ledbld.core.features.idle import Idleness
    from ledbld.core.features.schedule import Schedule

BACKLIGHT = "org.ledbld.Backlight1"


class Simulator(Protocol):
    """What the interface Simulator1 needs of a simulated board."""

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


def backlight_interface(backlight: Backlight) -> Interface:
    chip, faults, level = backlight.chip, backlight.faults, {"level": "d"}

    def features() -> list[str]:
        built_in = {
            "fault-pin": chip.plan.fail_pins,
            "strings": chip.strings,
            "strobe": chip.strings and chip.strings.can_strobe,
        }
        optional = {
            name: feature.is_available for name, feature in backlight.features.in_order().items()
        }
        return [
            name.replace("_", "-") for name, present in (built_in | optional).items() if present
        ]

    def is_settled() -> bool:
        return backlight.state != "fading"

    async def self_test() -> list[list[str]]:
        checks = await backlight.self_test()
        return [list(check) for check in checks]  # dbus-next takes no tuple for a struct

    sets_level = partial(Method, right=CONTROL, reveals="Brightness")
    sets_power = partial(Method, right=CONTROL, reveals="Powered")
    methods = {
        "GetBrightness": Method(lambda: backlight.level, gives=level, reveals="Brightness"),
        "SetBrightness": sets_level(backlight.set_level, level),
        "FadeBrightness": sets_level(
            lambda level, milliseconds: backlight.set_level(level, milliseconds / 1000),
            level | {"milliseconds": "u"},
        ),
        "AdjustBrightness": sets_level(backlight.adjust_level, {"change": "d"}, level),
        "FadeBrightnessBy": sets_level(
            lambda change, milliseconds: backlight.adjust_level(change, milliseconds / 1000),
            {"change": "d", "milliseconds": "u"},
            level,
        ),
        "StepUp": sets_level(lambda: backlight.step(+1), gives=level),
        "StepDown": sets_level(lambda: backlight.step(-1), gives=level),
        "SetPowered": sets_power(backlight.set_powered, {"powered": "b"}),
        "FadePowered": sets_power(
            lambda powered, milliseconds: backlight.set_powered(powered, milliseconds / 1000),
            {"powered": "b", "milliseconds": "u"},
        ),
        "TogglePowered": sets_power(backlight.toggle_powered, gives={"powered": "b"}),
        "GetFault": Method(
            lambda: (faults.current.kind, faults.current.detail, faults.current.start_us),
            gives={"kind": "s", "detail": "s", "start": "t"},
            reveals="Fault",
        ),
        "GetFaultHistory": Method(
            lambda: [list(fault) for fault in backlight.history.records],
            gives={"history": "a(sstt)"},
        ),
        "GetEvents": Method(
            lambda: [list(event[:4]) for event in backlight.record.events],
            gives={"events": "a(sstt)"},
        ),
        "ClearFault": Method(backlight.clear_fault, right=CONTROL),
        "SelfTest": Method(self_test, gives={"checks": "a(sss)"}, right=MANAGE),
        "ResetCounters": Method(backlight.counters.reset, right=MANAGE),
    }
    properties = {
        "Brightness": Property("d", lambda: backlight.level, backlight.set_level),
        "Powered": Property("b", lambda: backlight.powered, backlight.set_powered),
        "ActualBrightness": Property("d", lambda: backlight.actual_level, is_settled=is_settled),
        "DutyCycle": Property("d", lambda: backlight.duty_percent, is_settled=is_settled),
        "Reason": Property("s", lambda: plain(backlight.reason)),
        "State": Property("s", lambda: backlight.state),
        "Fault": Property("s", lambda: faults.current.kind),
        "Health": Property("s", lambda: backlight.health.status),
        "Problems": Property("as", lambda: [plain(each) for each in backlight.health.problems]),
        "ProblemCodes": Property("as", lambda: [each.code for each in backlight.problems]),
        "Name": Property("s", lambda: backlight.name),
        "Chip": Property("s", lambda: plain(chip.name)),
        "PwmFrequency": Property("d", lambda: _known(chip.plan.frequency_hz)),
        "Features": Property("as", features),
        "Counters": Property("a{st}", backlight.counters.values, emits="false"),
    }
    return Interface(BACKLIGHT, methods, properties, {"FaultChanged": {"kind": "s", "detail": "s"}})


def strings_interface(control: StringControl) -> Interface:
    def registers() -> list[list[object]]:
        return [
            [each.device, each.address, each.value, plain(each.name), plain(each.meaning)]
            for each in control.strings.registers()
        ]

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


def auto_interface(backlight: Backlight, departures: Departures) -> Interface:
    def idleness() -> "Idleness":
        return cast("Idleness", backlight.feature("idle"))

    def schedule() -> "Schedule":
        return cast("Schedule", backlight.feature("schedule"))

    def hold_idle(sender: str, reason: str) -> Awaitable[None]:
        if not (backlight.behaviour.idle or backlight.behaviour.schedule):
            raise NotSupported(
                f"{backlight.name} has no `idle` in its configuration, and no `schedule`"
            )
        if sender not in backlight.holders:
            backlight.log.info(f"{sender} holds idle dimming off: {plain(reason, 100)}")
        backlight.hold(sender)
        return departures.watch(sender)

    def enable_ambient(enabled: bool) -> None:
        ambient = backlight.behaviour.ambient
        if ambient and ambient.is_absolute and not enabled:
            raise NotSupported(
                f"{backlight.name} has `ambient.mode: absolute`, so its light always follows "
                "the sensor; change the mode in its configuration"
            )
        backlight.enable_ambient(enabled)

    def idle_state() -> str:
        idle = cast("Idleness | None", backlight.features.in_order().get("idle"))
        return idle.state if idle else "active"

    def schedule_state() -> str:
        feature = cast("Schedule | None", backlight.features.in_order().get("schedule"))
        return feature.state if feature else "none"

    def get_schedule() -> tuple[object, ...]:
        from ledbld.service.outlook import encode

        return encode(schedule().outlook())

    def readings() -> dict[str, float]:
        features = backlight.features.in_order().items()
        return {FEATURES[name].reading: f.reading for name, f in features if f.reading is not None}

    methods = {
        "Wake": Method(backlight.note_activity, right=CONTROL),
        "Blank": Method(lambda: idleness().blank(), right=CONTROL),
        "HoldIdle": Method(hold_idle, {"reason": "s"}, right=CONTROL, wants_sender=True),
        "ReleaseIdle": Method(backlight.release, right=CONTROL, wants_sender=True),
        "SkipSchedule": Method(lambda skip: schedule().skip(skip), {"skip": "b"}, right=CONTROL),
        "GetSchedule": Method(
            get_schedule,
            gives={"time": "s", "window": "a{sv}", "next_change": "s", "next_window": "a{sv}"},
        ),
    }
    properties = {
        "AmbientEnabled": Property("b", lambda: backlight.follows_ambient, enable_ambient),
        "Readings": Property("a{sd}", readings, emits="false"),
        "ThermalCap": Property("d", lambda: tidy(100 * backlight.inputs.target("thermal"))),
        "Idle": Property("s", idle_state),
        "Schedule": Property("s", schedule_state),
        "SensorErrors": Property(
            "as",
            lambda: [plain(f.error) for f in backlight.features.in_order().values() if f.error],
        ),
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


def _known(hertz: float) -> float:
    """Return a frequency for the bus, where 0 says that the backend knows of none."""
    return 0.0 if hertz == math.inf else float(hertz)
