"""The i2c and smbus modes: one or more MC34844s as one backlight."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from functools import partial

from ledbld.api import Backend, HardwareError, Ports, Register
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.chips import POWER_UP_S, SMBUS_WAKE_S, STRINGS
from ledbld.backends.mc34844.device import Device
from ledbld.backends.mc34844.registers import describe


class BusBackend(Backend):
    """It is also its own `Strings`."""

    def __init__(self, board: Board, ports: Ports) -> None:
        self._board = board
        self._bus = ports.i2c(board.bus)
        self._pwm = ports.output(board.pwm_pin) if board.pwm_pin else None
        enable_pins = dict.fromkeys(wiring.enable for wiring in board.devices if wiring.enable)
        self._enables = [ports.output(pin) for pin in enable_pins]
        self._selects = {w.number: ports.output(w.select) for w in board.devices if w.select}
        self._selected: int | None = None
        self._devices = [
            Device(
                board,
                wiring,
                partial(self._send, wiring.number) if self._selects else self._bus.write,
            )
            for wiring in board.devices
        ]
        self._rung = 0
        self._settled = False
        """Whether the chips have had time to wake since EN rose."""
        self._shut_down = False
        """Whether EN fell on chips that had taken SETI2C, without which it is only sleep."""
        self.setup = board.strings
        self.strings = self
        self._take_setup()

    @property
    def reset_looks_open(self) -> bool:
        return not all(device.drives_every_string for device in self._devices)

    async def start(self) -> None:
        if self._pwm:
            await self._pwm.set(False)
        if self._enables:
            await self._cycle_enable()
        else:
            self._forget()
            if self._board.smbus:
                await self._try_each(Device.disable)  # any activity wakes it, answered or not
                await asyncio.sleep(SMBUS_WAKE_S)
        self._take_setup()
        if not self._pwm:  # so it is lit
            for device in reversed(self._devices):
                await device.disable()
            for device in self._devices:
                await device.blank()
        for device in self._devices:
            if not self._board.smbus:
                await device.set_i2c_mode()
            await device.program(*self._registers(1))
        await asyncio.sleep(self._board.lock_s)

    async def show(self, rung: int) -> None:
        if not rung:
            await self._darken()
        elif self._rung:
            for device in self._devices:
                await device.move(*self._registers(rung))
        else:
            await self._leave_dark(rung)
        self._rung = rung

    async def stop(self) -> None:
        try:
            if self._pwm:
                await self._pwm.set(False)
        finally:
            try:
                await (self._shut_down_by_pin() if self._enables else self._sleep())
            finally:
                self._forget()
                for line in self._selects.values():  # the supply may be about to go
                    await line.set(False)

    async def adopt(self, rung: int | None) -> int | None:
        self._take_setup()
        if rung is None or rung > self._scale.top:
            return None
        pwm_high = await self._pwm.level() if self._pwm else rung > 0
        if pwm_high is None or not await self._enables_are_high():
            return None
        for device in self._devices:
            device.assume_programmed(all_off=not rung and not self._pwm)
        self._settled = True
        # The last write may not have landed.
        if not rung:
            await self.refresh()
        elif not pwm_high:
            await self._leave_dark(rung)
        else:
            await self._rewrite(rung)
            if not self._pwm:
                for device in self._devices:
                    await device.end_power_off()
                await self._lighten()
        self._rung = rung
        return rung

    async def refresh(self) -> None:
        if self._rung:
            await self._rewrite(self._rung)
        elif self._pwm:
            await self._pwm.set(False)
            await self._rewrite(1)
        else:
            for device in self._devices:
                await device.rewrite(self._board.floor_duty - 1, self._registers(1)[1])
                await device.set_all_off()  # which a reset clears

    async def waive_open_strings(self, device: int | None) -> bool:
        for candidate in self._devices:
            if device in (None, candidate.wiring.number):
                await candidate.waive_open_strings()
        return True

    @property
    def can_strobe(self) -> bool:
        return self._pwm is not None and not self._board.chip.powers_strings

    def device_of(self, string: int) -> int | None:
        wiring = next(w for w in self._board.devices if w.number == string // STRINGS)
        return wiring.fail.device if wiring.fail else wiring.number

    async def apply(self) -> None:
        self._take_setup()
        if any(device.needs_restart for device in self._devices):
            await self.start()
            return
        for device in self._devices:
            await device.program_currents(self._registers(1)[1])
            await device.switch_strings()

    def registers(self) -> Sequence[Register]:
        meaning = partial(describe, self._board.chip, self._board.amperes_at_full)
        return sorted(
            Register(device.wiring.number, register, value, *meaning(register, value))
            for device in self._devices
            for register, value in device.written.items()
        )

    def _take_setup(self) -> None:
        self.scale = self._scale = self._board.scale(self.setup)
        for device in self._devices:
            device.want(self.setup)

    def _registers(self, rung: int) -> tuple[int, int]:
        return self._scale.dpwm[rung - 1], self._scale.ich[rung - 1]

    async def _rewrite(self, rung: int) -> None:
        for device in self._devices:
            await device.rewrite(*self._registers(rung))

    async def _leave_dark(self, rung: int) -> None:
        """A reset in the dark may have gone unseen, and would make this a flash at full power."""
        if not self._pwm:
            await self.refresh()
        for device in self._devices:
            if self._pwm:
                await device.rewrite(*self._registers(rung))
            await device.rewrite_in_the_dark()
            await device.move(*self._registers(rung))
        await self._lighten()

    async def _lighten(self) -> None:
        if self._pwm:
            await self._pwm.set(True)
        else:
            for device in self._devices:
                await device.unblank()

    async def _darken(self) -> None:
        if self._pwm:
            await self._pwm.set(False)
        else:
            for device in self._devices:
                await device.blank()

    async def _cycle_enable(self) -> None:
        if not self._shut_down:
            # With SETI2C 0 a chip stays awake under a low EN, and keeps its faults and its BST.
            await self._raise_enables()
            if silence := await self._shut_down_by_pin():
                raise silence
        self._forget()
        await asyncio.sleep(self._board.off_s)
        await self._raise_enables()

    async def _raise_enables(self) -> None:
        self._shut_down = False
        if not await self._enables_are_high():
            self._settled = False
            for line in self._enables:
                await line.set(True)
        await self._settle()

    async def _settle(self) -> None:
        if not self._settled:
            await asyncio.sleep(POWER_UP_S)
            self._settled = True

    async def _enables_are_high(self) -> bool:
        return all([await line.level() for line in self._enables])

    async def _shut_down_by_pin(self) -> HardwareError | None:
        """SETI2C 1, EN bit 0, then EN low, the master last. Returns what a chip did not take."""
        shut_down, self._shut_down = self._shut_down, False
        silence = None
        try:
            if await self._enables_are_high():
                await self._settle()
                silence = await self._try_each(Device.set_i2c_mode, Device.disable)
                shut_down = silence is None
            elif not self._pwm:  # a reset would have left it lit, and in SMBus mode
                await self._try_each(Device.disable, Device.set_i2c_mode)
        finally:
            self._settled = False
            for line in reversed(self._enables):
                await line.set(False)
        self._shut_down = shut_down
        return silence

    async def _sleep(self) -> None:
        """With no EN pin. Silence is a failure only where no pin darkens the chip."""
        if self._pwm:
            await self._try_each(Device.disable)
        else:
            for device in reversed(self._devices):
                await device.disable()

    async def _try_each(self, *writes: Callable[[Device], Awaitable[None]]) -> HardwareError | None:
        """Each device in turn, the master last. Returns the last failure."""
        failure = None
        for device in reversed(self._devices):
            for write in writes:
                try:
                    await write(device)
                except HardwareError as error:
                    failure = error
        return failure

    def _forget(self) -> None:
        self._rung, self._selected = 0, None
        for device in self._devices:
            device.forget()

    async def _send(self, number: int, register: int, value: int) -> None:
        """The chips share one address, so exactly one A0/SEN may be high."""
        if self._selected != number:
            before, self._selected = self._selected, None
            for other, line in self._selects.items():
                if other != number and before in (None, other):
                    await line.set(False)
            await self._selects[number].set(True)
            self._selected = number
        await self._bus.write(register, value)
