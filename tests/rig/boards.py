"""A configuration for every chip and mode, and for the wirings that change a sequence."""

# ruff: noqa: E501

_BUS = "i2c: {bus: 1}, ovp: 47V"
_A = f"chip: mc34844a, iset_resistor: 3.48k, {_BUS}"
_ORIGINAL = f"chip: mc34844, iset_resistor: 5k1, {_BUS}"
_PINS = "pins: {en: EN, pwm: PWM, fail: FAIL}"
_PWM = "pwm_output: {chip: 0, channel: 0}"
_PAIR = (
    "pins: {en: EN, pwm: PWM}, devices: [{clock: slave, pins: {sen: S0, fail: F0}},"
    " {clock: master, pins: {sen: S1, fail: F1}}]"
)
_SOME = "strings: [0, 1, 2, 3, 4, 5, 6, 7]"
_JOINED = "strings: [[0, 8], 1, 2, 3, 4, 5, 6, 7]"
_MASTERS = "devices: [{pins: {sen: S0, fail: F0}}, {pins: {sen: S1, fail: F1}}]"
_DELAYS = "enable_delay: 10ms, disable_delay: 20ms"

BOARDS = {
    "a-slave": f"{_A}, clock: slave, pwm_frequency: 600, led_current: 60mA, {_SOME}, {_PINS}",
    "a-hybrid": f"{_A}, pwm_frequency: 900, dimming: hybrid, {_PINS}",
    "a-hybrid-trimmed": f"{_A}, pwm_frequency: 900, dimming: hybrid, trim: {{1: 90, 7: 55}}, {_PINS}",
    "a-hybrid-25k": f"{_A}, pwm_frequency: 25kHz, dimming: hybrid, {_PINS}",
    "a-current": f"{_A}, pwm_frequency: 600, dimming: current, led_current: 20mA, {_PINS}",
    "a-pair": f"{_A}, pwm_frequency: 900, dimming: hybrid, {_PAIR}",
    "a-smbus": f"{_A}, mode: smbus, pwm_frequency: 600, {_SOME}, pins: {{pwm: PWM, fail: FAIL}}",
    "a-no-pwm-pin": f"{_A}, pwm_frequency: 600, {_SOME}, pins: {{en: EN, fail: FAIL}}",
    "a-no-pins": f"{_A}, pwm_frequency: 2kHz, dimming: current",
    "a-smbus-no-pins": f"{_A}, mode: smbus, pwm_frequency: 2kHz",
    "a-host-joined": f"{_A}, pwm_frequency: 400, {_PWM}, {_JOINED}, led_current: 60mA, pins: {{en: EN, fail: FAIL, sen: SEN}}",
    "a-host-hybrid": f"{_A}, pwm_frequency: 900, dimming: hybrid, {_PWM}, pins: {{en: EN, fail: FAIL}}",
    "a-joined": f"{_A}, pwm_frequency: 900, dimming: hybrid, {_JOINED}, {_PINS}",
    "a-masters": f"{_A}, pwm_frequency: 900, pins: {{en: EN, pwm: PWM}}, {_MASTERS}",
    "a-manual": f"chip: mc34844a, mode: manual, pwm_frequency: 600, {_PWM}, pins: {{en: EN, fail: F}}",
    "a-one-wire": f"chip: mc34844a, mode: one-wire, pwm_frequency: 600, {_PWM}, pins: {{fail: F}}",
    "original": f"{_ORIGINAL}, pwm_frequency: 200, led_current: 40mA, curve: linear, {_PINS}",
    "original-slave-25k": f"{_ORIGINAL}, clock: slave, pwm_frequency: 25kHz, {_SOME}, {_PINS}",
    "original-hybrid": f"{_ORIGINAL}, pwm_frequency: 900, dimming: hybrid, {_PINS}",
    "original-current": f"{_ORIGINAL}, pwm_frequency: 900, dimming: current, {_PINS}",
    "original-smbus": f"{_ORIGINAL}, mode: smbus, pwm_frequency: 900, pins: {{pwm: P, fail: F}}",
    "original-no-pwm-pin": f"{_ORIGINAL}, pwm_frequency: 960, {_SOME}, pins: {{en: EN, fail: F}}",
    "original-no-en": f"{_ORIGINAL}, pwm_frequency: 25kHz, {_SOME}, pins: {{pwm: P, fail: F}}",
    "original-host-smbus": f"{_ORIGINAL}, mode: smbus, pwm_frequency: 900, {_PWM}, {_SOME}, pins: {{fail: F}}",
    "original-manual": f"chip: mc34844, mode: manual, pwm_frequency: 20kHz, {_PWM}, pins: {{en: E}}",
    "original-one-wire": f"chip: mc34844, mode: one-wire, pwm_frequency: 200, {_PWM}",
    "mc34845": f"chip: mc34845, pwm_frequency: 25kHz, {_PWM}, pins: {{en: EN, fail: FAIL}}",
    "mc34845-short-pulses": f"chip: mc34845, pwm_frequency: 600, min_pulse: 200ns, {_PWM}, pins: {{en: EN}}",
    "mc34845-wake": f"chip: mc34845, mode: wake, pwm_frequency: 600, {_PWM}, pins: {{fail: FAIL}}",
    "mc34845-wake-20k": f"chip: mc34845, mode: wake, pwm_frequency: 20kHz, {_PWM}, pins: {{fail: F}}",
    "ncs29001": f"chip: ncs29001, pwm_frequency: 200, {_PWM}, pins: {{stby: STBY}}",
    "mp3394": f"chip: mp3394, pwm_frequency: 500, {_PWM}, pins: {{en: EN}}",
    "mp3394-dc": "chip: mp3394, mode: dc, pwm_frequency: 900, pins: {en: EN},"
    " dac: {device: dac, channel: 0, bits: 12}",
    "pwm": f"chip: pwm, pwm_frequency: 1kHz, min_pulse: 5us, {_PWM}, pins: {{en: EN, fail: FAIL}}",
    "pwm-delays": f"chip: pwm, pwm_frequency: 1kHz, {_PWM}, {_DELAYS}, pins: {{en: EN, fail: FAIL}}",
    "pwm-bare": f"chip: pwm, pwm_frequency: 20kHz, {_PWM}",
    "pwm-inverted": "chip: pwm, pwm_frequency: 400, pwm_output: {chip: 0, channel: 0, inverted: true},"
    " pins: {en: {line: EN, inverted: true}, fail: {line: FAIL, inverted: true}}",
    "sysfs": "chip: sysfs, device: 10-0045",
    "gpio": "chip: gpio, pins: {en: EN}",
}  # fmt: skip
DIMMED = [name for name in BOARDS if name != "gpio"]
"""The boards that have more than one lit level."""

