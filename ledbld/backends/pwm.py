"""Any LED driver that a host PWM dims, with optional EN and FAIL pins."""

from functools import partial

from ledbld.api import LinearScale, Options, Plan, PwmBackend, PwmSequence, Unit, with_timer_margin

_DEFAULT_FLOOR = 0.001  # as a fraction of the period; few drivers light at less


def configure(options: Options) -> Plan:
    period_ns = round(1e9 / options.quantity("pwm_frequency", Unit.HERTZ, low=1, high=1e6))
    longest_s = period_ns / 2e9 if options.valid("pwm_frequency") else 1.0
    min_pulse_s = options.quantity(
        "min_pulse",
        Unit.SECOND,
        low=1e-9,
        high=longest_s,
        default=max(period_ns * _DEFAULT_FLOOR, with_timer_margin(0)) / 1e9,
    )
    enable, fail = options.optional_pin("en"), options.optional_pin("fail")
    if enable is None and not options.has("pins.supply"):
        options.warn("with no pins.en, a driver that glows at 0% duty never goes dark")
    if fail is None:
        options.warn("with no pins.fail, the driver's faults go unreported")
    sequence = PwmSequence(
        output=options.pwm_output(),
        scale=LinearScale(max(1, round(min_pulse_s * 1e9)), period_ns, period_ns),
        enable=enable,
        off_s=options.quantity("off_time", Unit.SECOND, low=0.001, high=10, default=0.05),
        power_up_s=0.01,
        enable_delay_s=_delay_s(options, "enable_delay"),
        disable_delay_s=_delay_s(options, "disable_delay"),
    )
    return Plan(
        frequency_hz=1e9 / period_ns,
        scale=sequence.scale,
        backend=partial(PwmBackend, sequence),
        fail_pins=[fail] if fail else [],
        soft_start_s=0.05,
        sleeps_when_dark=fail is not None,  # many drivers do, so FAIL is not believed then
        shutdown_after_s=0.0,
        delays_s=sequence.delays_s,
        power_up=sequence.power_up,
        power_down=sequence.power_down,
        facts=[("period", f"{period_ns} ns"), ("floor", f"{sequence.scale.first} ns")],
    )


def _delay_s(options: Options, key: str) -> float | None:
    if not options.has(key):
        return None
    if not options.has("pins.en"):
        options.error(key, "needs pins.en, the pin that it times; add the pin, or remove this key")
        return None
    return options.quantity(key, Unit.SECOND, low=0, high=10)
