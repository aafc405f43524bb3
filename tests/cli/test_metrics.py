"""The command metrics, and its example timer and alerts, as the real promtool judges them."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from ledbld.bus.connection import Connection
from ledbld.bus.messages import Variant
from ledbld.bus.names import NAME
from ledbld.cli import metrics
from ledbld.core.counters import Counts
from ledbld.feature_table import FEATURES
from rig.daemon import TIMEOUT_S, wait_until

REPOSITORY = Path(__file__).parents[2]
EXAMPLE = REPOSITORY / "config/metrics"
SERVICE = EXAMPLE / "ledbld-metrics.service"
ALERTS = EXAMPLE / "ledbld-alerts.yml"

EVERY_SENSOR = """\
backlights:
  panel:
    chip: pwm
    pwm_output: {chip: 0, channel: 0}
    pwm_frequency: 20kHz
    ambient: {sensor: bh1750, interval: 100ms}
    thermal: {sensor: cpu-thermal, from: 70C, to: 90C, interval: 100ms}
    idle: {dim: 10min, presence: PIR}
    display: {connector: HDMI-A-1}
"""


def promtool(*words, text=None):
    program = shutil.which("promtool", path=f"{sys.prefix}/bin") or "promtool"  # see the Makefile
    done = subprocess.run([program, *words], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def parsed(text):
    """Return each sample's value by its name and labels."""
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    assert len(dict(pairs)) == len(pairs)  # promtool misses a repeat, which the exporter refuses
    return {series: float(value) for series, value in pairs}


def checked(text):
    assert promtool("check", "metrics", text=text) == ""
    return parsed(text)


def of(backlight, samples):
    """Return one backlight's samples, under keys such as `resets_total` and `health ok`."""
    pattern = rf'ledbld_(\w+)\{{backlight="{backlight}"(?:,(?:health|code)="(.*)")?\}}'
    matches = filter(None, (re.fullmatch(pattern, series) for series in samples))
    return {" ".join(filter(None, match.groups())): samples[match[0]] for match in matches}


def flags(metric, samples):
    return {key.split(" ", 1)[1]: on for key, on in samples.items() if key.startswith(f"{metric} ")}


def raised(metric, samples):
    return [word for word, value in flags(metric, samples).items() if value]


def section(heading):
    page = (REPOSITORY / "docs/monitoring.md").read_text()
    return page.split(f"\n## {heading}\n")[1].split("\n## ")[0]


@pytest.fixture
def scrape(ledblctl):
    def run(options=""):
        status, out, err = ledblctl(f"metrics {options}")
        assert (status, err) == (0, "")
        return checked(out)

    return run


def test_a_well_machine(daemon, ledblctl, scrape):
    ledblctl("set 42.5 --backlight a-rear")
    daemon.settle(on="a-rear")
    samples = scrape()
    panel, rear = of("panel", samples), of("a-rear", samples)
    assert (samples["ledbld_up"], len(samples)) == (1, 1 + len(panel) + len(rear))
    codes = section("Health and problems").split("| Code |")[1]
    documented = re.findall(r"`([a-z-]+)`[, ](?=.*\| [A-Z])", codes)
    for each in (panel, rear):
        assert flags("health", each) == {"ok": 1, "degraded": 0, "failed": 0}
        assert flags("problem", each) == dict.fromkeys(documented, 0)
    assert rear["brightness_ratio"] == 0.425
    assert rear["actual_brightness_ratio"] == pytest.approx(0.425, abs=0.005)
    assert panel.keys() - rear.keys() == {"illuminance_lux", "temperature_celsius"}

    ledblctl("off --backlight a-rear")
    daemon.wait_for("State", "off", on="a-rear")
    rear = of("a-rear", scrape())
    assert (rear["brightness_ratio"], rear["actual_brightness_ratio"]) == (0.425, 0)


def test_trouble_shows_on_its_own_backlight(daemon, ledblctl, scrape):
    daemon.inject("celsius:85.5")
    daemon.wait_for("ProblemCodes", ["hot"])
    daemon.inject("sensor-error")
    daemon.wait_for("ProblemCodes", ["sensor", "sensor", "hot"])
    daemon.inject("nack", on="a-rear")
    ledblctl("set 20 --backlight a-rear")
    daemon.wait_for("State", "unreachable", on="a-rear")
    samples = scrape()
    panel, rear = of("panel", samples), of("a-rear", samples)
    assert (raised("health", panel), raised("problem", panel)) == (["degraded"], ["hot", "sensor"])
    assert (raised("health", rear), raised("problem", rear)) == (["failed"], ["unreachable"])
    assert (panel["problem sensor"], panel["temperature_celsius"]) == (1, 85.5)
    assert (panel["outages_total"], rear["outages_total"], rear["resets_total"]) == (0, 1, 0)


