"""A backend's port to a kernel backlight or LED: it finds the device, and later hands it back."""

from collections.abc import Callable
from typing import Protocol

from ledbld.api import HardwareError
from ledbld.host import Host
from ledbld.ports.guarded_light import GuardedLight, Reports
from ledbld.ports.loans import Loan, Loans
from ledbld.ports.record import Record
from ledbld.settings import Wish


class Borrower(Protocol):
    """The backlight's ports, which pass on what happens to the device. See `BacklightPorts`."""

    loan: Loan
    is_asleep: Callable[[], bool]
    on_lost: Callable[[HardwareError], None]
    on_scale: Callable[[bool], None]
    on_choice: Callable[[str], None]
    on_other_choice: Callable[[], None]
    on_cut: Callable[[], None]


class BorrowedLight:
    """The `ledbld.api.SysfsLight` for one wish. Each `open` looks for its device again."""

    def __init__(
        self,
        wish: Wish,
        borrower: Borrower,
        host: Host,
        loans: Loans,
        record: Record,
        warn: Callable[[str], None],
    ) -> None:
        self._wish = wish
        self._borrower = borrower
        self._host = host
        self._loans = loans
        self._record = record
        self._reports = Reports(
            warn, lambda error: borrower.on_lost(error), lambda: borrower.on_cut(), self._review
        )
        self.device = GuardedLight(wish.device, host, record, self._reports)
        self._is_held = False

    async def open(self) -> None:
        name = await self._loans.device_for(self._wish, self._host)
        if name != self.device.name:
            await self.give_up(self._loans.wishes)
            await self.device.port.close()
            self.device = GuardedLight(name, self._host, self._record, self._reports)
        await self.device.open()
        if not self._is_held and name != self._wish.device:
            self._borrower.on_choice(name)
        self._is_held = True
        self.note_loan()
        self._borrower.on_scale(self.device.port.describe().is_non_linear)

    async def give_up(self, successors: list[Wish], *, is_stop: bool = False) -> None:
        """Stop driving the device, and hand it back unless one of these wishes will drive it."""
        device, was_held, self._is_held = self.device, self._is_held, False
        device.stop_guarding()
        self._loans.release(self._wish)
        if was_held and not await self._loans.is_wanted(device.name, successors, self._host):
            await self._loans.hand_back(
                device.name, device.port, is_stop=is_stop, on_write=device.trace
            )

    async def close(self) -> None:
        self.device.stop_guarding()
        await self.device.port.close()

    def note_loan(self) -> None:
        """Record how the device is to be left, before anything can darken it."""
        if self._is_held:
            self._loans.hold(self._wish, self.device.name, self._borrower.loan)

    def max_brightness(self) -> int:
        return max(1, self.device.port.describe().max_brightness)

    async def shown(self) -> int:
        return await self.device.shown()

    async def set_brightness(self, brightness: int) -> None:
        if self._borrower.is_asleep() and not brightness:
            await self.device.darken_for_sleep()
        else:
            await self.device.set_brightness(brightness)

    async def set_power(self, on: bool) -> None:
        if self._borrower.is_asleep() and not on:
            await self.device.darken_for_sleep()
        else:
            await self.device.set_power(on)

    async def _review(self) -> None:
        """Ask for another `open` if a better device has appeared, or a reload wants this one."""
        if "*" in self._wish.device:
            best = await self._loans.device_for(self._wish, self._host)
            if best != self.device.name:
                self._borrower.on_other_choice()
