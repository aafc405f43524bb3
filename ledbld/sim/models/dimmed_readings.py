"""The other readings of the datasheets, for the chips and modes without a bus."""

from ledbld.sim.models.readings import Reading
from ledbld.sim.models.referee import Settings

SLOW_SHUTDOWN_S = 1.0
LATE_ANSWER_S = 0.1
SLOW_SOFT_START_S = 0.1
LONGEST_SEARCH_S = 1.0
# The MP3394's table gives 1 to 2 kHz for 2.2 nF, where its formula gives 3.5 / 2.2 kHz.
FASTEST_OSCILLATOR = 2 * 2.2 / 3.5
# The MP3394's references spread by 2.5%, and the top of its DC range may do so too.
HIGH_FULL_SCALE_MV = 1230.0


def _is_mc34844(settings: Settings) -> bool:
    without_bus = settings.get("mode") in ("manual", "one-wire")
    return without_bus and settings["chip"] in ("mc34844", "mc34844a")


def _can_report(settings: Settings) -> bool:
    """Whether the chip has a FAIL pin, wired or not."""
    return _is_mc34844(settings) or settings["chip"] == "mc34845"


def _is_wired(pin: str, settings: Settings) -> bool:
    return pin in settings.get("pins", ())


def _shows_fail(settings: Settings) -> bool:
    return _can_report(settings) and _is_wired("fail", settings)


def _pwm_wakes(settings: Settings) -> bool:
    return _can_report(settings) and settings.get("mode") in ("one-wire", "wake")


def _can_shut_down(settings: Settings) -> bool:
    """Whether the host can shut the chip down and leave its supply on."""
    if settings["chip"] == "ncs29001":
        return _is_wired("stby", settings)
    has_en = _can_report(settings) or settings["chip"] == "mp3394"
    return _pwm_wakes(settings) or (has_en and _is_wired("en", settings))


def _may_keep_latches(settings: Settings) -> bool:
    """Whether the datasheet leaves it open that a shutdown clears nothing."""
    if _pwm_wakes(settings):
        return True
    # With a switched supply, the A's model keeps them under the usual reading too.
    return _is_a_that_shuts_down(settings) and not _is_wired("supply", settings)


def _is_a_that_shuts_down(settings: Settings) -> bool:
    return settings["chip"] == "mc34844a" and _can_shut_down(settings)


def _dims_by_voltage(settings: Settings) -> bool:
    return settings["chip"] == "mp3394" and settings.get("mode") == "dc"


FAIL_HIGH_UNTIL_RUN = Reading(
    "fail-high-until-run",
    "hold FAIL high after a start or a reset, until it has been lit for a soft start",
    "MC34844 and MC34844A: FAIL Pin; MC34845: 5.2.7 FAIL pin",
    lambda settings: _shows_fail(settings) and not _pwm_wakes(settings),
)
SLOW_SHUTDOWN = Reading(
    "slow-shutdown",
    "shut down, and so forget its latches, only after 1 s off",
    "MC34844A: Operating Modes; MC34845: 5.2.1 Power supply; NCS29001: Electrical Specifications, "
    "standby mode delay; MP3394: Internal 6V Regulator",
    _can_shut_down,
)
FAIL_LOW_IN_SLEEP = Reading(
    "fail-low-in-sleep",
    "keep FAIL low once a low PWM has turned it off",
    "MC34844 and MC34844A: FAIL Pin; MC34845: 5.2.5 WAKE operation and 5.2.7 FAIL pin",
    lambda settings: _shows_fail(settings) and _pwm_wakes(settings),
)
FAIL_LOW_IN_RESET = Reading(
    "fail-low-in-reset",
    "keep FAIL low through a brown-out or overheating, and through the soft start after it",
    "MC34844 and MC34844A: Overtemperature Protection; MC34845: 5.2.6 Overtemperature shutdown",
    _shows_fail,
)
LATE_ANSWER = Reading(
    "late-answer",
    "stay dark, with FAIL high, for 100 ms after EN or the PWM ends a shutdown",
    "MC34844: Table 3, and MC34844A: Table 4, SM-Bus power-on-reset time",
    lambda settings: _is_mc34844(settings) and _can_shut_down(settings),
)
FAIL_LOW_IN_SHUTDOWN = Reading(
    "fail-low-in-shutdown",
    "keep FAIL low while EN is low, for as long as it has a supply",
    "MC34844: Table 1, and MC34844A: Table 2, FAIL; MC34845: 5.2.7 FAIL pin",
    lambda settings: (
        _shows_fail(settings) and _is_wired("en", settings) and not _pwm_wakes(settings)
    ),
)
SLOW_SOFT_START = Reading(
    "slow-soft-start",
    "take 100 ms over its soft start, with FAIL high",
    "MC34844: Table 3, and MC34844A and MC34845: Table 4, tSS, which is only typical",
    _shows_fail,
)
SLOW_OPEN_STRING = Reading(
    "slow-open-string",
    "find an open string only once its pulses add up to a typical soft start, or after 1 s lit",
    "MC34844 and MC34844A: Open LED Protection; MC34845: 5.2.4 LED error detect",
    _can_report,
)
LATCH_OUTLASTS_SHUTDOWN = Reading(
    "latch-outlasts-shutdown",
    "keep a failed string until its supply is cycled, and with EN tied low over-current too",
    "MC34844 and MC34844A: FAIL Pin; MC34845: 5.2.7 FAIL pin",
    _may_keep_latches,
)
QUICK_SHUTDOWN = Reading(
    "quick-shutdown",
    "shut down as soon as EN falls, or after only 27 ms of a low PWM that is its only off",
    "MC34844A: Operating Modes and Table 5; MC34845: Table 4, shutdown mode timeout",
    lambda settings: _pwm_wakes(settings) or _is_a_that_shuts_down(settings),
)
FAST_OSCILLATOR = Reading(
    "fast-oscillator",
    "dim at 1.26 of the frequency that its capacitor sets, so that its pulses are shorter",
    "MP3394: Electrical Characteristics, BOSC frequency, and Table 1",
    _dims_by_voltage,
)
HIGH_FULL_SCALE = Reading(
    "high-full-scale",
    "reach full light only at 1.23 V on DBRT",
    "MP3394: DC Input PWM Dimming, which gives 1.2 V with no tolerance",
    _dims_by_voltage,
)

READINGS: tuple[Reading, ...] = (
    FAIL_HIGH_UNTIL_RUN,
    SLOW_SHUTDOWN,
    FAIL_LOW_IN_SLEEP,
    FAIL_LOW_IN_RESET,
    LATE_ANSWER,
    FAIL_LOW_IN_SHUTDOWN,
    SLOW_SOFT_START,
    SLOW_OPEN_STRING,
    LATCH_OUTLASTS_SHUTDOWN,
    QUICK_SHUTDOWN,
    FAST_OSCILLATOR,
    HIGH_FULL_SCALE,
)
