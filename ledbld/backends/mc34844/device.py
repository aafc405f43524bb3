"""The register sequences of one MC34844 on the bus."""

from collections.abc import Awaitable, Callable, Sequence

from ledbld.api import HardwareError, I2cTarget, StringSetup
from ledbld.backends.mc34844.board import Board, DeviceWiring, HostPwm
from ledbld.backends.mc34844.chips import CHANNELS
from ledbld.backends.mc34844.dimming import Setting, trimmed
from ledbld.backends.mc34844.registers import (
    ALL_OFF,
    BST,
    BUS_MODE,
    CLRFAIL,
    CLRI2C,
    CONTROL,
    DPWM,
    EN,
    FULL_CURRENT,
    HIGH_STRINGS,
    ICH,
    ICHG,
    LOW_STRINGS,
    PWR_OFF,
    PWR_ON,
    SETI2C,
    STRB,
)

_ALL_CHANNELS = (1 << CHANNELS) - 1


class Device:
    """A chip on the bus. Its registers cannot be read, so `written` keeps what they accepted."""

    def __init__(self, board: Board, wiring: DeviceWiring, target: I2cTarget) -> None:
        self.wiring = wiring
        self.written: dict[int, int] = {}
        self._board = board
        self._target = target
        self._chen = 0
        self._all_off = False
        self._tried = 0  # channels enabled since the last start: any of them may have failed open
        self.want(board.strings)

    def want(self, setup: StringSetup) -> None:
        """Note this device's part of `setup`, for the sequences below to write."""
        mine = range(CHANNELS * self.wiring.number, CHANNELS * (self.wiring.number + 1))
        lit = {channel for string in setup.enabled for channel in self._board.channels[string]}
        trims = self._board.channel_trims(setup)
        if isinstance(self._board.pwm, HostPwm) and not self._board.chip.powers_strings:
            # CHEN = 0 may not darken a string while DPWM is FF, so its current goes to 0 too.
            trims = {channel: trim if channel in lit else 0.0 for channel, trim in trims.items()}
        self._wanted = sum(1 << bit for bit, channel in enumerate(mine) if channel in lit)
        self._trims = [trims.get(channel, 1.0) for channel in mine]
        self._trimmed = min(self._trims) < 1
        self._strobe = setup.strobe

    @property
    def needs_restart(self) -> bool:
        """Whether a wanted channel can be enabled only by restarting the chip.

        The original has no PWR_ON, and CHEN = 1 alone must not reach a string that has failed.
        """
        retried = self._wanted & ~self._chen & self._tried
        return bool(retried) and not self._board.chip.powers_strings

    @property
    def drives_every_channel(self) -> bool:
        return self._wanted == _ALL_CHANNELS

    async def program(self, setting: Setting) -> None:
        """Write every register of a chip that is dark and has its EN bit at 0.

        The order is that which the A's section Boost gives for a change of BST.
        """
        board = self._board
        await self._write(BST, board.boost)  # it takes effect only before the EN bit is set
        settings = board.settings()
        await self._write(CONTROL, settings.pop(CONTROL))
        if self._all_off:
            await self.blank()  # the chip may wake with its reset values, and so at full power
        await self._write_all(settings)
        if not self._all_off:
            await self._write(DPWM, setting.dpwm)
        await self.program_currents(setting.ich)
        self._chen = self._tried = 0
        # The chip may still hold strings as failed, since no pin is sure to have shut it down.
        # These writes also clear PWR_ON and PWR_OFF, which a killed daemon may have left set.
        await self._write_low_strings()
        await self.mask_open_strings()
        if board.chip.powers_strings:
            await self._power_on(_ALL_CHANNELS)
        await self.switch_channels()

    def assume_programmed(self, all_off: bool) -> None:
        """Note what the last daemon's `program` wrote."""
        self._chen, self._tried, self._all_off = self._wanted, _ALL_CHANNELS, all_off
        self.written = dict.fromkeys(self._idle_currents(), FULL_CURRENT) | {
            BST: self._board.boost,
            LOW_STRINGS: self._low_strings(),
            HIGH_STRINGS: self._high_strings(),
        }

    async def program_currents(self, ich: int) -> None:
        """Set the currents so that they are right whether ICHG overwrites ICH0-9 or scales them.

        The table of register descriptions does not say which it does.
        """
        for register in self._idle_currents():
            await self._write(register, FULL_CURRENT)
        await self._write_all(self._live_currents(ich))

    async def switch_channels(self) -> None:
        """Enable the wanted channels and no others (Disabling LED Channels; FAIL Pin)."""
        if not self._board.chip.powers_strings:
            self._chen = self._wanted
            await self._write_low_strings()
            await self._write_high_strings()
        else:
            if self._chen & ~self._wanted:
                await self._power_off(self._chen & self._wanted)
            if self._wanted & ~self._chen:
                await self._power_on(self._wanted)
        self._tried |= self._chen

    async def refresh(self, setting: Setting) -> None:
        """Undo a silent reset, as far as is safe while lit (Over-temperature Protection)."""
        await self._write_all(self._board.settings() | self._level(setting))

    async def refresh_blanked(self, setting: Setting) -> None:
        """Refresh a chip that only ALL_OFF keeps dark. A reset clears that bit too."""
        await self.refresh(setting)
        await self._set_all_off()

    async def refresh_in_the_dark(self) -> None:
        """Undo the rest of a silent reset: BST, the channels and strobe.

        A reset enables every channel, so these writes turn no CHEN bit to 1. BST takes effect
        only if the boost has not run since the reset.
        """
        await self._write(BST, self._board.boost)
        if self._board.chip.powers_strings and not self.drives_every_channel:
            await self._power_off(self._chen)
        else:
            await self._write_low_strings()
            await self._write_high_strings()

    async def end_power_off(self) -> None:
        """Clear PWR_OFF, which the last daemon left set if it died in `refresh_in_the_dark`."""
        if self._board.chip.powers_strings:
            await self._write_low_strings()

    async def move(self, setting: Setting) -> None:
        """Write the registers that differ. Those that fall go first, so nothing overshoots."""
        wanted = self._level(setting)
        rising = []
        for register, value in wanted.items():
            held = self.written.get(register, -1)
            if value < held:
                await self._write(register, value)
            elif value > held:
                rising.append(register)
        for register in rising:
            await self._write(register, wanted[register])

    async def blank(self) -> None:
        """Go dark without the PWM pin. DPWM falls first, as ALL_OFF may not work at full duty.

        Current Mirror says that at 100% duty only a low PWM pin is sure to stop the current.
        """
        await self._write(DPWM, self._board.floor_dpwm)
        await self._set_all_off()

    async def _set_all_off(self) -> None:
        self._all_off = True
        await self._write_high_strings()

    async def unblank(self) -> None:
        self._all_off = False
        await self._write_high_strings()

    async def set_i2c_mode(self) -> None:
        """Set SETI2C, without which a low EN pin is no shutdown (Operating Modes)."""
        await self._write(BUS_MODE, SETI2C)

    async def disable(self) -> None:
        """Clear the EN bit. This also sets OVP, so it is the safe first write to a lit chip."""
        await self._write(CONTROL, self._board.control & ~EN)

    async def sleep_in_smbus_mode(self) -> None:
        """Clear SETI2C, and only then the EN bit: with both, a low EN pin is a lasting shutdown."""
        await self._write(BUS_MODE, CLRI2C)
        await self.disable()

    async def mask_open_strings(self) -> None:
        """Cycle CLRFAIL (FAIL Pin). A channel that is disabled now may then be enabled again."""
        for bit in (0, CLRFAIL, 0):
            await self._write_high_strings(bit)
        self._tried &= self._chen

    def forget(self) -> None:
        self.written.clear()
        self._chen = 0

    async def _power_on(self, strings: int) -> None:
        """Connect channels, as the A's section Power Off and Power On LED Channels says."""
        if self.written.get(LOW_STRINGS, PWR_OFF) & PWR_OFF:
            await self._write_low_strings()  # PWR_OFF is certainly clear before PWR_ON is set
        await self._write_high_strings(PWR_ON)
        self._chen = strings
        await self._write_low_strings()
        await self._write_high_strings(PWR_ON)
        await self._write_high_strings()

    async def _power_off(self, strings_left: int) -> None:
        """Disconnect the other channels, as the same section says."""
        # A needless write here could clear CHEN bits before PWR_OFF, after a reset.
        if self.written.get(HIGH_STRINGS, PWR_ON) & PWR_ON:
            await self._write_high_strings()  # PWR_ON is certainly clear before PWR_OFF is set
        await self._write_low_strings(PWR_OFF)
        self._chen = strings_left
        await self._write_low_strings(PWR_OFF)
        await self._write_high_strings()
        await self._write_low_strings()

    def _level(self, setting: Setting) -> dict[int, int]:
        return {DPWM: setting.dpwm, **self._live_currents(setting.ich)}

    def _live_currents(self, ich: int) -> dict[int, int]:
        if not self._trimmed:
            return {ICHG: ich}
        return {ICH[bit]: trimmed(ich, trim) for bit, trim in enumerate(self._trims)}

    def _idle_currents(self) -> list[int]:
        return [ICHG] if self._trimmed else list(ICH)

    def _low_strings(self) -> int:
        return self._chen & 0x1F

    def _high_strings(self) -> int:
        strobe = self._strobe and not self._board.chip.powers_strings
        return self._chen >> 5 | (ALL_OFF if self._all_off else 0) | (STRB if strobe else 0)

    async def _write_low_strings(self, extra: int = 0) -> None:
        await self._write(LOW_STRINGS, self._low_strings() | extra)

    async def _write_high_strings(self, extra: int = 0) -> None:
        await self._write(HIGH_STRINGS, self._high_strings() | extra)

    async def _write_all(self, values: dict[int, int]) -> None:
        for register, value in values.items():
            await self._write(register, value)

    async def _write(self, register: int, value: int) -> None:
        try:
            await self._target.write(register, value)
        except BaseException:
            self.written.pop(register, None)  # it may or may not have landed
            raise
        self.written[register] = value


async def on_each(devices: Sequence[Device], *steps: Callable[[Device], Awaitable[None]]) -> None:
    """Give each step to every device though some do not answer, then raise the first error."""
    errors = []
    for step in steps:
        for device in devices:
            try:
                await step(device)
            except HardwareError as error:
                errors.append(error)
    if errors:
        raise errors[0]
