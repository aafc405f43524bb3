"""The `ledbld` command: flags, exit statuses and --check."""

import contextlib
import io
import os
import signal
import subprocess
import sys
import time
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledbld import __version__
from ledbld.daemon.arguments import parse
from rig.boards import BOARDS
from rig.daemon import NAME, wait_until
from rig.setups import I2C, LIMITED, accesses, assert_clean, config, pwm, settled

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.fixture
def ledbld(make_daemon):
    """Runs it to its end. Later flags override the simulated, private defaults."""

    def run(text, *flags):
        daemon = make_daemon(text)
        command = [sys.executable, "-m", "ledbld", "--simulate", "--bus", daemon.bus.address]
        command += ["--config", daemon.config, "--trace", daemon.trace_file, *flags]
        return subprocess.run(command, capture_output=True, text=True, env=daemon.env, timeout=60)

    return run


@contextlib.contextmanager
def running(daemon, *flags, **env):
    command = [sys.executable, "-m", "ledbld", "--simulate", "--config", daemon.config, *flags]
    with daemon.log_file.open("w") as log:
        daemon.process = subprocess.Popen(command, stderr=log, env=daemon.env | env)
    wait_until(daemon.bus.has_daemon, "the name")
    yield daemon
    assert daemon.stop() == 0


