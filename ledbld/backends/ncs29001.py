"""onsemi NCS29001: one string, dimmed by a host PWM, with STBY high for standby."""

from functools import partial

from ledbld.api import LinearScale, Options, Plan, PwmBackend, PwmSequence, Unit, with_timer_margin

_RECOMMENDED_UP_TO_HZ = 300
_STANDBY_S = 0.1  # twice the typical 50 ms, for which the datasheet gives no maximum


def configure(options: Options) -> Plan:
    frequency_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=100, high=500, owner="NCS29001"
    )
    if frequency_hz > _RECOMMENDED_UP_TO_HZ:
        options.warn(
            f"pwm_frequency {frequency_hz:g} Hz is above the {_RECOMMENDED_UP_TO_HZ} Hz that the "
            "NCS29001's operating conditions give; only its front page allows 500 Hz"
        )
    period_ns = round(1e9 / frequency_hz)
    floor_ns = with_timer_margin(-(-period_ns * 3 // 100))
    scale = LinearScale(floor_ns, period_ns * 95 // 100, period_ns)
    sequence = PwmSequence(
        output=options.pwm_output(),
        scale=scale,
        enable=options.pin("stby"),
        enable_level=False,
        off_s=options.quantity(
            "off_time", Unit.SECOND, low=_STANDBY_S, high=10, default=_STANDBY_S, owner="NCS29001"
        ),
        # On its way to standby the chip discharges its output, for which it needs its supply.
        shutdown_s=_STANDBY_S if options.has("pins.supply") else 0.0,
    )
    return Plan(
        frequency_hz=1e9 / period_ns,
        scale=scale,
        backend=partial(PwmBackend, sequence),
        delays_s=sequence.delays_s,
        power_up=sequence.power_up,
        power_down=sequence.power_down,
        facts=[
            ("period", f"{period_ns} ns"),
            ("floor", f"{floor_ns} ns (3% duty, and a margin for the timer)"),
        ],
    )
