"""NXP MC34845C and D (datasheet rev. 8): six strings, dimmed by a host PWM.

The two differ in boost frequency and current limit, neither of which software sees.
"""

from functools import partial

from ledbld.api import LinearScale, Options, Plan, PwmBackend, PwmSequence, Unit, with_timer_margin

_OWNER = "MC34845"
_HIGHEST_HZ = 100e3  # Table 4, fPWM
_SHORTEST_NS, _FIRST_NS, _FIRST_WAKING_NS = 200, 400, 1600  # Table 4, tPWM_IN
_HEADROOM_NS = 400  # 5.2.2 Boost converter: headroom control needs longer pulses than this
_SHORT_DETECTION_NS = 10_000  # 5.2.4 LED error detect
_ISET_VOLTS = 153  # 5.2.3 LED driver
_LOWEST_OHMS, _HIGHEST_OHMS = 5100, 51e3  # Table 4, ILED
_CONDUCTING_RATING_V = 20  # Table 3
_WAKE_TIMEOUT_NS, _LATEST_WAKE_TIMEOUT_S = 27_000_000, 0.033  # Table 4, tSHUTDOWN


def configure(options: Options) -> Plan:
    wake = options.choice("mode", ("enable", "wake"), default="enable") == "wake"
    frequency_hz = options.quantity(
        "pwm_frequency", Unit.HERTZ, low=1, high=_HIGHEST_HZ, owner=_OWNER
    )
    period_ns = round(1e9 / frequency_hz)
    scale = LinearScale(_floor_ns(options, period_ns), period_ns, period_ns)
    if wake and options.valid("pwm_frequency") and period_ns - scale.first >= _WAKE_TIMEOUT_NS:
        options.error(
            "pwm_frequency",
            f"{frequency_hz:g} Hz can stay low for 27 ms, which shuts the MC34845 down in wake "
            "mode; use 38 Hz or more",
        )
    sequence = PwmSequence(
        output=options.pwm_output(),
        scale=scale,
        enable=None if wake else options.pin("en"),
        off_s=_off_s(options, wake=wake),
        power_up_s=0.002,  # a margin: the datasheet gives no time from EN to the first pulse
        first_pulse_ns=with_timer_margin(_FIRST_WAKING_NS if wake else _FIRST_NS),
    )
    reason = "" if options.has("min_pulse") else f" ({_HEADROOM_NS} ns, and a margin for the timer)"
    facts = [("period", f"{period_ns} ns"), ("floor", f"{scale.first} ns{reason}")]
    if options.has("iset_resistor"):
        ohms = options.quantity(
            "iset_resistor", Unit.OHM, low=_LOWEST_OHMS, high=_HIGHEST_OHMS, owner=_OWNER
        )
        facts.append(("string current", f"{1e3 * _ISET_VOLTS / ohms:.1f} mA"))
    fail = options.optional_pin("fail")
    if fail is None:
        options.warn("with no pins.fail, open and shorted strings and over-current go unreported")
    may_stay_latched = wake and not options.has("pins.supply")
    blind_below = scale.rung(_SHORT_DETECTION_NS)
    return Plan(
        frequency_hz=1e9 / period_ns,
        scale=scale,
        backend=partial(PwmBackend, sequence),
        fail_pins=[fail] if fail else [],
        fail_floats_when_off=True,
        sleeps_when_dark=wake,
        delays_s=sequence.delays_s,
        power_up=sequence.power_up,
        power_down=sequence.power_down,
        clear_advice="raise off_time, or cycle the chip's supply" if may_stay_latched else "",
        facts=facts,
        caveats_below=[("short detection is blind (pulses under 10 us)", blind_below or 1)],
    )


def _off_s(options: Options, *, wake: bool) -> float:
    low, default = (_LATEST_WAKE_TIMEOUT_S, 0.05) if wake else (0.001, 0.01)
    return options.quantity(
        "off_time", Unit.SECOND, low=low, high=10, default=default, owner=_OWNER
    )


def _floor_ns(options: Options, period_ns: int) -> int:
    default_ns = with_timer_margin(_HEADROOM_NS)
    if not options.has("min_pulse"):
        return default_ns
    asked_s = options.quantity(
        "min_pulse", Unit.SECOND, low=_SHORTEST_NS / 1e9, high=period_ns / 2e9, owner=_OWNER
    )
    asked_ns = round(asked_s * 1e9)
    if asked_ns < default_ns:
        options.warn(
            f"min_pulse {asked_ns} ns is too short for headroom control (above {_HEADROOM_NS} ns, "
            f"or {default_ns} ns with a margin for the timer): the output rises to OVP, which "
            f"heats the drivers and can pass their {_CONDUCTING_RATING_V} V rating"
        )
    return max(asked_ns, with_timer_margin(_SHORTEST_NS))
