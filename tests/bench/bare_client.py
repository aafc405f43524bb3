"""The baseline for `ledblctl get`: one call, without introspection, at the address given."""

import asyncio
import sys

from dbus_next import Message
from dbus_next.aio import MessageBus

NAME = "org.ledbld.Backlight1"


async def main():
    bus = await MessageBus(sys.argv[1]).connect()
    reply = await bus.call(Message(NAME, "/org/ledbld/panel0", NAME, "GetBrightness"))
    print(reply.body[0])


if __name__ == "__main__":
    asyncio.run(main())
