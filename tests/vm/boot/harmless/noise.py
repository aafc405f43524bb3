"""Records what systemd and udev do while a panel is in use: the log, the jobs and the uevents."""

import json
import re
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import standin
from guest import board
from guest.wait import wait_until
from packaged import service
from standin import Panel

from boot import machine

WITHOUT_LEDBLD = Path("/root/noise-without-ledbld.json")
_NETLINK_KOBJECT_UEVENT, _SO_RCVBUFFORCE = 15, 33
_JOBS = "type='signal',interface='org.freedesktop.systemd1.Manager',member='JobNew'"


@contextmanager
def panel():
    """Have a backlight with a range as large as Intel's for a while."""
    standin.load()
    with Panel("intel_backlight", top=120_000) as plugged:
        _settle()
        yield plugged
        service.systemctl("stop", restorer(plugged))


def restorer(plugged):
    return f"systemd-backlight@backlight:{plugged.name}.service"


@contextmanager
def recorded():
    """Give a dict that the end of the `with` statement fills."""
    found = {}
    _settle()
    with (
        socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, _NETLINK_KOBJECT_UEVENT) as uevents,
        _jobs() as jobs,
    ):
        uevents.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 32 << 20)
        uevents.bind((0, 1))
        since = f"--since=@{time.time():.6f}"
        yield found
        _settle()
        found["uevents"] = 0
        with suppress(BlockingIOError):
            while True:
                found["uevents"] += b"=backlight\0" in uevents.recv(4096, socket.MSG_DONTWAIT)
        found["jobs"] = jobs()
    board.run("journalctl", "--sync")
    lines = board.run("journalctl", "--output=cat", "_PID=1", since).splitlines()
    found["log"] = sorted(line.partition(": Consumed ")[0] for line in lines)  # the figures vary


@contextmanager
def _jobs():
    """Give a function that lists the units for which systemd has queued a job."""
    with tempfile.NamedTemporaryFile("r") as file, open(file.name, "w") as output:
        command = "busctl", "--json=short", f"--match={_JOBS}", "monitor"
        monitor = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)

        def units():
            messages = map(json.loads, Path(file.name).read_text().split("\n")[:-1])
            return {each["payload"]["data"][2] for each in messages if each["member"] == "JobNew"}

        def is_seen(unit):
            """Queue a job that does nothing. Once it is seen, so is each job before it."""
            service.systemctl("start", unit)
            return unit in units()

        def queued():
            wait_until(lambda: is_seen("paths.target"), "the monitor to catch up")
            # Any change of a device queues an empty job for its unit, which starts nothing.
            others = units() - {"paths.target", "slices.target"}
            return sorted(unit for unit in others if not unit.endswith(".device"))

        try:
            wait_until(lambda: is_seen("slices.target"), "the monitor to start")
            yield queued
        finally:
            monitor.kill()
            monitor.wait()


def _settle():
    board.run("udevadm", "settle")
    awaited = re.compile(r"dev-disk|var-lib-ledbld")  # the state's disk never comes
    wait_until(lambda: all(map(awaited.match, machine.queued_jobs())), "the jobs to end")
