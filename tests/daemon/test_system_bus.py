"""The light does not depend on the system bus. A private bus stands in for it."""

import asyncio
import os
import select
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, closing

import pytest

from ledbld.config import load
from ledbld.daemon import lock, serve
from ledbld.daemon.arguments import parse
from ledbld.daemon.bus.link import Link
from ledbld.daemon.errors import CannotRun
from ledbld.worker import Worker
from rig.client import DBUS, Client
from rig.clock import on_fake_clock
from rig.daemon import NAME, TIMEOUT_S, Bus, Daemon, wait_until
from rig.setups import assert_clean, config, pwm, settled
from rig.systemd import Systemd

PANEL = f"{pwm()}, curve: linear, default_brightness: 80"


class Machine:
    """A machine on which the system bus, and even its folder, have yet to appear."""

    def __init__(self, stack, root, folder):
        self._stack, self._files = stack, folder
        self.folder = root / "machine/run/dbus"
        (root / "machine").mkdir()
        self.address = f"unix:path={self.folder}/bus"
        self.systemd = Systemd(folder=root)
        stack.callback(self.systemd.close)

    def start_daemon(self, keys=PANEL, **options):
        """Returns once it has told systemd that it is ready."""
        env = {"NOTIFY_SOCKET": self.systemd.path}
        daemon = Daemon(self, self._files, config(keys), env=env, as_system=True, **options)
        self.spawn(daemon)
        self.systemd.until("READY=1")
        return daemon

    def spawn(self, daemon):
        daemon.process = self._stack.enter_context(daemon.spawn())
        self._stack.callback(daemon.process.kill)
        return daemon.process

    def start_bus(self, **options):
        self.folder.mkdir(parents=True, exist_ok=True)
        bus = Bus(self.folder, **options)
        self._stack.callback(bus.stop)
        return bus

    def listen(self):
        """Listen on the bus's socket as dbus.socket does, long before the bus runs."""
        self.folder.mkdir(parents=True)
        listener = self._stack.enter_context(socket.socket(socket.AF_UNIX))
        listener.bind(f"{self.folder}/bus")
        listener.listen()
        listener.settimeout(TIMEOUT_S)
        return listener

    def connect(self):
        client = Client(self)
        self._stack.callback(client.close)
        return client

    def connect_once_served(self):
        client = self.connect()
        wait_until(lambda: client.ask_bus("NameHasOwner", "s", NAME), "the name")
        return client


@pytest.fixture
def machine(short_folder, tmp_path):
    with ExitStack() as stack:
        yield Machine(stack, short_folder, tmp_path)


def shows(daemon, percent):
    """Whether the last access left that duty, give or take a rung."""
    return any(a["duty_ns"] / 500 == pytest.approx(percent, rel=0.02) for a in daemon.trace()[-1:])


def wait_for_duty(daemon, percent=80):
    wait_until(lambda: shows(daemon, percent), f"a duty of {percent}%")


def wait_until_asleep(daemon):
    """Wait until the daemon sleeps for far longer than any pause between tries, as no poll can."""
    wait_until(lambda: daemon.skip(60) == 0, "the daemon to stop waking")


def test_the_light_starts_with_no_bus_and_nothing_polls_for_it(machine):
    daemon = machine.start_daemon(can_skip=True)
    wait_for_duty(daemon)
    wait_until_asleep(daemon)
    machine.folder.parent.mkdir()
    bus = machine.start_bus()
    assert machine.connect_once_served().get("Brightness") == 80
    bus.process.kill()  # which leaves its socket behind
    bus.process.wait()
    wait_until_asleep(daemon)
    machine.start_bus()
    assert machine.connect_once_served().get("State") == "on"
    assert_clean(daemon.log)


@pytest.mark.parametrize(("delay_s", "is_awaited"), [(0.3, True), (10, False)])
def test_with_no_bus_readiness_waits_for_the_chip_but_not_for_long(machine, delay_s, is_awaited):
    daemon = machine.start_daemon(f"{PANEL}, pins: {{supply: PWR}}, supply_delay: {delay_s}s")
    ready = time.monotonic()
    rose = wait_until(lambda: [line for line in daemon.trace() if line.get("value")], "the supply")
    assert (ready > rose[0]["t"] + delay_s) == is_awaited


def test_with_a_running_bus_the_name_comes_before_readiness(machine):
    machine.start_bus()
    client = machine.connect()
    machine.start_daemon()
    assert client.get("Brightness") == 80


