"""Mosquitto on a loopback port, the real bridge, and a client that watches and sends."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from paho.mqtt import client as paho

from rig.daemon import TIMEOUT_S, wait_until

HOST = "127.0.0.1"


def free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


class Broker:
    """A Mosquitto that keeps nothing through a restart, and is not yet started."""

    def __init__(self, folder):
        self.port = free_port()
        self.log_file = folder / "mosquitto.log"
        self.process = None
        self._folder = folder
        self._config = folder / "mosquitto.conf"
        self.configure()

    @property
    def url(self):
        return f"mqtt://{HOST}:{self.port}"

    def configure(self, *lines, users=None):
        """Add lines after the first listener's. `users` gives each user's password."""
        lines = [f"listener {self.port} {HOST}", *lines, f"allow_anonymous {not users}".lower()]
        if users:
            passwords = self._folder / "mosquitto.passwords"
            passwords.write_text("")
            passwords.chmod(0o600)
            for user, password in users.items():
                subprocess.run(["mosquitto_passwd", "-b", passwords, user, password], check=True)
            lines.append(f"password_file {passwords}")
        # Started as root, it would become a user who cannot read the test's folder.
        self._config.write_text("\n".join(["user root", "log_type all", *lines, ""]))

    def start(self):
        program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin") or "mosquitto"
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen([program, "-c", self._config], stderr=log)
        wait_until(lambda: self.process.poll() is not None or " running" in self.log, "Mosquitto")
        assert self.process.poll() is None, self.log
        return self

    def stop(self):
        """End it with no goodbye to its clients, as a power cut does."""
        if self.process:
            self.process.kill()
            self.process.wait()

    @property
    def log(self):
        """One line for each packet since it was last started."""
        return self.log_file.read_text(errors="replace")

    def subscriptions(self):
        """Return how many it has granted. The bridge asks at its start, and again to go online."""
        return self.log.count("Sending SUBACK to")

    def has_seen_online(self):
        """Return whether the bridge has sent the last packet of its start."""
        last = "UNSUBACK to ledbld_hall.*PUBLISH from ledbld_hall .*'ledbld/hall/availability'"
        return bool(re.search(last, self.log, re.DOTALL))


class Bridge:
    """The real ledbld-mqtt in a child process, always on a private bus. It is not yet started."""

    def __init__(self, bus, folder, broker, *, env=None, **settings):
        """`settings` are keys of its file. The id is `hall`, unless it is given as None."""
        self.config = folder / "mqtt.yaml"
        self.log_file = folder / "mqtt.log"
        self.env = os.environ | (env or {})
        self.process = None
        self._address = bus.address
        settings = {"broker": broker.url, "id": "hall"} | settings
        self.config.write_text(
            "".join(f"{key}: {json.dumps(str(it))}\n" for key, it in settings.items() if it)
        )

    def start(self):
        command = [sys.executable, "-m", "ledbld.mqtt", "--bus", self._address]
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                [*command, "--config", self.config], stderr=log, env=self.env
            )
        return self

    def stop(self, number=signal.SIGTERM):
        if self.process:
            self.process.send_signal(number)
            return self.process.wait(TIMEOUT_S)

    @property
    def log(self):
        return self.log_file.read_text()

    @property
    def peak_kib(self):
        """The most memory that it has had."""
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0])

    def wait_for_log(self, words):
        wait_until(lambda: words in self.log, lambda: f"{words!r} in:\n{self.log}")


class Heard(NamedTuple):
    """A message, and when it arrived."""

    topic: str
    payload: str
    at: float


class Listener:
    """A client that hears every topic, and connects again after the broker restarts.

    Once made, it has all the retained messages. They come in the broker's order and not the
    bridge's, so `online` may be the first.
    """

    def __init__(self, broker, login=None):
        self.heard = []
        self._has_retained = False
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        if login:
            client.username_pw_set(*login)
        client.reconnect_delay_set(0.05, 0.05)
        client.on_connect = lambda *_: client.subscribe("#")
        # Nothing marks the end of the retained messages, but the next answer follows them.
        client.on_subscribe = lambda *_: client.unsubscribe("unused")
        client.on_unsubscribe = lambda *_: setattr(self, "_has_retained", True)
        client.on_message = lambda _client, _data, message: self.heard.append(
            Heard(message.topic, message.payload.decode(errors="replace"), time.monotonic())
        )
        client.connect(HOST, broker.port)
        client.loop_start()
        wait_until(lambda: self._has_retained, "the retained messages")

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def send(self, topic, payload="", *, retain=False):
        """Publish bytes or text as they are, and anything else as JSON."""
        data = payload if isinstance(payload, str | bytes) else json.dumps(payload)
        self._client.publish(topic, data, retain=retain).wait_for_publish(TIMEOUT_S)

    def history(self, topic):
        return [each.payload for each in self.heard if each.topic == topic]

    def latest(self):
        """Return the last payload of each topic that has not been emptied since."""
        payloads = {each.topic: each.payload for each in self.heard}
        return {topic: payload for topic, payload in payloads.items() if payload}

    def json(self, topic):
        return json.loads(self.latest().get(topic, "{}"))

    def wait_for(self, topic, payload=None, **fields):
        """Wait until a topic's last payload is that text, or is JSON with those fields."""

        def has_come():
            if fields:
                return fields.items() <= self.json(topic).items()
            return self.latest().get(topic) == payload

        wait_until(has_come, lambda: f"{payload or fields} on {topic}: {self.history(topic)[-3:]}")
