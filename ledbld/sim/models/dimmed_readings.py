"""The other readings of the datasheets, for the chips and modes without a bus."""

from ledbld.sim.models.readings import Reading, chosen
from ledbld.sim.models.referee import Settings

SLOW_SHUTDOWN_S = 1.0
LATE_ANSWER_S = 0.1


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

READINGS: tuple[Reading, ...] = (
    FAIL_HIGH_UNTIL_RUN,
    SLOW_SHUTDOWN,
    FAIL_LOW_IN_SLEEP,
    FAIL_LOW_IN_RESET,
    LATE_ANSWER,
)


def in_force(chip: str, settings: Settings) -> frozenset[Reading]:
    """Return the readings that are switched on, and that apply to this chip on this board."""
    names, board = chosen(settings), {**settings, "chip": chip}
    return frozenset(each for each in READINGS if each.name in names and each.applies(board))
