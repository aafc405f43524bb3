"""The backend for the i2c and smbus modes, in which one or more MC34844s make one backlight."""

import asyncio
from collections.abc import Sequence
from functools import partial

from ledbld.api import Backend, Ports, Register, try_all
from ledbld.backends.mc34844.board import Board
from ledbld.backends.mc34844.chips import CHANNELS
from ledbld.backends.mc34844.device import Device, on_each
from ledbld.backends.mc34844.dimming import Setting
from ledbld.backends.mc34844.power import Power
from ledbld.backends.mc34844.pwm_pin import pwm_pin
from ledbld.backends.mc34844.registers import describe


class BusBackend(Backend):
    """Starts, dims and stops MC34844s over the bus. This class also implements `Strings`.

    Dark is the PWM pin low. Where nothing drives that pin, it is ALL_OFF at the lowest duty.
    """

    def __init__(self, board: Board, ports: Ports) -> None:
        self._board = board
        self._pwm = pwm_pin(board.pwm, ports)
        self._devices = [
            Device(board, wiring, ports.i2c(board.bus, wiring.select)) for wiring in board.devices
        ]
        self._power = Power(board, self._devices, ports)
        self._rung = 0
        self.setup = board.strings
        self.strings = self
        self._take_setup()

    @property
    def reset_looks_open(self) -> bool:
        return not all(device.drives_every_channel for device in self._devices)

    async def start(self) -> None:
        if self._pwm:
            await self._pwm.darken()
        self._forget()
        await self._power.restart(dark=self._pwm is not None)
        self.answered_after_s = self._power.answered_after_s
        self._take_setup()
        if not self._pwm:
            await self._darken()
        for device in self._devices:
            await device.program(self._setting(1))
        self.dark_until = asyncio.get_running_loop().time() + self._board.lock_s

    async def show(self, rung: int) -> None:
        if not rung:
            await self._darken()
        elif self._rung:
            setting = self._setting(rung)
            if self._pwm:  # first, so that nothing has changed if the host refuses the value
                await self._pwm.dim(setting.pulse_ns)
            for device in self._devices:
                await device.move(setting)
        else:
            await self._leave_dark(rung)
        self._rung = rung

    async def stop(self) -> None:
        dark = False

        async def lower_pwm_pin() -> None:
            nonlocal dark
            if self._pwm:
                await self._pwm.darken()
                dark = True

        async def shut_down() -> None:
            await self._power.shut_down(dark=dark)
            if self._board.may_not_sleep:
                await self._darken()

        try:
            await try_all(lower_pwm_pin, shut_down)
        finally:
            self._forget()

    async def adopt(self, rung: int | None) -> int | None:
        self._take_setup()
        if rung is None or rung > self._scale.top:
            return None
        is_lit = await self._pwm.is_lit() if self._pwm else rung > 0
        if is_lit is None or not await self._power.adopt():
            return None
        for device in self._devices:
            device.assume_programmed(all_off=not rung and not self._pwm)
        # The last daemon's last write may not have landed, so each branch repeats it.
        if not rung:
            await self.refresh()
        elif not is_lit:
            await self._leave_dark(rung)
        else:
            write = Device.refresh if self._board.refreshes_while_lit else Device.move
            for device in self._devices:
                await write(device, self._setting(rung))
            if self._pwm:
                await self._pwm.dim(self._setting(rung).pulse_ns)
            else:
                for device in self._devices:
                    await device.end_power_off()
                    await device.unblank()
        self._rung = rung
        return rung

    async def refresh(self) -> None:
        if self._rung:
            await self._refresh(self._rung)
        elif self._pwm:
            await self._pwm.darken()
            await self._refresh(1)
        else:
            floor = self._setting(1)._replace(dpwm=self._board.floor_dpwm)
            await on_each(self._devices, partial(Device.refresh_blanked, setting=floor))

    async def waive_open_strings(self, device: int | None) -> bool:
        for candidate in self._devices:
            if device in (None, candidate.wiring.number):
                await candidate.mask_open_strings()
        return True

    @property
    def can_strobe(self) -> bool:
        return self._board.can_strobe

    def device_of(self, string: int) -> int | None:
        wiring = next(w for w in self._board.devices if w.number == string // CHANNELS)
        return wiring.fail.device if wiring.fail else wiring.number

    def apply_may_restart(self) -> bool:
        self._take_setup()
        return any(device.needs_restart for device in self._devices)

    async def apply(self) -> None:
        if self.apply_may_restart():
            await self.start()
            return
        for device in self._devices:
            await device.program_currents(self._setting(1).ich)
            await device.switch_channels()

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

    def _setting(self, rung: int) -> Setting:
        return self._scale.setting(rung)

    async def _refresh(self, rung: int) -> None:
        for device in self._devices:
            await device.refresh(self._setting(rung))

    async def _leave_dark(self, rung: int) -> None:
        """Write everything again first: an unseen reset would make this a flash at full power."""
        setting = self._setting(rung)
        await (self._refresh(rung) if self._pwm else self.refresh())
        for device in self._devices:
            await device.refresh_in_the_dark()
            await device.move(setting)
        if self._pwm:
            await self._pwm.light(setting.pulse_ns)
        else:
            for device in self._devices:
                await device.unblank()

    async def _darken(self) -> None:
        await (self._pwm.darken() if self._pwm else on_each(self._devices, Device.blank))

    def _forget(self) -> None:
        self._rung = 0
        for device in self._devices:
            device.forget()
