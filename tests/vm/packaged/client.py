"""A D-Bus client with one lasting connection, which `callers.Caller` runs as some user.

Each input line is a list of calls, sent without waiting. The output line lists their replies.
"""

import asyncio
import json
import os
import sys

from dbus_next import BusType, Message, MessageFlag, Variant
from dbus_next.aio import MessageBus


def message(target, member, signature, body, interactive):
    if member == "Set":
        body[2] = Variant(*body[2])
    flags = MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION if interactive else MessageFlag.NONE
    return Message(*target, member, signature=signature, body=body, flags=flags)


async def main():
    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    print(os.getpid(), flush=True)
    for line in sys.stdin:
        replies = await asyncio.gather(*(bus.call(message(*call)) for call in json.loads(line)))
        answers = [(reply.error_name, reply.body) for reply in replies]
        print(json.dumps(answers, default=lambda variant: variant.value), flush=True)


asyncio.run(main())
