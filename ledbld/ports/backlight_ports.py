"""Hands out all the ports of one backlight, and opens and closes them."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from ledbld.api import DacOutput, HardwareError, I2cDevice, I2cTarget, Pin, PwmOutput, SysfsLight
from ledbld.host import Host, OutputPort, Port
from ledbld.ports.handle import Handle
from ledbld.ports.loans import Loan
from ledbld.ports.record import Record
from ledbld.ports.repeated_i2c import RepeatedI2c
from ledbld.ports.shared import SharedPorts, line_of, output_lines
from ledbld.ports.shared_bus import SelectedI2c, SharedBus
from ledbld.ports.simple import AnalogOutput, I2c, Input, Output, report_edge
from ledbld.ports.supply_switch import SupplySwitch, SwitchedI2c
from ledbld.settings import BacklightSettings, Supply, Wish, wishes

if TYPE_CHECKING:
    from ledbld.ports.pwm_channel import Pwm
    from ledbld.ports.sysfs_light import BorrowedLight

P = TypeVar("P", bound=Port)

# A port that hangs must not hold up a reload, and with it the exit. It is closed when it answers.
_CLOSE_TIMEOUT_S = 2.0


class BacklightPorts:
    """The `ledbld.api.Ports` of one backlight. `open` and `close` act on all that it handed out.

    The backlights of one daemon must be given the same `shared`.
    """

    def __init__(
        self,
        name: str,
        host: Host,
        supply: Supply | None,
        record: Record,
        warn: Callable[[str], None],
        shared: SharedPorts,
    ) -> None:
        self.tried = asyncio.Event()
        """An event that is set once every port has tried to claim what the last daemon left it."""
        self.on_lost: Callable[[HardwareError], None] = lambda error: None
        """Called when a port finds, between two accesses, that its device has failed or gone."""
        self.on_scale: Callable[[bool], None] = lambda is_non_linear: None
        """Called when a kernel device is opened, with whether its scale is non-linear."""
        self.on_choice: Callable[[str], None] = lambda device: None
        """Called with the name of the kernel device that a pattern has led to."""
        self.on_other_choice: Callable[[], None] = lambda: None
        """Called when another `open` would choose another kernel device."""
        self.on_cut: Callable[[], None] = lambda: None
        """Called when `is_cut` may have changed."""
        self.loan = Loan(1.0)
        self.is_asleep: Callable[[], bool] = lambda: False
        """Whether the machine is being suspended, which changes how a kernel light is darkened."""
        self.may_repeat: Callable[[], bool] = lambda: False
        """Called when a write on the bus has failed, to ask whether to send it once more."""
        self.on_repeat: Callable[[HardwareError], None] = lambda error: None
        """Called when the second try has landed, with the error of the first."""
        self._name = name
        self._host = host
        self._lights: list[BorrowedLight] = []
        self._record = record
        self._warn = warn
        self._shared = shared
        self._handles: list[Handle[Port]] = []
        self._outputs: dict[Handle[Port], tuple[Pin, OutputPort]] = {}
        self._targets: dict[I2cDevice, I2c] = {}
        self._selects: dict[Handle[Port], tuple[SharedBus, Output]] = {}
        self._channels: list[Pwm] = []
        self._inputs: list[Input] = []
        self._chips: list[RepeatedI2c] = []
        self.supply: SupplySwitch | None = None
        if supply:
            line = self.output(supply.pin)
            self.supply = SupplySwitch(supply, line, follows_boot=shared.follows_boot)

    @property
    def borrows(self) -> bool:
        """Whether the light is one that the kernel drives, and so belongs to the machine."""
        return bool(self._lights)

    @property
    def only_borrows(self) -> bool:
        """Whether there is no pin or chip of ledbld's own beside the kernel's light."""
        return 0 < len(self._lights) == len(self._handles) + len(self._inputs)

    @property
    def is_cut(self) -> bool:
        """Whether somebody else has switched the kernel's light off, so that it is dark."""
        return bool(self._lights) and all(light.device.is_cut for light in self._lights)

    @property
    def has_answered(self) -> bool:
        """Whether each chip on the bus has acknowledged a write since `forget_answers`."""
        return all(chip.has_answered for chip in self._chips)

    def forget_answers(self) -> None:
        for chip in self._chips:
            chip.forget_answers()

    def connect(
        self,
        *,
        is_asleep: Callable[[], bool],
        on_lost: Callable[[HardwareError], None],
        on_other_choice: Callable[[], None],
        on_cut: Callable[[], None],
        may_repeat: Callable[[], bool],
        on_repeat: Callable[[HardwareError], None],
    ) -> None:
        """Take the controller's callbacks. Each is described at the field of its name."""
        self.is_asleep, self.on_lost = is_asleep, on_lost
        self.on_other_choice, self.on_cut = on_other_choice, on_cut
        self.may_repeat, self.on_repeat = may_repeat, on_repeat

    def i2c(self, device: I2cDevice, select: Pin | None = None) -> I2cTarget:
        if device not in self._targets:
            handle = self._hold(f"the I2C bus {device.bus}", self._host.i2c(device))
            self._targets[device] = I2c(device, handle, self._record)
        target: I2cTarget = self._targets[device]
        if select:
            bus, line = self._shared.bus(device), self.output(select)
            bus.join(line)
            self._selects[line.handle] = bus, line
            target = SelectedI2c(bus, line, target)
        self._chips.append(chip := RepeatedI2c(target, self))
        return SwitchedI2c(chip, self.supply) if self.supply else chip

    def output(self, pin: Pin) -> Output:
        port = self._shared.output(self._host, pin)
        handle = self._hold(f"pins.{pin.name}", port)
        self._outputs[handle] = pin, port
        return Output(pin, handle, self._record)

    def pwm(self, output: PwmOutput, period_ns: int) -> "Pwm":
        from ledbld.ports.pwm_channel import Pwm

        handle = self._hold("pwm_output", self._host.pwm(output))
        self._channels.append(channel := Pwm(output, period_ns, handle, self._record, self._warn))
        return channel

    def dac(self, output: DacOutput) -> AnalogOutput:
        return AnalogOutput(self._hold("the DAC", self._host.dac(output)), self._record)

    def sysfs(self, device: str) -> SysfsLight:
        from ledbld.ports.sysfs_light import BorrowedLight

        wish, loans = Wish(self._name, device), self._shared.loans
        light = BorrowedLight(wish, self, self._host, loans, self._record, self._warn)
        self._lights.append(light)
        self._hold(f"the device {device}", light)
        return light

    def watch(self, pin: Pin, on_edge: Callable[[bool], None]) -> Input:
        """Return an input. Its user opens it, because the light must not depend on one."""
        port = self._host.input(pin, partial(report_edge, pin, self._record, on_edge))
        self._inputs.append(line := Input(pin, port, self._record))
        return line

    async def open(self) -> None:
        """Open all the outputs at once, and raise one HardwareError that names all that fail.

        Each port can be used as soon as it is open, and stays open whatever the others do.
        Another call opens the ports that are missing or have lost their device. Nothing is
        driven here but the select lines, which go low.
        """
        for channel in self._channels:
            channel.forget()
        outcomes = await asyncio.gather(*map(self._open, self._handles), return_exceptions=True)
        self.tried.set()
        errors = [outcome for outcome in outcomes if outcome is not None]
        for error in errors:
            if not isinstance(error, HardwareError):
                raise error
        if errors:
            raise HardwareError("; ".join(dict.fromkeys(map(str, errors))))

    def set_loan(self, loan: Loan) -> None:
        """Say how the kernel's light is to be left, if it were handed back now."""
        self.loan = loan
        for light in self._lights:
            light.note_loan()

    def relight(self) -> None:
        """Switch the kernel's light on again, if somebody else has switched it off."""
        for light in self._lights:
            light.device.relight()

    def review_choice(self) -> None:
        """Have the kernel's light checked, because a reload may have given it to another."""
        for light in self._lights:
            light.device.schedule_check()

    def stop_guarding(self) -> None:
        """Stop undoing other programs' writes to the kernel's light, and leave it as it is."""
        for light in self._lights:
            light.device.stop_guarding()

    async def hand_back(self, successors: list[Wish], *, is_stop: bool = False) -> None:
        """Stop driving the kernel's light, and leave it usable unless a successor drives it."""
        for light in self._lights:
            await light.give_up(successors, is_stop=is_stop)

    async def close(self, successors: Sequence[BacklightSettings] = ()) -> None:
        """Give up every port, except the output lines that `successors` will go on driving."""
        self._shared.note_release()
        await self.hand_back(wishes(successors))
        while self._selects:
            bus, line = self._selects.popitem()[1]
            await bus.leave(line)
        still_used = output_lines(successors)
        while self._inputs:
            self._handles.append(self._inputs.pop().handle)
        while self._handles:
            handle = self._handles.pop()
            output = self._outputs.get(handle)
            if output and line_of(output[0]) in still_used:
                handle.retire()
                self._shared.keep(self._host, *output)
            else:
                with suppress(HardwareError, TimeoutError):
                    async with asyncio.timeout(_CLOSE_TIMEOUT_S):
                        await handle.close()

    def _hold(self, name: str, port: P) -> Handle[P]:
        self._handles.append(handle := Handle(name, port))
        return handle

    async def _open(self, handle: Handle[Port]) -> None:
        await handle.open()
        if handle in self._selects:
            bus, line = self._selects[handle]
            await bus.deselect(line)
