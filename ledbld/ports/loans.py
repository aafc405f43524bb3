"""Keeps account of the kernel's lights that the daemon has borrowed, and hands them back.

Under the service the account is also a file, so that the lights can be handed back when no daemon
is left to do it. After an upgrade the next release reads that file, so fields are only added.
"""

import asyncio
import json
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from ledbld.api import HardwareError, try_all
from ledbld.host import POWER_ON, Absent, Host, SysfsAttribute, SysfsPort
from ledbld.settings import Wish
from ledbld.text import plain

_TIMEOUT_S = 1.5
"""How long a driver that hangs may hold up a reload or an exit."""

_log = logging.getLogger("ledbld")


class Loan(NamedTuple):
    """How a borrowed device is to be left."""

    light: float
    """A fraction of the device's `max_brightness`."""
    stop_leaves_dark: bool = False
    """Whether a plain stop leaves the device as it is, because of `on_exit: off`."""


class Loans:
    """Knows which light each backlight wishes for and which it holds, and what each is owed."""

    def __init__(self, path: str | None = None) -> None:
        """Begin with what the last daemon left owing in the file `path`, if there is one."""
        self.wishes: list[Wish] = []
        self._held: dict[Wish, str] = {}
        self._path = path
        self._owed = _read(path) if path else {}
        self._has_warned = False

    async def device_for(self, wish: Wish, host: Host) -> str:
        """Return the device that a wish should have now."""
        # A plugin may name a device that its options do not.
        wishes = list(dict.fromkeys([*self.wishes, wish]))
        return (await host.choose_lights(wishes, dict(self._held)))[wish]

    async def is_wanted(self, device: str, wishes: list[Wish], host: Host) -> bool:
        """Return whether one of these wishes would get the device, and so go on driving it."""
        return device in (await host.choose_lights(wishes, dict(self._held))).values()

    def hold(self, wish: Wish, device: str, loan: Loan) -> None:
        """Note that a wish has this device, and how the device is to be left."""
        self._held[wish] = device
        if self._owed.get(device) != loan:
            self._owed[device] = loan
            self._save()

    def release(self, wish: Wish) -> None:
        self._held.pop(wish, None)

    async def hand_back(
        self,
        device: str,
        port: SysfsPort,
        *,
        is_stop: bool = False,
        on_write: Callable[[SysfsAttribute, int], None] = lambda attribute, value: None,
    ) -> None:
        """Leave a device powered and lit, if that is owed to it. A failure is only logged."""
        loan = self._owed.get(device)
        if loan is None or (is_stop and loan.stop_leaves_dark):
            return
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                await _light(port, loan.light, on_write)
            _log.info("handed %s back", plain(device))
        except Absent:  # its advice is for a name in the configuration
            _log.warning("could not hand %s back: it has gone", plain(device))
        except (HardwareError, TimeoutError) as error:
            cause = str(error) or "its kernel driver does not answer"
            _log.warning("could not hand %s back: %s", plain(device), cause)
        self._owed.pop(device, None)
        self._save()

    async def hand_back_unheld(self, host: Host, *, is_stop: bool = False) -> None:
        """Hand back what an earlier daemon borrowed, and no backlight of this one drives."""
        for device in list(self._owed):
            if device not in self._held.values():
                port = host.sysfs(device, lambda: None)
                await self.hand_back(device, port, is_stop=is_stop)
                with suppress(TimeoutError):
                    await asyncio.wait_for(port.close(), _TIMEOUT_S)

    def _save(self) -> None:
        """Replace the file. It exists only while something is owed, which scripts test for."""
        if not self._path:
            return
        try:
            if not self._owed:
                with suppress(FileNotFoundError):
                    os.unlink(self._path)
                return
            with open(f"{self._path}.new", "w") as file:
                json.dump({device: loan._asdict() for device, loan in self._owed.items()}, file)
            os.replace(file.name, self._path)
        except OSError as error:
            if not self._has_warned:
                sentence = "cannot write %s, so a stop may leave a panel dark: %s"
                _log.warning(sentence, self._path, error.strerror)
            self._has_warned = True


async def _light(
    port: SysfsPort, light: float, on_write: Callable[[SysfsAttribute, int], None]
) -> None:
    """Write the brightness and then the power. Each is tried though the other fails."""

    async def write(attribute: SysfsAttribute, value: int) -> None:
        await port.write(attribute, value)
        on_write(attribute, value)

    await port.open()
    device, writes = port.describe(), []
    if device.has_range:
        writes.append(partial(write, "brightness", max(1, round(light * device.max_brightness))))
    if device.is_backlight:
        writes.append(partial(write, "bl_power", POWER_ON))
    await try_all(*writes)


def _read(path: str) -> dict[str, Loan]:
    try:
        with open(path, "rb") as file:
            return {
                device: Loan(min(1.0, max(0.0, entry["light"])), entry["stop_leaves_dark"] is True)
                for device, entry in json.load(file).items()
            }
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        _log.warning("cannot read %s, so a panel may stay dark: %s", path, plain(str(error)))
        return {}