def test_the_counters_are_the_daemons(start_daemon, ledblctl, scrape):
    config = (REPOSITORY / "config/mc34844.yaml").read_text()
    daemon = start_daemon(config, can_skip=True)
    daemon.settle()
    daemon.inject("reset")
    daemon.skip(100)
    ledblctl("off")
    daemon.wait_for("State", "off")
    counters, panel = daemon.get("Counters"), of("panel", scrape())
    assert {key: panel[f"{key}_total"] for key in Counts._fields} == counters
    assert counters["lit_seconds"] > counters["full_light_seconds"] > counters["resets"] > 0


def test_every_reading_has_a_metric_and_the_manual_lists_them_all(start_daemon, ledblctl):
    daemon = start_daemon(EVERY_SENSOR)
    daemon.inject("celsius:-12.5")
    readings = {"lux": 300, "celsius": -12.5, "video": 1, "presence": 0}
    assert readings.keys() == {traits.reading for traits in FEATURES.values()} - {""}
    daemon.wait_for("Readings", readings, interface="Auto1")
    out = ledblctl("metrics").out
    panel = of("panel", checked(out))
    names = ("illuminance_lux", "temperature_celsius", "video", "presence")
    assert [panel[name] for name in names] == list(readings.values())
    kinds = dict(re.findall(r"^# TYPE (\w+) (\w+)", out, re.MULTILINE))
    assert kinds.keys() == set(re.findall(r"`(ledbld_\w+)`", section("Metrics")))
    counters = {name for name, kind in kinds.items() if kind == "counter"}
    assert counters == {f"ledbld_{key}_total" for key in Counts._fields}


def test_backlights_can_be_named(daemon, ledblctl, scrape):
    assert scrape("--all").keys() == scrape().keys()
    rear = scrape("--backlight a-rear --backlight a_rear")
    assert len(of("a-rear", rear)) == len(rear) - 1 > 0
    status, out, err = ledblctl("metrics --backlight side --backlight a-rear")
    assert (status, checked(out).keys(), parsed(out)["ledbld_up"]) == (0, rear.keys(), 1)
    assert err == "ledblctl: there is no backlight 'side'; ledbld has: panel, a-rear\n"


def test_a_daemon_with_no_backlights_is_up(start_daemon, scrape):
    start_daemon("backlights: {}")
    assert scrape() == {"ledbld_up": 1}


def assert_down(outcome, cause):
    assert (outcome.status, checked(outcome.out)) == (0, {"ledbld_up": 0})
    assert re.fullmatch(f"ledblctl: .*({cause}).*\n", outcome.err)


def test_no_bus(ledblctl):
    assert_down(ledblctl("metrics"), "cannot connect")


@pytest.mark.parametrize("options", ["", "--backlight panel"])
def test_no_daemon(bus, ledblctl, options):
    assert_down(ledblctl(f"metrics {options}"), "not running")


@pytest.mark.parametrize(
    ("who", "limit_s"),
    [("daemon", 0.3), ("bus", 0.3), pytest.param("daemon", 5, marks=pytest.mark.slow)],
)
def test_one_that_is_stopped_is_not_waited_for(daemon, ledblctl, monkeypatch, who, limit_s):
    if limit_s != 5:
        monkeypatch.setattr(metrics, "_TIMEOUT_S", limit_s)
    process = (daemon if who == "daemon" else daemon.bus).process
    process.send_signal(signal.SIGSTOP)
    try:
        began = time.monotonic()
        outcome = ledblctl("metrics")
        assert limit_s <= time.monotonic() - began < limit_s + 3
    finally:
        process.send_signal(signal.SIGCONT)
    assert_down(outcome, f"did not answer in {limit_s} s")


@pytest.mark.parametrize("who", ["daemon", "bus"])
@pytest.mark.parametrize("options", ["", "--backlight panel --backlight a-rear"])
def test_a_death_after_one_backlight_leaves_no_part(daemon, ledblctl, monkeypatch, who, options):
    process, call = (daemon if who == "daemon" else daemon.bus).process, Connection.call

    def kill_at_the_second(connection, destination, path, *arguments, **keywords):
        if path.endswith("a_rear"):
            process.kill()
            process.wait()
        return call(connection, destination, path, *arguments, **keywords)

    monkeypatch.setattr(Connection, "call", kill_at_the_second)
    assert_down(ledblctl(f"metrics {options}"), "not running|did not answer|gone away")


