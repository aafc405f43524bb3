"""Benches that drive a model with pins and bytes, on a clock of their own."""

import pytest

from ledbld.api import HardwareError, I2cDevice, Pin
from ledbld.sim.board import SimulatedBoard
from ledbld.sim.models import mc34844
from ledbld.sim.switched_supply import build_model


def wire(names):
    return {name: Pin(name, name.upper()) for name in names.split()}


class Bench:
    """A chip's model with its own clock, which a test drives pin by pin."""

    def __init__(self, factory, pins, **settings):
        self.model = build_model(factory, {"pins": wire(pins), **settings})
        self.period = 1 / settings["pwm_frequency"]
        self.now = 100.0

    def wait(self, seconds):
        self.now += seconds

    def pin(self, name, high, device=None):
        self.model.set_pin(name, device, bool(high), self.now)

    def write(self, text):
        """Sends `register=value` pairs in hex, back to back. Returns whether all were taken."""
        pairs = [[int(part, 16) for part in pair.split("=")] for pair in text.split()]
        answers = [self.model.write(0x76, register, value, self.now) for register, value in pairs]
        return all(answers)

    def step(self, text):
        self.wait(self.period)
        return self.write(text)

    def ramp(self, register, start, end):
        direction = 1 if end > start else -1
        for value in range(start + direction, end + direction, direction):
            self.step(f"{register:x}={value:x}")

    def pulse(self, nanoseconds, enabled=True):
        self.model.set_pwm(round(self.period * 1e9), nanoseconds, enabled, self.now)

    def duty(self, fraction):
        self.pulse(round(fraction * self.period * 1e9))

    def inject(self, fault, string=None):
        self.model.inject(fault, string, self.now)

    def repair(self):
        self.model.repair(self.now)

    def fail(self, device=None):
        return self.model.fail(device, self.now)

    @property
    def output(self):
        return self.model.output(self.now)

    @property
    def lit(self):
        return [string for string, light in enumerate(self.model.strings(self.now)) if light]

    @property
    def violations(self):
        return self.model.violations(self.now)

    def caught(self, words):
        """Whether exactly one rule was broken, and its sentence holds these words."""
        assert len(self.violations) == 1, self.violations
        return words.lower() in self.violations[0].lower()


class BusBench(Bench):
    """A bench for a chip that is set up over I2C."""

    setup = ""

    def configure(self, extra=""):
        self.pin("pwm", 0)
        self.pin("en", 1)
        self.wait(0.005)
        assert self.write(f"{self.setup} {extra}")
        return self

    def start(self, extra=""):
        self.configure(extra)
        self.wait(2)
        self.pin("pwm", 1)
        return self

    def stop(self):
        self.pin("pwm", 0)
        self.write("00=b0")
        self.pin("en", 0)


@pytest.fixture
def bench():
    return Bench


@pytest.fixture
def slave():
    """An MC34844A slave at 600 Hz and 60 mA, with strings 8 and 9 unused."""

    def make(pins="en pwm fail", **settings):
        board = {"clock": "slave", "pwm_frequency": 600, "iset_resistor": 3480, "ovp": 47}
        board |= {"led_current": 0.06, "strings": range(8)}
        made = BusBench(mc34844.revision_a, pins, **board | settings)
        made.setup = "01=01 00=b0 14=01 00=b1 08=9f 09=07 08=1f fa=bf 07=00"
        return made

    return make


@pytest.fixture
def master():
    """An original MC34844 master at 200 Hz and 40 mA."""

    def make(pins="en pwm fail", **settings):
        board = {"pwm_frequency": 200, "iset_resistor": 5100, "ovp": 47, "led_current": 0.04}
        made = BusBench(mc34844.original, pins, **board | settings)
        made.setup = "01=01 00=b1 04=00 05=1c 06=17 fa=cc 07=00"
        return made

    return make


@pytest.fixture
def pair():
    """Two MC34844As at 900 Hz, a master and a slave."""

    def make(shared="en pwm", own="sen fail"):
        devices = [{"clock": clock, "pins": wire(own)} for clock in ("master", "slave")]
        board = {"pwm_frequency": 900, "iset_resistor": 3480, "ovp": 47, "devices": devices}
        return Bench(mc34844.revision_a, shared, **board)

    return make


class Host:
    """Drives an MC34844's model through the simulated ports, on the event loop's clock."""

    BUS = I2cDevice("/dev/i2c-1", 0x76)

    def __init__(self, factory, pins, neighbours=None, name="", bus=BUS, **settings):
        self.pins = wire(pins)
        keys = {"pins": self.pins, "iset_resistor": 5100, "ovp": 47, "pwm_frequency": 2000}
        self.board = SimulatedBoard(build_model(factory, keys | settings), None, neighbours, name)
        self.bus = self.board.i2c(bus)
        self.lines = {key: self.board.output(pin) for key, pin in self.pins.items()}

    async def watch_fail(self):
        await self.board.input(self.pins["fail"], lambda level: None).open()

    async def pin(self, name, high):
        if name in self.lines:
            await self.lines[name].set(bool(high))

    async def write(self, text):
        """Sends `register=value` pairs in hex, and returns whether all were acknowledged."""
        try:
            for pair in text.split():
                await self.bus.write(*(int(part, 16) for part in pair.split("=")))
        except HardwareError:
            return False
        return True

    @property
    def violations(self):
        return self.board.violations()

    caught = Bench.caught


@pytest.fixture
def host():
    return Host
