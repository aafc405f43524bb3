"""`ledblctl report`. The journal, the devices and the default paths are stand-ins."""

import json
import os
import re
import signal
import sys

import pytest

from ledbld.bus.connection import Connection
from ledbld.cli import report
from ledbld.cli.daemon_command import ledbld_command
from rig.daemon import wait_until
from rig.root_scripts import ODD_NAMES, odd_names

from .conftest import BOARD


@pytest.fixture(autouse=True)
def machine(tmp_path, monkeypatch):
    def command(*arguments):
        if "--probe" in arguments:  # the real one would look at this machine's devices
            return [sys.executable, "-c", "import sys; print('probed', *sys.argv[1:])", *arguments]
        return ledbld_command(*arguments, "--simulate", "--bus", f"unix:path={tmp_path}/none")

    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/journalctl").write_text("#!/bin/sh\nprintf 'logged \\033[2J %s\\n' \"$*\"\n")
    (tmp_path / "bin/journalctl").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=":")
    monkeypatch.setattr(report, "ledbld_command", command)
    monkeypatch.setattr(report, "DEFAULT_CONFIG", str(tmp_path / "default.yaml"))
    monkeypatch.setattr(report, "STATE_FILE", str(tmp_path / "saved.json"))


def sections(outcome):
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.replace("\n", "").isprintable()
    _, *parts = re.split(r"\n== (.*) ==\n", outcome.out)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def test_it_has_every_part_and_changes_nothing(make_daemon, ledblctl):
    daemon = make_daemon(BOARD.replace("ovp: 47V", "ovp: 47V\n    refresh: off"))
    drop_in = daemon.config.with_name("ledbld.yaml.d") / "unit.yaml"
    drop_in.parent.mkdir()
    drop_in.write_text("backlights: {panel: {max_output: 90%}} # 22 µH", encoding="utf-16")
    daemon.start().settle()
    before = daemon.call("GetRegisters", interface="Strings1"), daemon.output()

    parts = sections(ledblctl("report"))
    assert (
        f"running ledbld  {daemon.get('Version', on=None, interface='Manager1')}"
        in parts["Versions"]
    )
    assert parts[f"Configuration {daemon.config}"] == daemon.config.read_text()
    assert parts[f"Drop-in {drop_in}"].endswith("90%}} # 22 µH\n")
    assert "panel: mc34844" in parts["ledbld --check"]
    assert parts["ledbld --probe --config"] == f"probed --probe --config={daemon.config}\n"
    assert parts["Status of panel"].startswith("60% asked and shown")
    assert "hours" in parts["Counters of a-rear"]
    assert parts["Fault history of panel"] == "no faults recorded\n"
    assert "DPWM" in parts["Registers of panel"]
    assert parts["Registers of a-rear"].startswith("could not read: backlight a-rear has no")
    assert "--unit=ledbld --unit=ledbld-mounts " in parts["The end of the journal"]
    assert (daemon.call("GetRegisters", interface="Strings1"), daemon.output()) == before
    assert "Status of panel" not in sections(ledblctl("report --backlight a-rear"))


DATE = r"20\d\d-\d\d-\d\d \d\d:\d\d:\d\d"


def test_it_explains_a_returned_unit_with_or_without_the_daemon(daemon, ledblctl, monkeypatch):
    monkeypatch.setattr(report, "STATE_FILE", str(state := daemon.state_dir / "state.json"))
    daemon.inject("reset")
    wait_until(lambda: daemon.call("GetEvents"), "the reset")
    daemon.inject("celsius:95")
    daemon.inject("fail-stuck")
    assert ledblctl("selftest").status == 3
    wait_until(lambda: state.exists() and re.search("(?s)failed_test.*95 C", state.read_text()))
    daemon.stop(signal.SIGKILL)

    wait_until(lambda: not daemon.bus.has_daemon(), "the daemon to leave the bus")
    down = sections(ledblctl("report"))
    assert "the last self-test failed: FAIL stays" in down["Saved events of panel"]
    assert json.loads(down[f"Saved state {state}"])["backlights"]["panel"]["counters"]["resets"]
    assert not re.search(r"\d{16}", "".join(down.values()))

    daemon.start().settle()
    up = sections(ledblctl("report"))
    assert "the last self-test failed" in up["Status of panel"]
    assert re.search("(?s)300 lux.*40 C", up["Readings of panel"])
    assert up["Readings of a-rear"] == "no sensor is configured\n"
    for listed in up["Events of panel"], down["Saved events of panel"]:
        assert re.search(rf"{DATE} +- +reset .*brown-out", listed)
        assert re.search(rf"{DATE} +({DATE}|-) +hot .*95 C", listed)
        assert re.search(rf"{DATE} +- +self-test .*failed: FAIL stays", listed)


