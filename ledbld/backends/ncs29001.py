"""onsemi NCS29001: one string, dimmed by a host PWM, with STBY high for standby."""

from functools import partial

from ledbld.api import LinearScale, Options, Plan, PwmBackend, PwmSequence, Unit, with_timer_margin

_LOWEST_HZ, _RECOMMENDED_UP_TO_HZ = 100, 300  # Operating Conditions
_HIGHEST_HZ = 500  # the front page
_LOWEST_PERCENT, _HIGHEST_PERCENT = 3, 95  # Operating Conditions, Ddim
_STANDBY_S = 0.1  # Electrical Specifications: twice the typical TSTANDBY, which has no maximum


def configure(options: Options) -> Plan:
    frequency_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=_LOWEST_HZ, high=_HIGHEST_HZ, owner="NCS29001"
    )
    if frequency_hz > _RECOMMENDED_UP_TO_HZ:
        options.warn(
            f"pwm_frequency {frequency_hz:g} Hz is above the {_RECOMMENDED_UP_TO_HZ} Hz that the "
            "NCS29001's operating conditions give; only its front page allows 500 Hz"
        )
    period_ns = round(1e9 / frequency_hz)
    floor_ns = with_timer_margin(-(-period_ns * _LOWEST_PERCENT // 100))
    scale = LinearScale(floor_ns, period_ns * _HIGHEST_PERCENT // 100, period_ns)
    sequence = PwmSequence(
        output=options.pwm_output(),
        scale=scale,
        enable=options.pin("stby"),
        enable_level=False,
        off_s=options.quantity(
            "off_time", Unit.SECOND, low=_STANDBY_S, high=10, default=_STANDBY_S, owner="NCS29001"
        ),
        # Standby On and Off Sequence: the chip discharges its output, and needs its supply for it.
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
