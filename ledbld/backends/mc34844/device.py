"""One MC34844 on the bus: its register sequences, and what it last accepted."""

from collections.abc import Awaitable, Callable

from ledbld.api import StringSetup
from ledbld.backends.mc34844.board import Board, DeviceWiring
from ledbld.backends.mc34844.chips import STRINGS
from ledbld.backends.mc34844.dimming import trimmed
from ledbld.backends.mc34844.registers import (
    ALL_OFF,
    BST,
    BUS_MODE,
    CLRFAIL,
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

_ALL_STRINGS = (1 << STRINGS) - 1


class Device:
    def __init__(
        self, board: Board, wiring: DeviceWiring, send: Callable[[int, int], Awaitable[None]]
    ) -> None:
        self.wiring = wiring
        self.written: dict[int, int] = {}
        self._board = board
        self._send = send
        self._chen = 0
        self._all_off = False
        self._tried = 0  # strings enabled since the last start: any of them may have failed open
        self.want(board.strings)

    def want(self, setup: StringSetup) -> None:
        """Note this device's share of `setup`, for the sequences below to write."""
        mine = range(STRINGS * self.wiring.number, STRINGS * (self.wiring.number + 1))
        self._wanted = sum(1 << bit for bit, string in enumerate(mine) if string in setup.enabled)
        self._trims = [setup.trims.get(string, 1.0) for string in mine]
        self._trimmed = min(self._trims) < 1
        self._strobe = setup.strobe

    @property
    def needs_restart(self) -> bool:
        """The original has no PWR_ON, and CHEN = 1 alone must not reach a failed string."""
        retried = self._wanted & ~self._chen & self._tried
        return bool(retried) and not self._board.chip.powers_strings

    @property
    def drives_every_string(self) -> bool:
        return self._wanted == _ALL_STRINGS

    async def program(self, dpwm: int, ich: int) -> None:
        """Write everything, in the dark, assuming nothing about what the chip holds."""
        board = self._board
        # Without both pins the chip may have been lit, and have marked strings as open.
        has_run = self.wiring.enable is None or board.pwm_pin is None
        if has_run:
            await self.disable()  # BST takes effect only while the boost is stopped
            await self._write(BST, board.boost)
        await self._write_all(board.settings())
        if not has_run:
            await self._write(BST, board.boost)
        await self._write(DPWM, board.floor_duty - 1 if self._all_off else dpwm)
        await self.program_currents(ich)
        self._chen = self._tried = 0
        if has_run or board.chip.powers_strings:
            # Also clears PWR_ON and PWR_OFF, either of which a killed daemon may have left set.
            await self._write_high_strings()
            await self._write_low_strings()
        if has_run:
            await self.waive_open_strings()
        if board.chip.powers_strings:
            await self._power_on(_ALL_STRINGS)
        await self.switch_strings()

    def assume_programmed(self, all_off: bool) -> None:
        """The last daemon ran `program`, so note what it wrote."""
        self._chen, self._tried, self._all_off = self._wanted, _ALL_STRINGS, all_off
        self.written = dict.fromkeys(self._idle_currents(), FULL_CURRENT) | {
            BST: self._board.boost,
            LOW_STRINGS: self._low_strings(),
            HIGH_STRINGS: self._high_strings(),
        }

    async def program_currents(self, ich: int) -> None:
        """ICHG may overwrite the strings' own registers or scale them. This suits both."""
        for register in self._idle_currents():
            await self._write(register, FULL_CURRENT)
        await self._write_all(self._live_currents(ich))

    async def switch_strings(self) -> None:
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

    async def rewrite(self, dpwm: int, ich: int) -> None:
        """Undo a silent reset, as far as is safe while lit."""
        await self._write_all({**self._board.settings(), DPWM: dpwm, **self._live_currents(ich)})

    async def rewrite_in_the_dark(self) -> None:
        """Undo the rest of a reset, which enables every string and so turns no CHEN to 1 here."""
        if self._board.pwm_pin:  # which has kept the boost from running since
            await self._write(BST, self._board.boost)
        if self._board.chip.powers_strings and not self.drives_every_string:
            await self._power_off(self._chen)
        else:
            await self._write_low_strings()
            await self._write_high_strings()

    async def end_power_off(self) -> None:
        """The last daemon may have died in `rewrite_in_the_dark`, with PWR_OFF set."""
        if self._board.chip.powers_strings:
            await self._write_low_strings()

    async def move(self, dpwm: int, ich: int) -> None:
        """Write what differs. What falls goes first, so that a pair never overshoots."""
        wanted = {DPWM: dpwm, **self._live_currents(ich)}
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
        """Dark without the PWM pin. ALL_OFF is not trusted at full duty."""
        await self._write(DPWM, self._board.floor_duty - 1)
        await self.set_all_off()

    async def set_all_off(self) -> None:
        self._all_off = True
        await self._write_high_strings()

    async def unblank(self) -> None:
        self._all_off = False
        await self._write_high_strings()

    async def set_i2c_mode(self) -> None:
        await self._write(BUS_MODE, SETI2C)

    async def disable(self) -> None:
        """Also sets OVP, so it is the safe first write to a chip that may be lit."""
        await self._write(CONTROL, self._board.control & ~EN)

    async def waive_open_strings(self) -> None:
        for bit in (0, CLRFAIL, 0):
            await self._write_high_strings(bit)

    def forget(self) -> None:
        self.written.clear()
        self._chen = 0

    async def _power_on(self, strings: int) -> None:
        await self._write_low_strings()  # PWR_OFF is certainly clear before PWR_ON is set
        await self._write_high_strings(PWR_ON)
        self._chen = strings
        await self._write_low_strings()
        await self._write_high_strings(PWR_ON)
        await self._write_high_strings()

    async def _power_off(self, strings_left: int) -> None:
        # A needless write here could clear CHEN bits before PWR_OFF, after a reset.
        if self.written.get(HIGH_STRINGS, PWR_ON) & PWR_ON:
            await self._write_high_strings()  # PWR_ON is certainly clear before PWR_OFF is set
        await self._write_low_strings(PWR_OFF)
        self._chen = strings_left
        await self._write_low_strings(PWR_OFF)
        await self._write_high_strings()
        await self._write_low_strings()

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
            await self._send(register, value)
        except BaseException:
            self.written.pop(register, None)  # it may or may not have landed
            raise
        self.written[register] = value