_PANEL = "supply_delay: 15ms, shutdown_after: 2s, min_output: 4%, max_output: 90%, curve: [0, 4, 16, 64, 255]"


def _switched(keys):
    if "pins: {" not in keys:
        return f"{keys}, pins: {{supply: PWR}}, {_PANEL}"
    return f"{keys.replace('pins: {', 'pins: {supply: PWR, ', 1)}, {_PANEL}"


PANELS = {
    f"{name}-panel": _switched(BOARDS[name])
    for name in (
        *("a-slave", "a-pair", "a-no-pins", "a-manual", "original-smbus", "mc34845"),
        *("mc34845-wake", "ncs29001", "mp3394", "mp3394-dc", "pwm-delays", "pwm-bare", "sysfs"),
    )
} | {"acme-panel": _switched("chip: acme, i2c: {bus: 1}, pwm_frequency: 800, pins: {en: EN}")}
"""Every chip with a switched supply, a shutdown in the dark, bounds and a table.

The last is the plugin of docs/development/backends.md, which only tests/backends installs.
"""
EVERY = BOARDS | PANELS
ON_A_BUS = [name for name, keys in EVERY.items() if "mc34844" in keys and "i2c" in keys]


def configuration(board, extra=""):
    """Return a configuration file's text. `board` is a name in EVERY, or the keys themselves."""
    return f"backlights:\n  panel: {{{EVERY.get(board, board)}{', ' if extra else ''}{extra}}}\n"


QUICK = (
    *("a-slave", "original-no-pwm-pin", "mc34845", "ncs29001", "mp3394-dc"),
    *("pwm", "pwm-delays-panel", "sysfs", "gpio"),
)
"""The boards that `make test` prefers: every chip, and wirings that differ as much as they can."""


def quick_share(boards):
    """Return those of a test's boards that are in QUICK, and one more for each chip that is not."""
    share = [name for name in boards if name in QUICK]
    for name in boards:
        if chip_of(name) not in map(chip_of, share):
            share.append(name)
    return share


def chip_of(board):
    return EVERY[board].removeprefix("chip: ").partition(",")[0]
