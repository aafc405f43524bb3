"""Reads the MC34844's own options, each against the chip's limits."""

from collections.abc import Collection

from ledbld.api import Options, Pin, StringSetup, Unit
from ledbld.backends.mc34844.board import DeviceWiring
from ledbld.backends.mc34844.chips import CHANNELS, OVP_VOLTS, SHORTEST_PULSE_NS, Revision
from ledbld.backends.mc34844.registers import FULL_CURRENT, NINEN, PINEN


def devices(options: Options, *, smbus: bool) -> tuple[DeviceWiring, ...]:
    """Each chip's wiring, the masters first.

    In smbus mode EN is tied low. Its pin is then not read, so the loader refuses it as unused.
    """
    enable = None if smbus else options.optional_pin("en")
    fail = options.optional_pin("fail")
    entries = options.devices()
    if entries:
        wirings = [
            _listed_device(number, entry, len(entries), smbus, enable, fail)
            for number, entry in enumerate(entries)
        ]
    else:
        wirings = [DeviceWiring(0, _is_master(options), enable, options.optional_pin("sen"), fail)]
    if len({wiring.enable is None for wiring in wirings}) > 1:
        options.error("devices", "gives pins.en to some devices only; give it to all or to none")
    if fail and len(wirings) > 1:
        options.warn(
            "pins.fail is shared: FAIL pins wired together hide each other's faults, so it needs "
            "an OR gate, and a fault cannot name its device"
        )
    return tuple(sorted(wirings, key=lambda wiring: not wiring.master))


def _listed_device(
    number: int, entry: Options, count: int, smbus: bool, enable: Pin | None, fail: Pin | None
) -> DeviceWiring:
    """Read an entry of `devices`, which has its own EN or FAIL only if there is no shared one."""
    return DeviceWiring(
        number,
        _is_master(entry),
        enable or (None if smbus else entry.optional_pin("en")),
        entry.pin("sen") if count > 1 else entry.optional_pin("sen"),
        fail or entry.optional_pin("fail"),
    )


def _is_master(options: Options) -> bool:
    return options.choice("clock", ("master", "slave"), default="master") == "master"


def analog_inputs(options: Options) -> int:
    """Read `analog_inputs`, and return the PINEN and NINEN bits of register 00."""
    names = options.choices("analog_inputs", ("pin", "nin"))
    return (PINEN if "pin" in names else 0) | (NINEN if "nin" in names else 0)


def amperes_at_full(chip: Revision, options: Options, inputs: int) -> float:
    """A channel's peak current at ICH = FF. A reset gives it, so it must be legal itself."""
    both = inputs == PINEN | NINEN
    # The datasheets give no highest resistor. This one leaves under 1 mA, their least figure.
    ohms = options.quantity(
        "iset_resistor", Unit.OHM, low=chip.lowest_ohms, high=300e3, owner=chip.name
    )
    lowest = chip.lowest_ohms_with_both_inputs
    if both and options.valid("iset_resistor") and ohms < lowest:
        options.error(
            "iset_resistor",
            f"{ohms / 1e3:g}k is below the {chip.name}'s {lowest / 1e3:g}k"
            " with both PIN and NIN on, which doubles the peak current",
        )
    return chip.iset_volts / ohms * (2 if both else 1)


def led_current(chip: Revision, options: Options, amperes_at_full: float, joined: int) -> int:
    """The ICH that gives `led_current` in a string of `joined` channels."""
    if not options.has("led_current"):
        return FULL_CURRENT
    return _current_counts(chip, options, "led_current", amperes_at_full, joined)


def min_current(
    chip: Revision, options: Options, amperes_at_full: float, joined: int, ich: int
) -> int:
    if not options.has("min_current"):
        return 1
    lowest = _current_counts(chip, options, "min_current", amperes_at_full, joined)
    if lowest > ich and options.valid("min_current", "led_current", "iset_resistor"):
        options.error("min_current", "is above led_current")
    return min(lowest, ich)


def _current_counts(
    chip: Revision, options: Options, key: str, amperes_at_full: float, joined: int
) -> int:
    """The nearest register value for a string's current, which `joined` channels share."""
    # A list of strings that was refused says nothing about how many channels are joined.
    highest = round(chip.iset_volts / chip.lowest_ohms, 5)
    highest *= joined if options.valid("strings") else CHANNELS
    amperes = options.quantity(key, Unit.AMPERE, low=0, high=highest, owner=chip.name)
    counts = round(amperes / joined / amperes_at_full * FULL_CURRENT)
    if not 1 <= counts <= FULL_CURRENT and options.valid(key, "iset_resistor", "strings"):
        full_ma = amperes_at_full * joined * 1e3
        where = f" in {joined} joined channels" if joined > 1 else ""
        options.error(
            key,
            f"{amperes * 1e3:g} mA is outside the {full_ma / FULL_CURRENT:.2g} to {full_ma:.4g} mA "
            f"that iset_resistor allows{where}",
        )
    return min(max(1, counts), FULL_CURRENT)


