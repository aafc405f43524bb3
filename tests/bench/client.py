"""The measuring client: plain dbus-next, so that no change to ledbld moves a baseline."""

import asyncio
import time
from contextlib import asynccontextmanager

from dbus_next import Message, MessageType
from dbus_next.aio import MessageBus

from rig.daemon import TIMEOUT_S

DBUS = ("org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus")


class Unmeasurable(Exception):
    """What was to be measured did not happen."""


async def until(condition, what):
    deadline = time.monotonic() + TIMEOUT_S
    while not await condition():
        if time.monotonic() > deadline:
            raise Unmeasurable(f"timed out waiting for {what}")
        await asyncio.sleep(0.01)


class Client:
    """A dbus-next connection through which the benchmarks call a service."""

    def __init__(self, bus):
        self._bus = bus

    @classmethod
    async def connect(cls, address):
        return cls(await MessageBus(address).connect())

    async def call(self, destination, path, interface, member, signature="", *body):
        message = Message(destination, path, interface, member, signature=signature, body=[*body])
        reply = await self._bus.call(message)
        if reply.message_type is MessageType.ERROR:
            raise Unmeasurable(f"{member} failed: {reply.error_name}: {reply.body}")
        return reply.body

    @asynccontextmanager
    async def arrival(self, member, *first_arguments, is_call=False):
        """Yields a future for the time at which such a signal, or another's call, next arrives."""
        arrived = asyncio.get_running_loop().create_future()

        def on_message(message):
            now = time.monotonic()
            wanted = tuple(message.body[: len(first_arguments)]) == first_arguments
            if message.member == member and wanted and not arrived.done():
                arrived.set_result(now)
            return message.message_type is MessageType.METHOD_CALL  # or dbus-next would answer it

        kind = "eavesdrop=true,type='method_call'" if is_call else "type='signal'"
        rule = f"{kind},member='{member}'"
        await self.call(*DBUS, "AddMatch", "s", rule)
        self._bus.add_message_handler(on_message)
        try:
            async with asyncio.timeout(TIMEOUT_S):
                yield arrived
        except TimeoutError:
            raise Unmeasurable(f"timed out waiting for {member}") from None
        finally:
            self._bus.remove_message_handler(on_message)
        await self.call(*DBUS, "RemoveMatch", "s", rule)

    async def subscribe_and_never_read(self):
        await self.call(*DBUS, "AddMatch", "s", "type='signal'")
        asyncio.get_running_loop().remove_reader(self._bus._fd)

    async def close(self):
        self._bus.disconnect()
        await asyncio.sleep(0)
