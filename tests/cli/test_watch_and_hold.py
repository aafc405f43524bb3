"""The commands that stay running."""

import json
import signal

from ledbld.cli.reading import KEYS
from rig.daemon import TIMEOUT_S, Bus, wait_until


def line_with(watch, **wanted):
    while True:
        line = json.loads(watch.next_line())
        assert set(line) == {"text", "percentage", "class", "tooltip", *KEYS}
        if all(line[key.rstrip("_")] == value for key, value in wanted.items()):
            return line


def test_watch_follows_changes_and_restarts(daemon, spawn_ledblctl, short_folder):
    watch = spawn_ledblctl("watch", "--json")
    line_with(watch, text="60%", percentage=60, class_="on")
    daemon.call("SetBrightness", "d", 25)
    line_with(watch, text="25%", percentage=25, class_="on")
    daemon.inject("open-led:4")
    assert "fault: open-led" in line_with(watch, class_="fault", fault="open-led")["tooltip"]

    daemon.stop()
    line_with(watch, class_="offline")
    daemon.start()
    line_with(watch, text="25%", class_="on")

    daemon.stop()
    daemon.bus.stop()
    while "bus has gone" not in line_with(watch, class_="offline")["tooltip"]:
        pass
    daemon.bus = Bus(short_folder)
    try:
        daemon.start().call("SetPowered", "b", "false")
        line_with(watch, text="off", percentage=25, class_="off")
        watch.send_signal(signal.SIGINT)
        assert (watch.wait(TIMEOUT_S), watch.stderr.read()) == (0, b"")
    finally:
        daemon.bus.stop()


def test_watch_follows_a_reload(daemon, spawn_ledblctl):
    first, named = spawn_ledblctl("watch"), spawn_ledblctl("watch", "--backlight", "panel")
    assert first.next_line() == named.next_line() == "panel: 60% asked and shown"
    daemon.config.write_text(daemon.config.read_text().replace("panel:", "front:"))
    daemon.manage("Reload")
    wait_until(lambda: first.next_line() == "front: 60% asked and shown")
    wait_until(lambda: named.next_line().endswith("ledbld has: front, a-rear"))


def test_watch_ends_with_its_reader_though_nothing_changes(bus, spawn_ledblctl):
    watch = spawn_ledblctl("watch")
    assert watch.next_line().startswith("offline: ledbld is not running")
    watch.stdout.close()
    assert (watch.wait(TIMEOUT_S), watch.stderr.read()) == (0, b"")


def test_hold_lasts_as_long_as_its_program(daemon, spawn_ledblctl, ledblctl):
    hold = spawn_ledblctl("hold", "sh", "-c", "echo running; read status; exit $status", "secret")
    assert hold.next_line() == "running"
    assert daemon.get("Idle", interface="Auto1") == "held"
    assert "secret" not in daemon.log

    daemon.stop()
    daemon.start().wait_for("Idle", "held", interface="Auto1")
    hold.stdin.write(b"7\n")
    assert hold.wait(TIMEOUT_S) == 7
    daemon.wait_for("Idle", "active", interface="Auto1")

    hold = spawn_ledblctl("hold", "sh", "-c", "echo running; exec cat")
    assert hold.next_line() == "running"
    hold.terminate()
    assert hold.wait(TIMEOUT_S) == 128 + signal.SIGTERM

    status, _, error = ledblctl("hold no-such-program")
    assert (status, error.count("\n")) == (127, 1)


def test_watch_shows_auto_off_and_the_reading_stays_fresh(daemon, ledblctl, spawn_ledblctl):
    watch, text = spawn_ledblctl("watch", "--json"), spawn_ledblctl("watch")
    line_with(watch, ambient_enabled=True)
    text.next_line()
    ledblctl("auto off")
    line_with(watch, ambient_enabled=False)
    assert text.next_line() == "panel: 60% asked and shown; ambient light is ignored"
    daemon.inject("lux:2000")
    wait_until(lambda: "off, 2000 lux" in ledblctl("auto").out, "the new reading")
    assert json.loads(ledblctl("status --json").out)["readings"]["lux"] == 2000
