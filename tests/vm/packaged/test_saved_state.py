"""The level and the fault history across exits, crashes, boots and bad disks."""

import json
import re
import time
from contextlib import contextmanager
from pathlib import Path

from guest import board, trace
from guest.wait import wait_until

from packaged import light, service
from packaged.callers import Caller, set_brightness
from packaged.service import LAMP, PANEL, STATE, UNIT, lamp, panel

SAVE_INTERVAL_S = 2


def store(text):
    STATE.write_text(text)
    board.run("chown", "ledbld:", STATE)


def store_levels(version=1, **levels):
    entries = {name: {"level": at, "ambient": True, "history": []} for name, at in levels.items()}
    store(json.dumps({"version": version, "backlights": entries}))


def wait_until_saved(level):
    wait_until(lambda: service.saved().get("level") == level, f"level {level} to be saved")


@contextmanager
def mounted(*arguments):
    board.run("mount", *arguments)
    try:
        yield
    finally:
        service.stop()
        board.run("umount", arguments[-1])


@contextmanager
def syncs_and_renames():
    """Yields a function that lists the daemon's system calls of these two kinds."""
    instance = Path("/sys/kernel/tracing/instances/saving")
    instance.mkdir()
    try:
        events = "sys_enter_fsync sys_enter_fdatasync sys_enter_renameat"
        (instance / "set_event").write_text(events)
        pattern = r"ledbld-\d+ .* sys_f?(?:data)?(sync|rename)"
        yield lambda: re.findall(pattern, (instance / "trace").read_text())
    finally:
        instance.rmdir()


def test_level_and_history_return_after_a_stop_and_other_entries_are_kept():
    store_levels(panel=42, retired=17)
    service.start(panel=PANEL)
    assert panel.get("Brightness") == 42
    board.pull("FAIL", True)
    panel.wait_for("Fault", "fail-pin")
    board.pull("FAIL", False)
    panel.call("ClearFault")
    history = panel.call("GetFaultHistory")
    # The second comes too soon after the first for any save but the one at exit.
    panel.call("SetBrightness", "d", 22)
    panel.call("SetBrightness", "d", 23)
    service.stop()
    assert service.saved("retired")["level"] == 17

    service.start(panel=PANEL)
    assert panel.get("Brightness") == 23
    assert history[0]
    assert panel.call("GetFaultHistory") == history


def test_the_level_is_on_disk_without_an_orderly_exit():
    service.override("Restart=no")  # so the descriptor store is emptied, as by a power cut
    service.start(panel=PANEL)
    panel.settle_at(31)
    wait_until_saved(31)
    board.run("kill", "-9", service.main_pid())
    wait_until(lambda: service.show("ActiveState") == "failed", "the service to fail")
    service.start(panel=PANEL)
    assert panel.get("Brightness") == 31
    assert abs(light.panel_percent() - 31) < 1


def test_saves_are_spaced_atomic_and_synced():
    service.start(panel=PANEL)
    with Caller("root") as root, syncs_and_renames() as calls:
        start = time.monotonic()
        for level in range(1, 51):
            root.call(set_brightness(level))
            time.sleep(0.1)
        wait_until_saved(50)
        wait_until(lambda: calls()[-1] == "sync", "the folder to be synced")
        made = calls()
        elapsed_s = time.monotonic() - start
    saves = made.count("rename")
    assert 2 <= saves <= 2 + elapsed_s / SAVE_INTERVAL_S
    assert " ".join(made).endswith(" ".join(["sync rename sync"] * (saves - 1)))


def test_a_damaged_file_is_set_aside():
    damaged = '{"version": 1, "backli'
    store(damaged)
    service.start(panel=PANEL)
    wait_until(lambda: list(STATE.parent.glob("*.damaged-*")), "the file to be set aside")
    (aside,) = (f for f in STATE.parent.glob("*.damaged-*") if f.read_text() == damaged)
    service.wait_for_log(aside.name)
    panel.settle_at(35)
    wait_until_saved(35)


def test_a_newer_versions_file_is_left_as_it_is():
    store_levels(version=2, panel=42)
    newer = STATE.read_text()
    service.start(panel=PANEL)
    panel.settle_at(35)
    service.stop()
    assert STATE.read_text() == newer
    assert STATE.name in service.log()


def test_a_full_disk_costs_only_the_saving():
    with mounted("-t", "tmpfs", "-o", "size=8k", "tmpfs", STATE.parent):
        store_levels(panel=42)
        filler = STATE.with_name("filler")
        filler.write_bytes(bytes(4096))
        service.start(panel=PANEL)
        panel.settle_at(35)
        service.wait_for_log("No space left")
        assert abs(light.panel_percent() - 35) < 1
        assert service.saved()["level"] == 42

        filler.unlink()
        panel.settle_at(36)
        wait_until_saved(36)
        assert service.show("NRestarts") == "0"


def test_a_read_only_disk_costs_only_the_saving():
    store_levels(panel=42)
    with mounted("--bind", "-o", "ro", "/var/lib", "/var/lib"):
        service.start(panel=PANEL)
        assert panel.get("Brightness") == 42
        panel.settle_at(35)
        service.wait_for_log("Read-only file system")
        assert abs(light.panel_percent() - 35) < 1
        service.stop()
        assert service.show("Result") == "success"


def test_a_boot_ends_lit_but_a_restart_is_no_boot():
    service.start(panel=PANEL, lamp=LAMP)
    panel.settle_at(2)
    lamp.call("SetPowered", "b", False)
    lamp.wait_for("State", "off")

    start = time.monotonic()
    service.restart()
    panel.wait_for("State", "on")
    lamp.wait_for("State", "off")
    assert (panel.get("Brightness"), lamp.get("Brightness"), lamp.get("Powered")) == (2, 60, False)
    assert not any(light.duties(light.since(start)))
    assert "boot_minimum" not in service.log()

    # A stop empties the descriptor store, which is all that tells a restart from a boot.
    service.stop()
    service.start(panel=PANEL, lamp=LAMP)
    assert (panel.get("Brightness"), lamp.get("Brightness"), lamp.get("Powered")) == (5, 60, True)
    assert "boot_minimum" in service.log()


def test_on_start_off_holds_for_a_boot_but_not_for_a_restart():
    service.configure(panel=PANEL | {"on_start": "off"})
    service.systemctl("start", UNIT)
    panel.wait_for("State", "off")
    assert 1 not in light.levels(trace.events(), "GP2")

    panel.call("SetPowered", "b", True)
    panel.wait_for("State", "on")
    start = time.monotonic()
    service.restart()
    panel.wait_for("State", "on")
    assert 0 not in light.levels(light.since(start), "GP2")


def test_a_linked_folder_that_the_sandbox_has_missed_is_made_and_opened():
    folder, data = STATE.parent, Path("/srv/data")
    folder.rename(kept := folder.with_name("kept"))
    folder.symlink_to(data / "ledbld")
    try:
        with mounted("--mkdir", "-t", "tmpfs", "tmpfs", data):
            service.start(panel=PANEL)
            panel.settle_at(35)
            start, pid = time.monotonic(), service.main_pid()
            # In a boot this unit is still running then.
            service.systemctl("restart", "ledbld-mounts.service")
            service.wait_for_successor(pid)
            wait_until_saved(35)
            light.assert_never_dark(start, lines=("EN", "GP2"))
    finally:
        folder.unlink()
        kept.rename(folder)