@pytest.mark.parametrize("options", ["", "--backlight panel"])
def test_a_reload_that_removes_the_features_in_mid_read(start_daemon, scrape, monkeypatch, options):
    daemon, call = start_daemon(EVERY_SENSOR), Connection.call

    def reload_midway(connection, destination, path, interface, member, *arguments, **keywords):
        if member == "GetFault":
            daemon.rewrite(EVERY_SENSOR.partition("    ambient")[0])
            daemon.manage("Reload")
        return call(connection, destination, path, interface, member, *arguments, **keywords)

    monkeypatch.setattr(Connection, "call", reload_midway)
    samples = scrape(options)
    assert (samples["ledbld_up"], of("panel", samples)["health ok"]) == (1, 1)
    assert "temperature_celsius" not in of("panel", samples)


def other_release(fault="none", **added):
    """Return the answers of release 1.1.0, or with `added` properties those of a later one."""
    texts = {"Name": "panel", "Chip": "mc34844", "Reason": "", "State": "on"}
    numbers = ("Brightness", "ActualBrightness", "DutyCycle", "PwmFrequency")
    properties = {name: Variant("s", text) for name, text in texts.items()}
    properties |= {name: Variant("d", 60.0) for name in numbers}
    properties |= {"Powered": Variant("b", True), "Features": Variant("as", [])} | added
    return {
        "Get": ("v", [Variant("ao", ["/org/ledbld/panel"])]),
        "GetAll": ("a{sv}", [properties]),
        "GetManagedObjects": ("a{oa{sa{sv}}}", [{"/org/ledbld/panel": {NAME: properties}}]),
        "GetFault": ("sst", [fault, "", 0]),
    }


@pytest.mark.parametrize(
    ("fault", "health", "problems"), [("none", "ok", {0}), ("open-led", "degraded", set())]
)
def test_what_an_older_daemon_cannot_tell_has_no_sample(stand_in, scrape, fault, health, problems):
    stand_in(NAME, other_release(fault))
    panel = of("panel", scrape())
    assert (raised("health", panel), set(flags("problem", panel).values())) == ([health], problems)
    assert {key for key in panel if " " not in key} == {
        "brightness_ratio",
        "actual_brightness_ratio",
    }


def test_a_later_daemons_codes_appear_whatever_they_hold(stand_in, scrape):
    answers = other_release(
        Health=Variant("s", "degraded"),
        Problems=Variant("as", ["a sentence"] * 3),
        ProblemCodes=Variant("as", ["damp", "damp", 'a"b\\c\n\x1b']),
        Counters=Variant("a{st}", {"resets": 7, "floods": 1}),
    )
    stand_in(NAME, answers)
    panel = of("panel", scrape())
    assert raised("problem", panel) == ["damp", r"a\"b\\c\\n\\x1b"]
    assert (panel["problem hot"], panel["resets_total"]) == (0, 7)


def test_systemd_finds_nothing_wrong_with_the_units(tmp_path):
    units = [shutil.copy(unit, tmp_path) for unit in EXAMPLE.glob("ledbld-metrics.*")]
    command = ["systemd-analyze", "verify", "--man=no", *units]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (len(units), done.returncode) == (2, 0), done.stderr
    assert "ledbld-metrics" not in done.stderr


@pytest.fixture
def folder(tmp_path):
    (made := tmp_path / "node-exporter").mkdir()
    return made


def run_service(folder, programs=Path(sys.executable).parent):
    """Run the service's command, with `folder` as its working directory, and return its status."""
    unit = dict(re.findall(r"^(\w+)=(.*)", SERVICE.read_text(), re.MULTILINE))
    assert not re.search(r"[$%\\]", unit["ExecStart"])  # systemd would read these unlike shlex
    return subprocess.run(
        shlex.split(unit["ExecStart"]),
        cwd=folder,
        umask=int(unit["UMask"], 8),
        env=os.environ | {"PATH": f"{programs}:{os.defpath}"},
        timeout=TIMEOUT_S,
    ).returncode


