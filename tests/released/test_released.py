"""Whatever a release offered still works."""

import json
import os
import shutil
import subprocess
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest

from ledbld.config import load
from ledbld.daemon import check
from ledbld.state.handover import Handover
from released import RELEASES, survey, survey_api
from released.survey_remote import survey_remote
from rig.daemon import wait_until

HERE = Path(__file__).parent
CONFIGURATIONS = sorted(HERE.glob("*/config/*.yaml"))
WRITTEN_BY_PLUGINS = ("Backend", "Model", "Scale", "Strings")

each_configuration = pytest.mark.parametrize(
    "path", CONFIGURATIONS, ids=lambda path: f"{path.parents[1].name}-{path.stem}"
)


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


@pytest.fixture
def daemon(release, make_daemon):
    return make_daemon((release / "daemon.yaml").read_text())


def frozen(release, name):
    return json.loads((release / f"{name}.json").read_text())


def without_additions(now, then):
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: without_additions(now[key], then[key]) for key in then if key in now}
    return now


def assert_kept(now, then):
    assert without_additions(now, then) == then


def test_each_release_has_its_folder_and_no_folder_is_left_out():
    assert {path.parent for path in HERE.glob("*/api.json")} == set(RELEASES)
    assert {release / "config/every-key.yaml" for release in RELEASES} <= set(CONFIGURATIONS)


@each_configuration
def test_a_configuration_keeps_its_meaning(path):
    then = frozen(path.parents[1], "meanings")[path.name]
    for backlight in then.values():
        del backlight["top"]  # a floor may rise
    assert_kept(survey.meaning(path), then)


@each_configuration
def test_a_configuration_still_passes_the_check(path):
    """Nothing but `--check` reads the key `circuit`."""
    assert check.report(load(str(path)))


def without_optional_additions(parameters, released):
    """A new parameter needs a default, and must not take a released one's position."""
    positional = sum(not each.startswith("*") for each in released)
    return [
        each
        for index, each in enumerate(parameters)
        if each in released or "=" not in each or index < positional
    ]


def test_the_api(release):
    now, then = survey_api.survey(), frozen(release, "api")
    for name in now.keys() & then.keys() - {*WRITTEN_BY_PLUGINS}:
        for member, released in then[name]["members"].items():
            current = now[name]["members"].get(member, {})
            if "parameters" in current and "parameters" in released:
                parameters = current["parameters"], released["parameters"]
                current["parameters"] = without_optional_additions(*parameters)
        then[name].pop("abstract", None)  # ledbld implements these itself
    assert_kept(now, then)


def test_the_bus(release, daemon):
    assert_kept(survey.bus_members(daemon.start()), frozen(release, "bus"))


def test_the_trace(release, daemon):
    assert_kept(survey.trace_fields(daemon.start()), frozen(release, "trace"))


def test_ledbld_s_flags(release, daemon):
    assert_kept(survey.flags(daemon), frozen(release, "flags"))


@pytest.mark.slow
def test_ledblctl_s_commands(release, daemon):
    daemon.start()
    then = frozen(release, "commands")
    assert_kept({line: survey.outcome(daemon, line) for line in then}, then)


@pytest.mark.parametrize(
    "release", [each for each in RELEASES if (each / "remote.json").exists()], ids=lambda p: p.name
)
def test_the_bridge_and_the_metrics(release, daemon, tmp_path):
    assert_kept(survey_remote(daemon.start(), tmp_path), frozen(release, "remote"))


def test_the_state_file(release, daemon):
    daemon.state_dir.mkdir()
    shutil.copy(release / "state.json", daemon.state_dir)
    now, then = survey.left(daemon.start()), frozen(release, "left") | {"Powered": True}
    counted, saved = now.pop("counters"), then.pop("counters", {})
    assert now == {"events": [], "has_failed_test": False} | then
    for name, count in saved.items():
        # The panel is lit again, so its time runs on.
        assert counted[name] >= count if name.endswith("_seconds") else counted[name] == count


def memory_file(record):
    descriptor = os.memfd_create("record")
    os.write(descriptor, record)
    return descriptor


def test_the_hand_over_record_gives_the_level_and_power(release, daemon, short_folder):
    command = ["sh", "-c", 'LISTEN_PID=$$ exec "$@" 3<&0 </dev/null', "sh", sys.executable]
    command += ["-m", "ledbld", "--simulate", "--bus", daemon.bus.address]
    env = daemon.env | {"LISTEN_FDS": "1", "LISTEN_FDNAMES": "backlight-panel"}
    env["NOTIFY_SOCKET"] = str(short_folder / "nobody")
    record = memory_file((release / "handover.bin").read_bytes())
    daemon.process = subprocess.Popen([*command, "--config", daemon.config], stdin=record, env=env)
    os.close(record)
    wait_until(daemon.bus.has_daemon, "the name")
    then = frozen(release, "left")
    assert [daemon.get("Brightness"), daemon.get("Powered")] == [then["Brightness"], False]


@each_configuration
def test_a_chip_that_record_1_left_at_full_light_is_taken_over_there(path):
    """A simulated chip ends with its daemon, so this gives the record a real one's fingerprint."""
    document = json.loads((HERE / "3293f88/handover.bin").read_bytes()[4:].partition(b"\n")[0])
    del document["strings"]
    for settings in load(str(path)):
        then = frozen(path.parents[1], "meanings")[path.name][settings.name]
        fingerprint = zlib.crc32(f"({then['hardware']}, {then['top']}, False)".encode())
        line = json.dumps(document | {"fingerprint": fingerprint, "powered": True})
        record = memory_file(then["top"].to_bytes(4, "little") + line.encode() + b"\n")
        store = SimpleNamespace(take=lambda name, record=record: record)
        running = Handover(store, settings, False).inheritance.running
        os.close(record)
        assert running, f"{settings.name} would be restarted, with a blink"
        assert running.rung == settings.plan.scale.top