def test_a_socket_with_no_bus_behind_it_yet_holds_nothing_back(machine):
    listener = machine.listen()
    daemon = machine.start_daemon()
    wait_for_duty(daemon)
    daemon.process.send_signal(signal.SIGSTOP)  # its request for the name must be there already
    machine.start_bus(listener=listener)
    client = machine.connect_once_served()
    daemon.process.send_signal(signal.SIGCONT)
    assert client.get("Brightness") == 80


def test_a_socket_that_hangs_up_is_tried_ever_more_slowly_and_logged_once(machine):
    listener, times = machine.listen(), []
    daemon = machine.start_daemon()
    for _ in range(6):
        listener.accept()[0].close()
        times.append(time.monotonic())
    assert times[-1] - times[0] > 1.4  # 50 ms, doubled each time
    machine.start_bus(listener=listener)
    machine.connect_once_served()
    assert daemon.log.count("not on the system bus yet") == 1


def test_restarts_of_the_bus_move_nothing_and_leave_nothing_behind(machine):
    def held():
        return [len(os.listdir(f"/proc/{daemon.process.pid}/{kind}")) for kind in ("fd", "task")]

    bus, daemon = machine.start_bus(), machine.start_daemon(f"{PANEL}, on_exit: off")
    client = machine.connect_once_served()
    client.call("SetBrightness", "d", 50.0)
    settled(client)
    wait_for_duty(daemon, 50)
    wait_until((daemon.state_dir / "state.json").exists, "the first save")
    accesses, before = daemon.trace(), held()
    for number in 3 * (signal.SIGKILL, signal.SIGTERM):
        bus.process.send_signal(number)
        bus.process.wait()
        bus = machine.start_bus()
        client = machine.connect_once_served()
        client.catch_up()  # the daemon signals every property just after it takes its name
        client.subscribe()
        assert (client.get("Brightness"), client.get("State")) == (50, "on")
    wait_until(lambda: all(now <= then for now, then in zip(held(), before, strict=True)))

    client.call("Inject", "s", "nack", interface="Simulator1")
    stepped_at = time.monotonic()
    client.call("StepUp")
    client.listen_until(lambda: "unreachable" in client.changes("State"))
    client.catch_up()
    assert (client.changes("Brightness"), len(client.heard("FaultChanged"))) == ([55], 1)
    # The trace is written in order, so any access during the restarts would come first.
    later = wait_until(lambda: daemon.trace()[len(accesses) :], "the failed write in the trace")
    assert later[0]["t"] > stepped_at
    assert_clean(daemon.log)


def test_a_hold_ends_with_the_bus_and_idleness_goes_on_without_it(machine):
    bus = machine.start_bus()
    daemon = machine.start_daemon(f"{PANEL}, idle: {{off: 1s}}")
    machine.connect_once_served().call("HoldIdle", "s", "a film", interface="Auto1")
    wait_for_duty(daemon)
    bus.process.kill()
    wait_for_duty(daemon, 0)


def test_heat_caps_the_light_with_no_bus(machine):
    daemon = machine.start_daemon(f"{PANEL}, thermal: {{sensor: cpu, from: 30C, to: 50C}}")
    wait_for_duty(daemon, 50)  # at 40 C


def test_a_new_bus_is_asked_afresh_about_a_name_that_the_old_one_knew(machine):
    daemon, names = machine.start_daemon(), set()
    for _ in range(2):
        daemon.process.send_signal(signal.SIGSTOP)  # so that the names are given in one order
        bus = machine.start_bus()
        caller, listener = machine.connect(), machine.connect()
        listener.subscribe("eavesdrop=true,member='GetConnectionCredentials'")
        daemon.process.send_signal(signal.SIGCONT)
        machine.connect_once_served()
        caller.call("StepUp")
        assert listener.next_call().body == [caller.name]
        names.add(caller.name)
        bus.stop()
    assert len(names) == 1


def test_a_policy_that_denies_the_name_is_logged_once_and_the_light_stays(machine):
    bus = machine.start_bus()
    open_policy = bus.config.read_text()
    admin = machine.connect()
    bus.config.write_text(open_policy.replace('<allow own="*"/>', ""))
    admin.ask_bus("ReloadConfig")
    admin.subscribe(f"sender='{DBUS}',member='NameOwnerChanged'")
    daemon = machine.start_daemon()
    wait_for_duty(daemon)
    admin.listen_until(lambda: len(admin.heard("NameOwnerChanged")) >= 6)  # three attempts
    bus.config.write_text(open_policy)
    admin.ask_bus("ReloadConfig")
    machine.connect_once_served()
    assert daemon.log.count("is its bus policy installed") == 1


