"""A stand-in for systemd."""

import os
import socket
import subprocess
import sys

from rig.daemon import TIMEOUT_S, wait_until


class Systemd:
    """Receives a daemon's notifications, and acts as its descriptor store."""

    def __init__(self, folder):
        self.path = str(folder / "notify")
        self.store = {}
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(self.path)
        self._socket.settimeout(TIMEOUT_S)

    def until(self, start):
        """Return the next message that begins with `start`, storing descriptors on the way."""
        while True:
            data, descriptors, _, _ = socket.recv_fds(self._socket, 4096, 4)
            message = data.decode()
            name = message.partition("FDNAME=")[2]
            if message.startswith("FDSTORE=1"):
                self.keep(name, *descriptors)
                os.close(*descriptors)
            elif message.startswith("FDSTOREREMOVE=1"):
                self.drop(name)
            if message.startswith(start):
                return message

    def restart(self, daemon):
        """Start the daemon again, and hand it the one stored descriptor as number 3."""
        ((name, descriptor),) = self.store.items()
        wait_until(lambda: not daemon.bus.has_daemon())
        command = ["sh", "-c", 'LISTEN_PID=$$ exec "$@" 3<&0 </dev/null', "sh", sys.executable]
        command += ["-m", "ledbld", "--simulate", "--bus", daemon.bus.address]
        command += ["--config", daemon.config, "--state-dir", daemon.state_dir]
        env = daemon.env | {"LISTEN_FDS": "1", "LISTEN_FDNAMES": name}
        daemon.process = subprocess.Popen(command, stdin=descriptor, env=env)
        self.until("READY=1")

    def take(self, name):
        return os.dup(self.store[name]) if name in self.store else None

    def keep(self, name, descriptor):
        assert name not in self.store
        self.store[name] = os.dup(descriptor)

    def drop(self, name):
        os.close(self.store.pop(name))

    def close(self):
        self._socket.close()
        for name in list(self.store):
            self.drop(name)
