"""The boards of the sweep over waits: one for each set of signals, and some with further keys."""

from rig.boards import EVERY

_PLAIN = [
    *("a-slave", "a-hybrid", "a-pair", "a-smbus", "a-no-pwm-pin", "a-no-pins", "a-manual"),
    *("a-host-hybrid", "a-joined", "a-masters", "a-no-pins-panel", "a-slave-panel"),
    *("original", "original-one-wire", "mc34845", "mc34845-wake"),
    *("ncs29001-panel", "mp3394-dc", "pwm-delays-panel", "pwm-bare", "sysfs", "gpio"),
]
"""The boards that are left out differ only in how they dim."""
_UNFADED = (
    *("a-manual", "a-joined", "a-masters", "a-slave-panel", "original-one-wire"),
    *("mc34845-wake", "mp3394-dc", "pwm-bare"),
)
"""The default `fade` triples the waits. Each of these boards has a near relative that fades."""
_AMBIENT = "ambient: {sensor: als, interval: 1h}"
_SCHEDULE = (
    "idle: {presence: PIR}, keys: {toggle: KEY_PROG1}, schedule: ["
    "{from: 19:00, to: 19:00:01, screen: off}, {from: 20:00, to: 21:00, max_level: 0},"
    " {from: 21:00, to: 22:00, screen: blank, wake_for: 1h}, {from: 22:00, to: 23:00, screen: off}]"
)
WINDOWS = {20: "capped", 21: "blank", 22: "off"}
"""What that schedule does in each hour. It is also off for one second, for a scene to pass."""
SHORT_NIGHT = "19:00:00"


def _on_a_shared_bus(prefix):
    return EVERY["a-hybrid"].replace(
        "en: EN, pwm: PWM, fail: FAIL",
        ", ".join(f"{pin}: {prefix}_{pin}" for pin in ("en", "pwm", "fail", "sen")),
    )


NEIGHBOUR = _on_a_shared_bus("other")
WIRINGS = {
    name: EVERY[name].replace(" curve: linear,", "") + (", fade: 0s" if name in _UNFADED else "")
    for name in _PLAIN
} | {
    "a-slave-no-refresh": f"{EVERY['a-slave']}, refresh: off",
    "a-no-pwm-pin-no-refresh": f"{EVERY['a-no-pwm-pin']}, refresh: off, fade: 0s",
    "a-slave-ambient": f"{EVERY['a-slave']}, {_AMBIENT}, fade: 0s",
    "mc34845-ambient": f"{EVERY['mc34845']}, {_AMBIENT}, fade: 0s",
    "a-slave-schedule": f"{EVERY['a-slave']}, {_SCHEDULE}, fade: 0s",
    "a-no-pwm-pin-schedule": f"{EVERY['a-no-pwm-pin']}, {_SCHEDULE}, fade: 0s",
    "mc34845-schedule": f"{EVERY['mc34845']}, {_SCHEDULE}",
    "sysfs-schedule": f"{EVERY['sysfs']}, {_SCHEDULE}",
    "a-shared-bus": f"{_on_a_shared_bus('own')}, fade: 0s",
}
