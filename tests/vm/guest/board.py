"""Steers the fake hardware that ../board creates."""

import errno
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path("/run/board")
LINES = ("EN", "FAIL", "GP2", "GP3", "GP4", "GP5", "GP6", "GP7")
SPARE_PWM = "2080000.pwm"
QUIRKS = Path("/sys/bus/platform/drivers/quirks")
TWIN_BUSES = ("4802a000.i2c", "4819c000.i2c")
SOC_DAC = "40017000.dac"
X_EN, X_FAIL, X_PAD = 1, 2, 4
"""The expander's lines, as bits of its two parameters."""

_KNOBS = {
    "nack": 0,
    "nack_errno": errno.ENXIO,
    "delay_ms": 0,
    "light": 120,
    "pwm_max_duty": 0,
    "pwm_max_period": 0,
    "pwm_shared_errno": 0,
    "pwm_boot_period": 0,
    "pwm_boot_duty": 0,
    "expander_outputs": 0,
    "expander_levels": 0,
    "millicelsius": 40000,
    "thermometer_errno": 0,
}


def run(*command):
    """The command's output. It must succeed."""
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    assert done.returncode == 0, f"{command} failed: {done.stdout}{done.stderr}"
    return done.stdout.strip()


def read(path):
    """An attribute's text. A relative path starts at /run/board."""
    return (ROOT / path).read_text().strip()


def write(path, value):
    (ROOT / path).write_text(f"{value}\n")


def set_knobs(**knobs):
    """Set parameters of fakeboard.c in the order given, as in `set_knobs(nack=-1)`."""
    for name, value in knobs.items():
        assert name in _KNOBS, f"fakeboard has no parameter {name}"
        write(name, value)


def level(line):
    """The level on a GPIO line, by its name or its folder."""
    return int(read(Path(line, "value")))


def pull(line, high):
    """Drive an input from outside, with an edge. A released output falls back to this too."""
    write(Path(line, "pull"), "pull-up" if high else "pull-down")


def pwm_state(channel=0, chip="pwm"):
    names = ("period", "duty_cycle", "polarity", "enable")
    values = (read(Path(chip, f"pwm{channel}", name)) for name in names)
    return {name: int(v) if v.isdigit() else v for name, v in zip(names, values, strict=True)}


def reset():
    """Healthy hardware: every line pulled low, FAIL too, and no PWM channel exported."""
    set_knobs(**_KNOBS)
    for line in LINES:
        pull(line, False)
    for channel in Path("/sys/class/pwm").glob("pwmchip*/pwm[0-9]*"):
        # The kernel remembers a channel's state across an unexport.
        for name, value in ("enable", 0), ("duty_cycle", 0), ("period", 1), ("polarity", "normal"):
            with suppress(OSError):
                write(channel / name, value)
        write(channel.parent / "unexport", channel.name.removeprefix("pwm"))
    write("dac/out_voltage0_raw", 0)
    write("dac/out_voltage0_powerdown", 0)


@contextmanager
def unbound(bus, driver, device):
    """Take a device from its driver for a while."""
    folder = Path("/sys/bus", bus, "drivers", driver)
    (folder / "unbind").write_text(device)
    try:
        yield
    finally:
        (folder / "bind").write_text(device)


@contextmanager
def bound(*devices):
    """Have these of fakeboard.c's quirky devices for a while. A test may unbind them itself."""
    for device in devices:
        (QUIRKS / "bind").write_text(device)
    try:
        yield
    finally:
        for device in devices:
            if (QUIRKS / device).exists():
                (QUIRKS / "unbind").write_text(device)


class GpioChip:
    """An extra GPIO chip, with these line names. Use it in a `with` statement."""

    def __init__(self, label, names):
        self._device = Path("/sys/kernel/config/gpio-sim", label)
        self._bank = self._device / "bank"
        self._label = label
        self._names = names

    def __enter__(self):
        self._bank.mkdir(parents=True)
        (self._bank / "label").write_text(self._label)
        (self._bank / "num_lines").write_text(str(len(self._names)))
        for offset, name in enumerate(self._names):
            (self._bank / f"line{offset}").mkdir()
            (self._bank / f"line{offset}/name").write_text(name)
        self.plug()
        return self

    def __exit__(self, *exception):
        if read(self._device / "live") == "1":
            self.unplug()
        for folder in *self._bank.glob("line*"), self._bank, self._device:
            folder.rmdir()

    def plug(self):
        write(self._device / "live", 1)

    def unplug(self):
        write(self._device / "live", 0)

    @property
    def name(self):
        return read(self._bank / "chip_name")

    def line(self, name):
        """The line's folder, for `level` and `pull`."""
        return Path("/sys/bus/gpio/devices", self.name, f"sim_gpio{self._names.index(name)}")
