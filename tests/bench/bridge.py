"""What ledbld-mqtt costs, beside a bare paho client on the same Mosquitto."""

import asyncio
import json
import re
import tempfile
import time
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from statistics import median

from paho.mqtt import client as paho

from bench import boards
from bench.client import Unmeasurable, until
from bench.lab import python_process, resident_bytes, running
from bench.table import Row
from rig.mqtt import HOST, Bridge, Broker

_TOPICS = "ledbld/hall/panel0/light/set", "bare/light/set"
_WARM_UP = 5
_REST_S = 0.03
"""Long enough for the bridge to have published what the last command changed."""
_IDLE_S = 35


async def command():
    """The bus hands each call to the daemon and to the measuring client together."""
    async with _bridged():
        pass  # a first start compiles paho, which leaves a process megabytes larger
    async with _bridged() as (daemon, broker, pids):
        sender = paho.Client(paho.CallbackAPIVersion.VERSION2)
        sender.connect(HOST, broker.port)
        samples = {topic: [] for topic in _TOPICS}
        for turn in range(_WARM_UP + 200):
            for number, (topic, times) in enumerate(samples.items()):
                level = 40.0 + 10 * number + turn % 2
                await daemon.settle()
                await asyncio.sleep(_REST_S)
                async with daemon.client.arrival("SetBrightness", level, is_call=True) as called:
                    sent = time.monotonic()
                    sender.publish(topic, json.dumps({"state": "ON", "brightness": level}))
                    times.append(await called - sent)
        sender.disconnect()
        sizes = [resident_bytes(pid) for pid in pids]
    figures = (median(times[_WARM_UP:]) for times in samples.values())
    yield Row("MQTT command to its D-Bus call", "us", *figures, "bare paho client", 2)
    yield Row("Memory of ledbld-mqtt", "MiB", *sizes, "bare paho client", 1.25)


async def idle():
    async with _bridged() as (_, broker, _):
        start = len(broker.log)
        await asyncio.sleep(_IDLE_S)
        packets = re.findall(r"Received (\w+) from ledbld_hall", broker.log[start:])
    if not (pings := packets.count("PINGREQ")):
        raise Unmeasurable("the bridge sent no keep-alive")
    measure = f"Other MQTT packets in {_IDLE_S} s idle"
    yield Row(measure, "", len(packets) - pings, pings, "keep-alives", most=0)


@asynccontextmanager
async def _bridged():
    """Yield the daemon, the broker, and the process ids of the bridge and the bare client."""
    async with running(boards.mc34844a(25_000, refresh="off", fade="0ms")) as (daemon, _):
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ledbld-bench-")))
            broker = Broker(folder).start()
            stack.callback(broker.stop)
            bridge = Bridge(daemon, folder, broker).start()
            stack.callback(bridge.stop)
            arguments = "-m", "bench.bare_bridge", daemon.address, broker.port, _TOPICS[1]
            bare = stack.enter_context(python_process(*arguments))

            async def are_subscribed():
                return broker.has_seen_online() and broker.subscriptions() == 3

            await until(are_subscribed, "both clients to subscribe")
            yield daemon, broker, (bridge.process.pid, bare.pid)