def test_version_help_and_bad_usage(ledbld):
    version, usage, wrong = ledbld("", "--version"), ledbld("", "--help"), ledbld("", "--sim")
    assert (version.returncode, version.stdout) == (0, f"ledbld {__version__}\n")
    assert usage.returncode == 0
    assert "78 for a bad configuration" in usage.stdout
    assert (wrong.returncode, wrong.stdout) == (2, "")
    assert "unrecognized arguments: --sim" in wrong.stderr


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--config", "argument --config: expected one argument"),
        ("--trace --check", "argument --trace: expected one argument"),
        ("--bus=sytem", "argument --bus: expected system, session, or an address"),
        ("--check=no", "unrecognized arguments: --check=no"),
        ("board.yaml", "unrecognized arguments: board.yaml"),
    ],
)
def test_bad_usage_is_named(words, cause, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(words.split())
    assert f"\nledbld: error: {cause}" in capsys.readouterr().err


def test_a_value_may_follow_an_equals_sign_and_the_last_one_counts():
    assert parse(["--config", "first", "--config=--a=b"]).config == "--a=b"


def test_the_defaults(monkeypatch):
    monkeypatch.delenv("STATE_DIRECTORY", raising=False)
    given = {name: value for name, value in parse([])._asdict().items() if value}
    assert given == {"config": "/etc/ledbld/ledbld.yaml", "bus": "system"}
    monkeypatch.setenv("STATE_DIRECTORY", "/first:/second")
    assert parse([]).state_dir == "/first"
    assert parse(["--state-dir", "mine"]).state_dir == "mine"


FLAGS = ["--config", "--bus", "--state-dir", "--simulate", "--trace", "--check", "--verbose"]
values = st.text(min_size=1).filter(lambda text: not text.startswith("-"))


@seeded
@given(st.lists(st.sampled_from([*FLAGS, "session", "--", "--bus=", "-h"]) | st.text(), max_size=6))
def test_any_command_line_is_parsed_or_refused_as_bad_usage(words):
    out, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        try:
            arguments = parse(words)
        except SystemExit as end:
            assert (end.code, bool(errors.getvalue())) in ((0, False), (2, True))
        else:
            assert arguments.bus in ("system", "session") or ":" in arguments.bus
            assert isinstance(arguments.config, str)


@seeded
@given(values, values, values, st.permutations(range(5)))
def test_flags_keep_their_values_in_any_order(file, folder, trace, order):
    groups = [["--config", file], ["--state-dir", folder], [f"--trace={trace}"]]
    groups += [["--bus", "session"], ["--simulate"]]
    arguments = parse([word for index in order for word in groups[index]])
    assert arguments[:5] == (file, "session", folder, True, trace)
    assert not (arguments.check or arguments.probe or arguments.verbose)


@pytest.mark.parametrize("flags", [(), ("--check",)])
def test_a_bad_file_gets_every_error_and_78_with_no_access(ledbld, tmp_path, flags):
    done = ledbld(config(I2C.replace("2kHz", "90Hz") + ", stepz: 3"), *flags)
    assert (done.returncode, done.stdout) == (78, "")
    assert "ledbld.yaml:2: panel: pwm_frequency 90 Hz is below" in done.stderr
    assert "stepz" in done.stderr
    assert not (tmp_path / "trace.jsonl").exists()


@pytest.mark.parametrize(
    ("flag", "value", "status", "cause"),
    [
        ("--config", "{}/none.yaml", 78, "none.yaml"),
        ("--trace", "{}/none/trace", 1, "cannot open the trace"),
        ("--bus", "unix:path={}/none", 1, "cannot connect to the bus at unix:path="),
        ("--bus", "unix:{}", 1, "cannot connect to the bus at unix:"),
    ],
)
def test_a_missing_thing_is_one_line(ledbld, short_folder, bus, flag, value, status, cause):
    done = ledbld(config(pwm()), flag, value.format(short_folder))
    (line,) = done.stderr.splitlines()
    assert cause in line
    assert done.returncode == status


def test_check_prints_what_it_derived_and_touches_nothing(ledbld, tmp_path):
    others = {
        "odd": f"{pwm(1)}, step_limit: 4%".replace("20kHz", "200Hz"),
        "blind": BOARDS["mc34845"].replace("EN", "EN2").replace("FAIL", "FAIL2"),
    }
    board = I2C.replace("2kHz", "200Hz") + ", led_current: 40mA"
    done = ledbld(config(board, **others), "--check", "--bus", f"unix:path={tmp_path}/none")
    assert (done.returncode, done.stderr) == (0, "")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert (
        {
            "panel: mc34844",
            "frequency 200 Hz",
            "FPWM 96000 (04 = 00, 05 = 1C, 06 = 17)",  # 19.2 MHz / 200 Hz, six bits a register
            "OVP code B (47 V)",
            "string current 204 (40.00 mA of 50.00 mA)",
            "dimming range 256:1 in 256 levels",
            "step limit 1% a period",
            "full ramp 640 ms (129 steps)",
        }
        <= set(lines[: lines.index("odd: pwm")])
    )
    assert "step limit 4% a period" in lines
    assert lines[lines.index("files read:") - 1].startswith("warning: short detection is blind")
    assert not (tmp_path / "trace.jsonl").exists()


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_with_0_and_on_exit_decides_the_light(start_daemon, client, number):
    daemon = start_daemon(config(f"{LIMITED}, on_exit: off", kept=pwm()))
    settled(client, "panel", "kept")
    lit = round(client.get("DutyCycle", on="kept") * 500)
    assert daemon.stop(number) == 0
    assert accesses(daemon, "kept")[-1]["duty_ns"] == pytest.approx(lit, abs=1)
    duties = [line["value"] for line in accesses(daemon) if line.get("reg") == 7]
    assert max(duties) > 60 > 2 >= duties[-1]
    assert all(abs(b - a) <= 2 for a, b in pairwise(duties))
    assert {a["pin"]: a["value"] for a in accesses(daemon) if a["op"] == "gpio"} == {
        "en": 0,
        "pwm": 0,
    }
    assert_clean(daemon.log)


def test_on_start_off_stays_dark_until_it_is_powered(start_daemon, client):
    daemon = start_daemon(config(f"{pwm()}, on_start: off, default_brightness: 30"))
    client.call("SetBrightness", "d", 80.0)
    settled(client)
    assert (client.get("State"), client.get("Powered"), daemon.output()) == ("off", False, 0)
    powered_at = time.monotonic()
    client.call("SetPowered", "b", True)
    settled(client)
    daemon.stop()
    assert min(line["t"] for line in daemon.trace() if line["duty_ns"]) > powered_at


def test_the_session_bus_the_state_variable_and_verbose(make_daemon, bus, client):
    daemon = make_daemon(config(pwm()))
    env = {"DBUS_SESSION_BUS_ADDRESS": bus.address, "STATE_DIRECTORY": str(daemon.state_dir)}
    with running(daemon, "--bus", "session", "--verbose", **env):
        client.call("SetBrightness", "d", 12.0)
        settled(client)
    assert "panel: started the chip" in daemon.log
    assert "12.0" in (daemon.state_dir / "state.json").read_text()


def test_a_full_disk_costs_only_the_trace(make_daemon, bus, client):
    daemon = make_daemon(config(pwm()))
    with running(daemon, "--bus", bus.address, "--trace", "/dev/full"):
        wait_until(lambda: "cannot write the trace" in daemon.log)
        client.call("SetBrightness", "d", 100.0)
        wait_until(lambda: daemon.output() == 1)
    assert daemon.log.count("cannot write the trace") == 1
    assert "started the chip" not in daemon.log


def test_a_second_instance_is_refused_before_any_access(daemon, ledbld, tmp_path):
    done = ledbld(config(pwm()), "--trace", tmp_path / "second")
    assert done.returncode == 1
    assert done.stderr.startswith("another ledbld is already running")
    assert (tmp_path / "second").read_text() == ""
    assert daemon.get("State") == "on"


def test_it_exits_and_leaves_the_light_when_the_bus_goes_away(start_daemon, bus, client):
    daemon = start_daemon(config(f"{pwm()}, on_exit: off"))
    client.call("SetBrightness", "d", 100.0)
    settled(client)
    bus.process.kill()
    assert daemon.process.wait(20) == 1
    assert daemon.trace()[-1]["duty_ns"] == 50_000
    assert "the bus has gone away" in daemon.log
    assert "100.0" in (daemon.state_dir / "state.json").read_text()
    assert_clean(daemon.log)


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_more_signals_on_its_way_out_still_end_it_with_0(daemon, client, number):
    client.subscribe(f"member='NameOwnerChanged',arg0='{NAME}'")
    daemon.process.send_signal(number)
    client.listen_until(lambda: client.heard("NameOwnerChanged"))
    while daemon.process.poll() is None:
        daemon.process.send_signal(number)
        time.sleep(0.001)
    assert daemon.process.returncode == 0
    assert_clean(daemon.log)


def test_check_shows_no_traceback_when_its_output_goes_nowhere(make_daemon):
    command = [
        sys.executable,
        "-m",
        "ledbld",
        "--check",
        "--config",
        make_daemon(config(I2C)).config,
    ]
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as closed_pipe, open("/dev/full", "w") as full_disk:
        for output in (closed_pipe, full_disk):
            done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True)
            assert done.returncode != 0
            assert len(done.stderr.splitlines()) <= 1