def floor_ns(chip: Revision, options: Options, frequency_hz: float, default_ns: int) -> int:
    if not options.has("min_pulse"):
        return default_ns
    asked_s = options.quantity(
        "min_pulse",
        Unit.SECOND,
        low=SHORTEST_PULSE_NS / 1e9,
        high=0.5 / frequency_hz,
        owner=chip.name,
    )
    pulse_ns = round(asked_s * 1e9)
    if pulse_ns < default_ns:  # Boost; the rating is from the table of maximum ratings
        options.warn(
            f"min_pulse {pulse_ns} ns is too short for headroom control, which needs {default_ns} "
            "ns here: the output rises to OVP, which heats the drivers and can pass their 45 V "
            "rating"
        )
    return pulse_ns


def ovp_code(chip: Revision, options: Options) -> int:
    """Read `ovp`, and return the lowest code at or above that voltage."""
    volts = options.quantity(
        "ovp",
        Unit.VOLT,
        low=0,
        high=OVP_VOLTS[0xF],
        owner=chip.name,
    )
    code = next(code for code in range(chip.lowest_ovp, 0x10) if OVP_VOLTS[code] >= volts)
    if OVP_VOLTS[code] - volts >= 4 and options.valid("ovp"):
        options.error("ovp", f"{volts:g} V is below the {chip.name}'s {OVP_VOLTS[code]} V")
    return code


def boost_code(chip: Revision, options: Options, *, has_pwm_pin: bool) -> int:
    default_hz = chip.boost_hz[chip.default_boost]
    hertz = options.quantity("boost_frequency", Unit.HERTZ, low=1, high=1e9, default=default_hz)
    if hertz not in chip.boost_hz:
        legal = ", ".join(f"{choice / 1e3:g}" for choice in chip.boost_hz)
        options.error(
            "boost_frequency", f"{hertz / 1e3:g} kHz is not one of the {chip.name}'s {legal} kHz"
        )
        return chip.default_boost
    if hertz != default_hz and not has_pwm_pin and not chip.powers_strings:  # Boost
        options.error(
            "boost_frequency",
            f"needs pins.pwm or pwm_output: the {chip.name} takes it only before the boost "
            "first runs",
        )
    return chip.boost_hz.index(hertz)


def channels(options: Options, device_count: int) -> dict[int, tuple[int, ...]]:
    """The channels of each string, which is known by the lowest of them."""
    every = range(CHANNELS * device_count)
    groups = options.integer_groups("strings", low=0, high=every[-1], default=every)
    for group in groups:
        if min(group) // CHANNELS != max(group) // CHANNELS:
            options.error(
                "strings",
                f"joins channels {min(group)} and {max(group)}, which are on different devices; "
                "each device has its own boost converter, so join channels of one device only",
            )
    return {min(group): tuple(sorted(group)) for group in sorted(groups, key=min)}


def strings(options: Options, used: Collection[int]) -> StringSetup:
    trims = dict.fromkeys(used, 1.0)
    section = options.section("trim")
    for key in section.keys():  # noqa: SIM118 - not a dict
        percent = section.quantity(key, Unit.PERCENT, low=1, high=100)
        if key.isdecimal() and len(key) < 5 and int(key) in trims:
            trims[int(key)] = percent / 100
        elif options.valid("strings"):
            section.error(key, f"is not one of the strings in use: {', '.join(map(str, trims))}")
    return StringSetup(frozenset(used), trims)


def refresh(options: Options) -> tuple[float | None, bool]:
    """Read `refresh`, and return its interval and whether a lit chip is refreshed at all."""
    if options.is_off("refresh"):
        return None, True
    word = options.text("refresh", default="").casefold()
    if word == "never":
        return None, False
    if word.isalpha():
        options.error("refresh", f"{word[:20]} is neither a time such as 5s, nor off, nor never")
        return None, True
    return options.quantity("refresh", Unit.SECOND, low=0.05, high=86400, default=5), True


def off_s(options: Options, *, low: float, default: float) -> float:
    return options.quantity("off_time", Unit.SECOND, low=low, high=10, default=default)
