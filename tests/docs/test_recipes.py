"""Runs the recipes of docs/recipes.md against the real daemon, with a simulated panel."""

import os
import re
import select
import signal
import subprocess
from pathlib import Path

import pytest

from rig.daemon import NAME, TIMEOUT_S
from rig.setups import config, pwm

PROJECT = Path(__file__).parents[2]
PAGE = (PROJECT / "docs/recipes.md").read_text(encoding="utf-8")


@pytest.fixture
def spawn(bus):
    """Starts a program whose system bus is the private one, and ends it with its children."""
    started = []

    def start(*command, **variables):
        environment = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus.address} | variables
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        started.append(subprocess.Popen(command, env=environment, process_group=0, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            os.killpg(process.pid, signal.SIGKILL)


def wait_for_line(process, wanted):
    while True:
        assert select.select([process.stdout], [], [], TIMEOUT_S)[0], f"no {wanted!r} came"
        line = process.stdout.readline().decode()
        assert line, "the program ended"
        if line == wanted + "\n":
            return


def test_the_kiosk_client_follows_the_daemon_through_a_restart(make_daemon, spawn):
    (code,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    client = spawn("/usr/bin/python3", "-c", code)
    wait_for_line(client, "ledbld is away")
    daemon = make_daemon(config(pwm())).start()
    wait_for_line(client, "level 60, ok")
    daemon.stop(signal.SIGKILL)
    wait_for_line(client, "ledbld is away")
    daemon.rewrite(config(f"{pwm()}, default_brightness: 25"))
    daemon.start()
    wait_for_line(client, "level 25, ok")
    daemon.call("SetBrightness", "d", 40)
    wait_for_line(client, "level 40, ok")
    daemon.inject("nack")
    daemon.call("SetBrightness", "d", 30)
    wait_for_line(client, "level 30, failed")


def test_a_container_needs_only_the_folder_of_the_bus(start_daemon, short_folder):
    """New namespaces stand in for the container, in which /run holds nothing but that folder."""
    daemon = start_daemon(config(pwm()))
    (short_folder / "system_bus_socket").symlink_to("bus")
    (call,) = re.findall(f"busctl call {NAME} .*", PAGE)
    enter = 'mount -t tmpfs none /run && mkdir /run/dbus && mount --rbind "$0" /run/dbus'
    namespaces = ["--map-root-user", "--mount", "--net", "--ipc", "--pid", "--fork"]
    command = ["unshare", *namespaces, "sh", "-c", f"{enter} && {call}", short_folder]
    environment = {"PATH": os.environ["PATH"]}
    assert subprocess.check_output(command, env=environment, timeout=TIMEOUT_S) == b"d 65\n"
    assert daemon.get("Brightness") == 65
