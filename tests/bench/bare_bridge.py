"""The baseline for ledbld-mqtt: paho and dbus-next on one event loop, making one call.

Its arguments are the bus's address, the broker's port and the topic.
"""

import asyncio
import json
import sys

from dbus_next import Message
from dbus_next.aio import MessageBus
from paho.mqtt import client as paho

NAME = "org.ledbld.Backlight1"


async def main(address, port, topic):
    bus = await MessageBus(address).connect()

    def on_message(_client, _data, message):
        level = float(json.loads(message.payload)["brightness"])
        target = NAME, "/org/ledbld/panel0", NAME
        bus.send(Message(*target, "SetBrightness", signature="d", body=[level]))

    client = paho.Client(paho.CallbackAPIVersion.VERSION2, "bare", protocol=paho.MQTTv5)
    client.on_message = on_message
    client.connect("127.0.0.1", int(port))
    client.subscribe(topic)
    asyncio.get_running_loop().add_reader(client.socket(), client.loop_read)
    while True:
        await asyncio.sleep(5)
        client.loop_misc()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
