"""Models the devices on one bus: who hears a transfer, and the rules between master and slaves."""

from collections.abc import Sequence
from math import inf

from ledbld.sim.instrumented import Instrumented
from ledbld.sim.models.faults import BROWN_OUT_S, check_string
from ledbld.sim.models.host_pwm import signal_of
from ledbld.sim.models.mc34844.datasheet import (
    ADDRESS,
    CONTROL,
    EN,
    FIRST_WRITE_S,
    STRINGS,
    Revision,
)
from ledbld.sim.models.mc34844.design import designs
from ledbld.sim.models.mc34844.inspector import Inspector
from ledbld.sim.models.referee import EPSILON, Report, Settings, Violations


class Board(Instrumented):
    """The model of one backlight's devices in `i2c` or `smbus` mode."""

    def __init__(self, revision: Revision, settings: Settings) -> None:
        self._revision = revision
        self._violations = Violations()
        self._report = self._violations.report
        every = designs(revision, settings)
        self._devices = [
            Inspector(design, settings, self._reporter(index, len(every)), self._check_lock)
            for index, design in enumerate(every)
        ]
        self._master = next((each for each in self._devices if each.design.master), None)
        """The master that clocks the slaves. Any other master runs on its own."""
        self._slaves = [each for each in self._devices if not each.design.master]
        self._selected = [each for each in self._devices if "sen" not in each.design.wired]
        self._smbus = every[0].smbus
        self._connected = max(1, sum(len(design.strings) for design in every))
        self._part = every[0].part
        self._wake_s = self._part.smbus_wake_s
        self.supply_wait_s = revision.supply_wait_s
        if not self._smbus and any("en" not in design.wired for design in every):
            self.first_write_wait_s = FIRST_WRITE_S
        self._unstarted = [
            each for each in self._devices if self._smbus or "en" not in each.design.wired
        ]
        """Devices that the first access starts, since no GPIO does."""
        self._host_began = False
        self._back_at = -inf
        """When the last reset ends; infinite while the chips are too hot."""
        self._halted = False
        self._deaf: set[Inspector] = set()
        """The devices that `nack:N` has cut off from the bus."""
        for each in self._devices:
            master = each if each.design.master else self._master
            each.clock = master.chip if master else None

    def _halt(self, until: float, now: float) -> None:
        self._halted, self._back_at = True, max(until, self._back_at)
        for each in self._devices:
            each.set_halted(True, now)

    def _catch_up(self, now: float) -> None:
        """End a reset whose time has run out, and let each device reach the present."""
        if self._halted and now >= self._back_at:
            self._halted = False
            for each in self._devices:
                each.set_halted(False, self._back_at)
        for each in self._devices:
            each.chip.catch_up(now)

    def _begin_access(self, now: float) -> None:
        self._catch_up(now)
        if not self._host_began:
            self._host_began = True
            for each in self._devices:
                each.host_begins(now)

    def _reporter(self, index: int, count: int) -> Report:
        return lambda sentence: self._report(_about(index, count, sentence))

    def _start_unwired(self, now: float) -> None:
        for each in self._unstarted:
            each.power_up(now)
        self._unstarted = []

    def set_pin(self, name: str, device: int | None, high: bool, now: float) -> None:
        self._begin_access(now)
        targets = self._devices if device is None else [self._devices[device]]
        if name == "pwm":
            for each in targets:
                each.set_pwm_pin(high, now)
        elif name == "sen":
            others = [each for each in self._selected if each not in targets]
            self._selected = others + targets if high else others
        elif name == "en" and self._smbus:
            if high:
                self._report("EN was driven high in smbus mode, where it must stay low")
        elif name == "en":
            self._set_enable([each for each in targets if each.chip.en_high != high], high, now)
        if not self._smbus:
            self._start_unwired(now)

    def set_pwm(self, period_ns: int, duty_ns: int, enabled: bool, now: float) -> None:
        self._begin_access(now)
        for each in self._devices:
            each.set_host_pwm(signal_of(period_ns, duty_ns, enabled), now)
        if not self._smbus:
            self._start_unwired(now)

    def release_pin(self, name: str, device: int | None, now: float) -> None:
        self._catch_up(now)
        if name == "en" and not self._smbus:
            for each in self._devices if device is None else [self._devices[device]]:
                each.release_enable(now)

    def _set_enable(self, targets: list[Inspector], high: bool, now: float) -> None:
        master = self._master
        if not high:
            if master in targets:
                self._check_master_last([each for each in self._slaves if each not in targets])
            for each in targets:
                each.shut_down(now)
            return
        self._start_unwired(now)
        slaves = [each for each in targets if each in self._slaves]
        if slaves and master and master not in targets and not master.chip.powered:
            slaves[0].report("the slave was started before its master")
        for each in targets:
            each.power_up(now)

    def _check_master_last(self, slaves: list[Inspector]) -> None:
        master = self._master
        running = any(each.has_lit and not each.excused for each in slaves)
        if master and running and master.chip.awake and not master.excused:
            master.report("the master was stopped before its slaves")

    def _check_lock(self, slave: Inspector, now: float) -> None:
        since, master = slave.locking_since, self._master
        hz = slave.design.hz * slave.design.slowest
        if master:
            if not master.chip.awake:
                slave.report("the slave was lit while its master gave no clock")
                return
            since = max(since, master.chip.powered_at, master.clock_set_at)
            if slave.design.host_pwm:
                hz = self._revision.clock_hz / max(1, master.chip.fpwm) * self._revision.slowest
        needed = self._revision.lock_time(hz)
        if now - since < needed - EPSILON:
            slave.report(
                f"the slave was lit after {(now - since) * 1e3:.0f} ms, "
                f"but needs {needed * 1e3:.0f} ms to lock"
            )

    def write(self, address: int, register: int, value: int, now: float) -> bool:
        self._begin_access(now)
        if self._unstarted:
            self._start_unwired(now)
        if address != ADDRESS:
            self._report(f"address {address:#04x} was written, but the chip is at {ADDRESS:#04x}")
            return False
        if len(self._selected) != 1:
            self._report(f"{len(self._selected)} A0/SEN pins were high in a transfer, not one")
        acknowledged = False
        for each in self._selected:
            if self._listens(each, now):
                if register == CONTROL and not value & EN and each is self._master:
                    self._check_master_last(self._slaves)
                each.write(register, value, now)
                acknowledged = True
        if not acknowledged:
            self.access_failed(now)
        return acknowledged

    def _listens(self, device: Inspector, now: float) -> bool:
        if device in self._deaf or device.chip.stranded:
            return False
        if (
            not device.chip.powered
            or now < self._back_at + self._part.answers_after_reset_s - EPSILON
        ):
            return False
        age = now - device.chip.powered_at
        if self._smbus:
            return age >= self._wake_s - EPSILON
        if age < FIRST_WRITE_S - EPSILON and "en" in device.design.wired:
            device.report(f"a write came {age * 1e3:.1f} ms after EN rose, within 5 ms of EN")
            return False
        return not device.chip.is_coming_up(now)

    def read(self, address: int, now: float) -> int | None:
        self._start_unwired(now)
        self._report("the chip was read, but it is write-only")
        return None

    def access_failed(self, now: float) -> None:
        for each in self._devices:
            each.access_failed(now)

    def supply_falls(self, now: float) -> None:
        for each in self._devices:
            each.supply_falls(now)

    def reset_seen(self, now: float) -> None:
        self._catch_up(now)
        for each in self._devices:
            each.reset_seen(now)

    def host_replaced(self) -> None:
        for each in self._devices:
            each.host_replaced()

    def boost_frequencies(self, now: float) -> list[float]:
        self._catch_up(now)
        return [each.chip.boost_hz for each in self._devices]

    def ovp_runs(self) -> list[int]:
        return [
            index * STRINGS + channel
            for index, each in enumerate(self._devices)
            for channel in each.chip.faults.ovp_runs
        ]

    def fail(self, device: int | None, now: float) -> bool:
        self._catch_up(now)
        if device is not None:
            return self._devices[device].chip.fail(now)
        return any(each.chip.fail(now) for each in self._devices)

    def next_change(self, now: float) -> float | None:
        self._catch_up(now)
        soonest = self._back_at if self._halted else inf
        for each in self._devices:
            for moment in each.chip.moments:
                if now < moment < soonest:
                    soonest = moment
        return None if soonest == inf else soonest

    def output(self, now: float) -> float:
        self._catch_up(now)
        return min(1.0, sum(sum(each.chip.light(now)) for each in self._devices) / self._connected)

    def strings(self, now: float) -> Sequence[float]:
        self._catch_up(now)
        return [min(1.0, light) for each in self._devices for light in each.chip.light(now)]

    def inject(self, fault: str, string: int | None, now: float) -> None:
        self._catch_up(now)
        if fault in ("reset", "overheat"):
            self._halt(now + BROWN_OUT_S if fault == "reset" else inf, now)
            return
        if fault == "slow-wake" and self._smbus and string is not None:
            self._wake_s = string / 1000
            return
        if fault == "nack":
            if string is None or string >= len(self._devices):
                last = len(self._devices) - 1
                raise ValueError(f"nack needs a device that this backlight has: at most {last}")
            self._deaf.add(self._devices[string])
            return
        if fault in ("open-led", "short-led"):
            count = STRINGS * len(self._devices)
            index, string = divmod(check_string(fault, string, count), STRINGS)
            targets = [self._devices[index]]
        elif fault == "over-current":
            targets, string = self._devices if string is None else [self._devices[string]], 0
        else:
            raise ValueError(f"the {self._revision.name} has no fault called {fault}")
        for each in targets:
            each.chip.faults.cause(fault, string)
            each.chip.settle(now)

    def repair(self, now: float) -> None:
        self._deaf.clear()
        self._wake_s = self._part.smbus_wake_s
        if self._back_at == inf:
            self._back_at = now
        self._catch_up(now)
        for each in self._devices:
            each.chip.faults.repair()
            each.chip.settle(now)

    def violations(self, now: float) -> Sequence[str]:
        self._catch_up(now)
        ongoing = (
            _about(index, len(self._devices), sentence)
            for index, each in enumerate(self._devices)
            for sentence in each.ongoing_violations(now)
        )
        return self._violations.sentences(*ongoing)


def _about(index: int, count: int, sentence: str) -> str:
    """The sentence, with its device named if the backlight has several."""
    return sentence if count == 1 else f"device {index}: {sentence}"
