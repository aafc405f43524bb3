"""A plugin that fails costs only its own backlight, and is named."""

import socket
import subprocess
import sys

import pytest

from rig.client import DBUS, Refused
from rig.daemon import TIMEOUT_S, wait_until
from rig.setups import config, pwm, settled

PLUGIN = """
from ledbld.api import Backend, LinearScale, Model, Plan

def reach(place):
    if place == {place!r}:
        raise {error}("oh\\0no\\x1b[2J\\nforged")

class Chip(Backend):
    def __init__(self, ports): reach("constructor")
    async def start(self): reach("start")
    async def show(self, rung): reach("show")
    async def stop(self): reach("stop")

class Board(Model):
    def __init__(self, settings): reach("model")
    def output(self, now): return reach("output") or 0.0

def configure(options):
    reach("configure")
    return Plan(frequency_hz=2000, scale=LinearScale(1, 9, 9), backend=Chip)

reach("import")
"""
PLACES = ("import", "configure", "constructor", "model", "start", "show")


@pytest.fixture
def install(tmp_path):
    """Installs the chip `acme-PLACE`, which raises there. Returns the daemon's environment."""

    def install_one(place, error="RuntimeError"):
        (tmp_path / f"acme_{place}.py").write_text(PLUGIN.format(place=place, error=error))
        metadata = tmp_path / f"acme_{place}-1.dist-info"
        metadata.mkdir(exist_ok=True)
        (metadata / "entry_points.txt").write_text(
            f"[ledbld.backends]\nacme-{place} = acme_{place}:configure\n"
            f"[ledbld.models]\nacme-{place} = acme_{place}:Board\n"
        )
        return {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}

    return install_one


def broken(*places):
    return config(pwm(), **{place: f"chip: acme-{place}" for place in places})


@pytest.mark.parametrize("error", ["RuntimeError", "SystemExit"])
def test_wherever_it_raises_the_others_run(start_daemon, install, client, error):
    for place in (*PLACES, "stop"):
        env = install(place, error)
    daemon = start_daemon(broken(*PLACES, "stop"), env=env)
    for place in PLACES:
        wait_until(lambda place=place: client.get("State", on=place) == "unreachable", place)
        kind, detail, _ = client.call("GetFaultHistory", on=place)[0][:3]
        assert kind == "unreachable"
        assert f"acme-{place}" in detail
        assert rf"{error}: oh\x00no\x1b[2J" in detail
        assert f"{place}: unreachable: {detail}" in daemon.log
        client.call("SetBrightness", "d", 5.0, on=place)
    for place in ("import", "start", "stop"):
        with pytest.raises(Refused, match=f"Unreachable: .*acme-{place}"):
            client.call("ClearFault", on=place)
    daemon.call("SetBrightness", "d", 100)
    wait_until(lambda: daemon.output() == 1)
    daemon.manage("Reload")
    daemon.manage("PrepareForSleep", "b", "true")
    assert daemon.stop() == 0
    assert "Traceback" not in daemon.log
    assert daemon.log.replace("\n", "").isprintable()
    assert "\nforged" not in daemon.log


def test_one_that_keeps_raising_floods_nothing(start_daemon, install, client):
    daemon = start_daemon(broken("show"), env=install("show"))
    client.listen_until(lambda: client.heard("FaultChanged"))
    for _ in range(4):  # each is one more try
        with pytest.raises(Refused, match=r"Unreachable: .*acme-show"):
            client.call("ClearFault", on="show")
    assert [kind for kind, _ in client.heard("FaultChanged")] == ["unreachable"]
    assert daemon.log.count("acme-show") == len(client.call("GetFaultHistory", on="show")) == 1


def test_a_model_that_raises_hides_no_other_backlight(start_daemon, install, client):
    daemon = start_daemon(broken("output"), env=install("output", "SystemExit"))
    with pytest.raises(Refused, match="Failed: the daemon hit an internal error"):
        client.get("Output", on="output", interface="Simulator1")
    objects = client.call("GetManagedObjects", on=None, interface=f"{DBUS}.ObjectManager")
    assert len(objects) == 2
    assert "acme_output.py" in daemon.log


def test_a_reload_picks_up_a_repaired_plugin(start_daemon, install, client, tmp_path):
    daemon = start_daemon(broken("import"), env=install("import"))
    daemon.wait_for("State", "unreachable", on="import")
    (tmp_path / "acme_import.py").write_text(PLUGIN.format(place="nowhere", error="OSError"))
    daemon.manage("Reload")
    settled(client, "import")
    assert [kind for kind, _ in client.heard("FaultChanged")] == ["unreachable", "unmonitored"]


def test_check_names_it_and_still_reports_the_others(make_daemon, install):
    daemon = make_daemon(broken("configure"), env=install("configure"))
    command = [sys.executable, "-m", "ledbld", "--check", "--config", daemon.config]
    done = subprocess.run(command, capture_output=True, text=True, env=daemon.env)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, done.stdout.splitlines()[0]) == (78, "panel: pwm")
    assert line.startswith("configure: the plugin acme-configure raised RuntimeError")


TLS_START = """
async def start(self):
    import asyncio, socket, ssl

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    sock = socket.socket(socket.AF_UNIX)
    sock.connect({path!r})
    await asyncio.open_connection(sock=sock, ssl=context, server_hostname="panel.invalid")

Chip.start = start
"""


def test_a_plugin_can_open_a_tls_connection(start_daemon, install, tmp_path, short_folder):
    env, path = install("tls"), str(short_folder / "tls")
    with (tmp_path / "acme_tls.py").open("a") as source:
        source.write(TLS_START.format(path=path))
    with socket.socket(socket.AF_UNIX) as server:
        server.bind(path)
        server.listen()
        server.settimeout(TIMEOUT_S)
        daemon = start_daemon(broken("tls"), env=env)
        with server.accept()[0] as connection:
            connection.settimeout(TIMEOUT_S)
            hello = connection.recv(4096)
    assert hello[:2] == b"\x16\x03", daemon.log  # a TLS handshake record
    assert b"panel.invalid" in hello