def test_the_service_replaces_the_file_in_one_step(daemon, folder):
    file = folder / "ledbld.prom"
    assert run_service(folder) == 0
    assert (list(folder.iterdir()), file.stat().st_mode & 0o777) == ([file], 0o644)
    with file.open() as being_read:
        daemon.stop()
        wait_until(lambda: not daemon.bus.has_daemon())
        assert run_service(folder) == 0
        assert of("panel", checked(being_read.read()))["health ok"] == 1
    assert checked(file.read_text()) == {"ledbld_up": 0}


def test_a_run_that_fails_keeps_the_last_file_and_the_next_one_works(folder, tmp_path):
    (broken := tmp_path / "ledblctl").write_text("#!/bin/sh\necho half; exit 1\n")
    broken.chmod(0o755)
    (file := folder / "ledbld.prom").write_text("the last\n")
    assert run_service(folder, programs=tmp_path) == 1
    assert (list(folder.glob("*.prom")), file.read_text()) == ([file], "the last\n")
    assert run_service(folder) == 0
    assert (list(folder.iterdir()), parsed(file.read_text())) == ([file], {"ledbld_up": 0})


def test_the_service_writes_through_no_link(folder, tmp_path):
    (other := tmp_path / "other").write_text("kept")
    (folder / "ledbld.new").symlink_to(other)
    (folder / "ledbld.prom").symlink_to(tmp_path)
    assert run_service(folder) == 0
    assert (other.read_text(), (folder / "ledbld.prom").is_file()) == ("kept", True)


def test_there_are_two_sound_rules():
    assert "SUCCESS: 2 rules found" in promtool("check", "rules", "--lint-fatal", ALERTS)


UP = 'ledbld_up{instance="sign"}'
OK = 'ledbld_health{instance="sign",backlight="panel",health="ok"}'
FAILED = OK.replace('"ok"', '"failed"')
WRITTEN = 'node_textfile_mtime_seconds{instance="sign",file="%s"}'
PATH = "/var/lib/prometheus/node-exporter/ledbld.prom"
# One value a minute. The file's times are near 1970, as from a clock that was never set.
WELL = {UP: "1x30", OK: "1x30", FAILED: "0x30", WRITTEN % PATH: "0+60x30"}
NOT_OK = {"alertname": "LedbldBacklightNotOk", "backlight": "panel", "severity": "warning"}
DOWN = {"alertname": "LedbldDown", "severity": "critical"}


@pytest.mark.parametrize(
    ("series", "alert", "minutes"),
    [
        pytest.param({}, None, (), id="well"),
        pytest.param({OK: "1 0x9 1x19"}, NOT_OK, range(6, 11), id="degraded"),
        pytest.param({OK: "0x30", FAILED: "0 0 1 1 0 1x25"}, NOT_OK, range(5, 31), id="worsening"),
        pytest.param({OK: "1 0x3 1x25"}, None, (), id="briefly degraded"),
        pytest.param({UP: "1 0x9 1x19", OK: "1 stale _x9 1x19"}, DOWN, range(6, 11), id="down"),
        pytest.param({UP: "1 0 1x28"}, None, (), id="restarted"),
        pytest.param(
            {WRITTEN % PATH: "0 60x18 1200+60x10"}, DOWN | {"file": PATH}, range(11, 20), id="stale"
        ),
        pytest.param(
            {WRITTEN % "ledbld.prom": "0x30"},
            DOWN | {"file": "ledbld.prom"},
            range(5, 31),
            id="stale, under its bare name",
        ),
        pytest.param({UP: "0x30", WRITTEN % PATH: "0x30"}, DOWN, range(5, 31), id="down and stale"),
        pytest.param({WRITTEN % "/a/not-ledbld.prom": "0x30"}, None, (), id="another stale file"),
    ],
)
def test_an_alert_fires_only_when_it_should(tmp_path, series, alert, minutes):
    labels = {"alertstate": "firing", "instance": "sign"} | (alert or {})
    firing = "ALERTS{" + ",".join(f'{name}="{text}"' for name, text in labels.items()) + "}"
    test = {
        "interval": "1m",
        "input_series": [{"series": key, "values": each} for key, each in (WELL | series).items()],
        "promql_expr_test": [
            {
                "expr": 'ALERTS{alertstate="firing"}',
                "eval_time": f"{minute}m",
                "exp_samples": [{"labels": firing, "value": 1}] if minute in minutes else [],
            }
            for minute in range(31)
        ],
    }
    file = tmp_path / "test.yml"
    file.write_text(json.dumps({"rule_files": [str(ALERTS)], "tests": [test]}))
    promtool("test", "rules", file)