def test_with_nothing_to_read_it_says_so(ledblctl, tmp_path, monkeypatch):
    (tmp_path / "bin/journalctl").unlink()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    parts = sections(ledblctl("report"))
    assert "could not read: No such file" in parts[f"Configuration {tmp_path}/default.yaml"]
    assert "(exit status 78)" in parts["ledbld --check"]
    assert "could not read: cannot connect" in parts["Status, counters, history and registers"]
    assert "could not read: cannot run journalctl" in parts["The end of the journal"]


def test_with_no_daemon_it_takes_a_file_and_the_saved_state(bus, ledblctl, tmp_path):
    (tmp_path / "board.yaml").write_text(BOARD)
    (tmp_path / "saved.json").write_text('{"version": 1}')
    parts = sections(ledblctl(f"report --config {tmp_path}/board.yaml"))
    assert "a-rear: pwm" in parts["ledbld --check"]
    assert "ledbld is not running" in parts["Status, counters, history and registers"]
    assert parts[f"Saved state {tmp_path}/saved.json"] == '{"version": 1}\n'
    assert (
        "not a regular file"
        in sections(ledblctl(f"report --config {tmp_path}"))[f"Configuration {tmp_path}"]
    )


@odd_names
def test_a_link_in_place_of_the_saved_state_is_not_followed(ledblctl, tmp_path, name):
    (tmp_path / name).write_text("root's secret")
    (tmp_path / "saved.json").symlink_to(name)
    state = sections(ledblctl("report"))[f"Saved state {tmp_path}/saved.json"]
    assert state == "could not read: this is not a regular file\n"


def test_a_state_that_becomes_a_link_after_its_check_is_not_followed(
    ledblctl, tmp_path, monkeypatch
):
    (tmp_path / "secret").write_text("root's secret")
    (state := tmp_path / "saved.json").write_text("{}")
    inode = state.stat().st_ino

    def then_swap(look):
        def look_and_swap(*arguments, **options):
            found = look(*arguments, **options)
            if found.st_ino == inode and not (tmp_path / "moved").exists():
                state.rename(tmp_path / "moved")
                state.symlink_to("secret")
            return found

        return look_and_swap

    for name in "stat", "lstat", "fstat":
        monkeypatch.setattr(os, name, then_swap(getattr(os, name)))
    assert sections(ledblctl("report"))[f"Saved state {state}"] == "{}\n"
    assert state.is_symlink()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
@pytest.mark.parametrize(("owner", "put"), [(900, os.link), (900, os.rename), (0, os.link)])
def test_somebody_elses_file_is_not_shown_as_the_saved_state(ledblctl, tmp_path, owner, put):
    (tmp_path / "secret").write_text("root's secret")
    put(tmp_path / "secret", tmp_path / "saved.json")
    os.chown(tmp_path, owner, owner)
    state = sections(ledblctl("report"))[f"Saved state {tmp_path}/saved.json"]
    assert state == "could not read: this may be somebody else's file\n"


def test_the_states_folder_may_be_a_link(ledblctl, tmp_path, monkeypatch):
    (tmp_path / "saved.json").write_text("{}")
    (tmp_path / "link").symlink_to(tmp_path)
    monkeypatch.setattr(report, "STATE_FILE", f"{tmp_path}/link/saved.json")
    assert sections(ledblctl("report"))[f"Saved state {tmp_path}/link/saved.json"] == "{}\n"


@pytest.mark.parametrize("user", ["root", "another"])
def test_only_a_trusted_daemon_chooses_the_configuration(daemon, ledblctl, monkeypatch, user):
    real_call = Connection.call

    async def call(self, *arguments, **options):
        if "GetConnectionUnixUser" in arguments:
            return [0 if user == "root" else os.geteuid() + 1]
        return await real_call(self, *arguments, **options)

    monkeypatch.setattr(Connection, "call", call)
    parts = sections(ledblctl("report"))
    used = daemon.config if user == "root" else report.DEFAULT_CONFIG
    assert f"Configuration {used}" in parts
    assert parts["ledbld --probe --config"] == f"probed --probe --config={used}\n"
    note = f"the daemon names another file, {daemon.config}; --config includes it"
    assert (note in parts["Versions"]) == (user != "root")
    parts = sections(ledblctl(f"report --config {daemon.config}"))
    assert parts[f"Configuration {daemon.config}"] == daemon.config.read_text()
    assert note not in parts["Versions"]


def test_each_odd_drop_in_has_one_heading(ledblctl, tmp_path):
    names = [*ODD_NAMES.values(), "a ==\n\n== Versions ==\n\033[2J", os.fsdecode(b"\xff")]
    (tmp_path / "default.yaml.d").mkdir()
    for name in names:
        (tmp_path / f"default.yaml.d/{name}.yaml").write_text("# empty")
    parts = sections(ledblctl("report"))
    drop_ins = [text for heading, text in parts.items() if heading.startswith("Drop-in ")]
    assert drop_ins == ["# empty\n"] * len(names)
    assert "ledblctl" in parts["Versions"]