def test_it_leaves_when_another_has_its_name(machine):
    daemon = machine.start_daemon(f"{PANEL}, on_exit: off")
    wait_for_duty(daemon)
    daemon.process.send_signal(signal.SIGSTOP)
    machine.start_bus()
    machine.connect().ask_bus("RequestName", "su", NAME, 0)
    daemon.process.send_signal(signal.SIGCONT)
    assert daemon.process.wait(TIMEOUT_S) == 1
    assert "another ledbld is already running" in daemon.log
    assert shows(daemon, 80)


def test_with_no_bus_it_reloads_and_stops_on_signals(machine):
    daemon = machine.start_daemon()
    daemon.rewrite(config(f"{PANEL}, on_exit: off"))
    daemon.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "reloaded" in daemon.log)
    wait_for_duty(daemon)
    assert daemon.stop() == 0
    assert shows(daemon, 0)
    assert_clean(daemon.log)


def test_with_no_bus_a_second_instance_is_refused_before_any_access(machine, tmp_path):
    first = machine.start_daemon()
    (tmp_path / "second").mkdir()
    second = Daemon(machine, tmp_path / "second", config(PANEL), as_system=True)
    assert machine.spawn(second).wait(TIMEOUT_S) == 1
    assert second.log.startswith("another ledbld is already running")
    assert second.trace() == []
    first.stop(signal.SIGKILL)
    machine.systemd.drop("backlight-panel")
    machine.start_daemon()


class TestTheSystemsLock:
    """Only the socket's name is used here: nothing connects to it."""

    @pytest.fixture
    def folder(self, tmp_path, monkeypatch):
        monkeypatch.setattr(lock, "SYSTEM_SOCKET", str(tmp_path / "socket"))
        monkeypatch.setattr(lock, "SYSTEM_LOCK", str(tmp_path / "run/ledbld"))
        return tmp_path / "run/ledbld"

    def test_it_is_a_private_folder_however_the_bus_is_spelt(self, folder, tmp_path):
        folder.parent.mkdir()
        (tmp_path / "link").symlink_to(tmp_path)
        held = lock.take_lock(f"{tmp_path}/link/socket")
        assert folder.stat().st_mode & 0o777 == 0o700
        assert subprocess.run(["flock", "--nonblock", folder, "true"]).returncode == 1
        with pytest.raises(CannotRun, match="another ledbld"):
            lock.take_lock(f"{tmp_path}/socket")
        os.close(lock.take_lock(f"{tmp_path}/another bus"))
        os.close(held)
        os.close(lock.take_lock(f"{tmp_path}/socket"))

    def test_where_the_folder_cannot_be_made_there_is_still_a_lock(self, folder, tmp_path):
        held = lock.take_lock(f"{tmp_path}/socket")
        with pytest.raises(CannotRun, match="another ledbld"):
            lock.take_lock(f"{tmp_path}/socket")
        os.close(held)


@pytest.fixture
def serve_here(machine, tmp_path, monkeypatch):
    """The daemon inside the test, for a fake clock. Gives it and its link."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", machine.address)
    monkeypatch.delenv("NOTIFY_SOCKET", raising=False)
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    (tmp_path / "board.yaml").write_text(config(PANEL))

    def make():
        worker, configuration = Worker("test"), load(str(tmp_path / "board.yaml"))
        daemon = serve.Daemon(parse(["--simulate"]), configuration, None, worker)
        daemon.backlights.start()
        return daemon, Link("system", worker)

    return make


@on_fake_clock
async def test_no_time_out_ends_the_wait_for_a_silent_socket(machine, serve_here):
    listener, ready = machine.listen(), asyncio.Event()
    daemon, link = serve_here()
    with closing(link):
        await link.claim()
        serving = asyncio.create_task(link.serve(daemon, ready.set))
        await asyncio.sleep(1)
        assert ready.is_set()
        await asyncio.sleep(86_400)
        assert not serving.done()
        with listener.accept()[0] as first:
            assert b"RequestName" in first.recv(4096)
            assert select.select([first, listener], [], [], 0)[0] == []  # no hang-up, no second
        serving.cancel()


@pytest.mark.parametrize(("sleeps_again", "state"), [(False, "on"), (True, "off")])
@on_fake_clock
async def test_a_resume_lost_with_the_bus_does_not_leave_it_dark(serve_here, sleeps_again, state):
    daemon, _ = serve_here()
    backlight = daemon.backlights.assemblies["panel"].backlight
    await daemon.prepare_for_sleep(True)
    daemon.on_bus_gone()
    await asyncio.sleep(29)
    assert backlight.state == "off"
    if sleeps_again:
        await daemon.prepare_for_sleep(True)
    await asyncio.sleep(5)
    assert backlight.state == state
