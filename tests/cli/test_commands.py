"""Each short command, against the real daemon."""

import json
import re
import sys

from rig.daemon import NAME, wait_until

DISPLAY = """\
backlights:
  panel:
    chip: pwm
    pwm_output: {chip: 0, channel: 0}
    pwm_frequency: 20kHz
    display: {connector: DSI-1}
"""


def test_levels_and_power(daemon, ledblctl):
    assert ledblctl("set 42.5%") == (0, "", "")
    assert daemon.get("Brightness") == 42.5
    assert ledblctl("get") == (0, "42.5\n", "")
    assert ledblctl("set -12.5%").out == "30\n"
    assert ledblctl("up").out == "35\n"
    assert ledblctl("down").out == "30\n"
    assert ledblctl("set +90").out == "100\n"
    assert 0 < float(ledblctl("set -100").out) <= 1

    assert ledblctl("off") == (0, "", "")
    assert daemon.get("Powered") is False
    assert ledblctl("on") == (0, "", "")
    assert daemon.get("Powered") is True

    assert ledblctl("set 20 --backlight a-rear").status == 0
    assert daemon.get("Brightness", on="a-rear") == 20
    assert ledblctl("set 90 --fade 10min") == (0, "", "")
    assert (daemon.get("Brightness"), daemon.get("State")) == (90, "fading")


def test_a_change_with_a_fade_takes_that_long(daemon, ledblctl):
    assert ledblctl("set 60 --fade 0").status == 0
    daemon.settle()
    assert ledblctl("set -40% --fade 10min") == (0, "20\n", "")
    assert daemon.get("State") == "fading"
    assert daemon.get("ActualBrightness") > 55


def test_status_explains_the_light(daemon, ledblctl):
    def headline():
        daemon.settle()
        return ledblctl("status").out.split("\n")[0]

    assert re.findall(r"^(\S+) +(\S+)", ledblctl("list").out, re.MULTILINE) == [
        ("panel", "mc34844"),
        ("a-rear", "pwm"),
    ]
    ledblctl("set 3")
    assert headline() == "3% asked and shown"
    assert abs(daemon.get("ActualBrightness") - 3) > 0.1

    ledblctl("off")
    assert headline() == "3% asked, 0% shown: dark (switched off)"
    ledblctl("on")
    ledblctl("set 60")
    daemon.inject("celsius:82")
    wait_until(lambda: "82" in daemon.get("Reason"))
    assert re.fullmatch(r"60% asked, [1-5]\d% shown: thermal limit at 82 C", headline())

    daemon.inject("sensor-error")
    wait_until(lambda: len(daemon.get("SensorErrors", interface="Auto1")) == 2)
    for line in ("status", "auto"):
        assert re.search("sensor .*cpu-thermal", ledblctl(line).out)
    status = json.loads(ledblctl("status --json").out)
    assert (status["brightness"], status["readings"]) == (60, {"lux": 300, "celsius": 82})
    assert status["actual_brightness"] == daemon.get("ActualBrightness")


def test_a_fault_from_break_to_repair(daemon, ledblctl):
    assert ledblctl("fault") == (0, "none\n", "")
    assert ledblctl("fault --backlight a-rear").status == 0
    assert ledblctl("strings find") == (0, "no string is open\n", "")

    daemon.inject("open-led:4")
    daemon.wait_for("Fault", "open-led")  # fail-pin shows only until a restart rules out a reset
    assert ledblctl("fault")[0] == ledblctl("fault --history")[0] == 3
    assert ledblctl("fault").out.startswith("open-led since 2")
    assert "fault: open-led" in ledblctl("list").out
    assert ledblctl("clear").failed_with("open")
    assert ledblctl("strings find") == (0, "string 4 is open\n", "")

    daemon.repair()
    assert ledblctl("clear") == (0, "", "")
    status, history, _ = ledblctl("fault --history")
    assert status == 0
    assert "open-led" in history
    assert "active" not in history


def test_strings_and_auto(daemon, ledblctl):
    for line in ("off 3", "off 5", "on 5", "trim 4 50%"):
        assert ledblctl(f"strings {line}") == (0, "", "")
    rows = [row.split() for row in ledblctl("strings").out.splitlines()[1:]]
    assert rows == [["3", "off", "100%"], ["4", "on", "50%"], ["5", "on", "100%"]]
    assert re.search(r"^07 +[0-9A-F]{2} +DPWM .*duty", ledblctl("strings registers").out, re.M)
    assert ledblctl("strings off 9").failed_with("string 9")

    assert ledblctl("strings strobe on").status == 0
    assert "strobe is on" in ledblctl("strings show").out
    assert ledblctl("strings strobe next").status == 0
    assert ledblctl("strings strobe off").status == 0
    assert ledblctl("strings strobe next").failed_with("strobe")

    for switch in ("off", "on"):
        assert ledblctl(f"auto {switch}") == (0, "", "")
        assert f"ambient  {switch}, 300 lux" in ledblctl("auto").out


def test_toggle_and_slow_switching(daemon, ledblctl):
    for printed, powered in ("off\n", False), ("on\n", True):
        assert ledblctl("toggle") == (0, printed, "")
        assert daemon.get("Powered") is powered

    for start, line in ("on", "off"), ("off", "on"), ("on", "toggle"), ("off", "toggle"):
        ledblctl(start)
        daemon.settle()
        before = daemon.get("ActualBrightness")
        assert ledblctl(f"{line} --fade 10h").status == 0
        assert daemon.get("Powered") is (start == "off")
        daemon.wait_for("State", "fading")
        assert abs(daemon.get("ActualBrightness") - before) < 5


def test_blank_lasts_until_a_touch(daemon, ledblctl):
    assert ledblctl("blank") == (0, "", "")
    daemon.wait_for("State", "off")
    assert daemon.get("Powered") is True
    assert re.search("idle +blanked", ledblctl("auto").out)
    daemon.inject("touch")
    daemon.wait_for("State", "on")
    assert ledblctl("blank --backlight a-rear").failed_with("idle")


def test_status_mentions_no_pin_on_a_kernel_s_device(start_daemon, ledblctl):
    daemon = start_daemon("backlights: {panel: {chip: sysfs}}")
    daemon.settle()
    for command in "status", "status --json", "fault":
        printed = ledblctl(command).out
        assert "the kernel's driver reports no faults" in printed
        assert "FAIL" not in printed
    assert daemon.get("Fault") == "unmonitored"


def test_status_follows_the_display(start_daemon, ledblctl):
    daemon = start_daemon(DISPLAY)
    daemon.wait_for("State", "on")
    assert re.search("^  display +video$", ledblctl("status").out, re.MULTILINE)
    daemon.inject("display:off")
    daemon.wait_for("State", "off")
    assert re.match("60% asked, 0% shown: .*display", ledblctl("status").out)
    assert ledblctl("auto").out == "display  no video\n"
    daemon.inject("sensor-error")
    daemon.wait_for("State", "on")
    assert re.search("display +unknown.*\n  sensor +cannot read .* DSI-1", ledblctl("status").out)
    assert ledblctl("blank").failed_with("idle")


def test_wake(stand_in, ledblctl):
    calls = stand_in(NAME, {"Wake": ("", [])})
    assert ledblctl("wake --backlight a-rear") == (0, "", "")
    assert [(call.path, call.interface) for call in calls] == [
        ("/org/ledbld/a_rear", "org.ledbld.Auto1")
    ]


def test_what_the_daemon_lacks_or_refuses_is_named(daemon, ledblctl):
    for line in ("get --backlight side", "status --backlight ../x", "watch --backlight side"):
        assert ledblctl(line).failed_with("ledbld has: panel, a-rear")
    assert ledblctl("--backlight a-rear strings").failed_with("a-rear has no control of single")
    for line in ("auto", "auto on", "wake", "hold true"):
        assert ledblctl(f"--backlight a-rear {line}").failed_with("a-rear has none of ambient")

    assert ledblctl("reload") == (0, "", "")
    daemon.config.write_text(daemon.config.read_text() + "    stpes: 4\n")
    assert ledblctl("reload").failed_with("stpes")
    daemon.config.write_text(daemon.config.read_text() + "    cruve: linear\n")
    status, _, errors = ledblctl("reload")
    assert status == 1
    assert re.findall("^ledblctl: .*(stpes|cruve)", errors, re.MULTILINE) == ["stpes", "cruve"]


def test_get_loads_only_what_it_needs(daemon, spawn):
    script = "import sys; from ledbld.cli.main import main; main(['get']); print(*sys.modules)"
    process = spawn(sys.executable, "-c", script)
    assert process.next_line() == "60"
    modules = set(process.next_line().split())
    assert not modules & {"argparse", "json", "yaml", "decimal", "difflib", "gi"}
    parts = [name.split(".") for name in modules if name.startswith("ledbld.")]
    assert {part[1] for part in parts} == {"bus", "cli", "text"}
    loaded = {part[-1] for part in parts if part[1] == "cli"}
    assert loaded == {"cli", "main", "arguments", "output", "client", "each", "light"}


def test_notify_shows_the_level_or_warns(daemon, ledblctl, stand_in, monkeypatch):
    def warns(level):
        status, _, warning = ledblctl(f"set {level} --notify")
        return (status, warning.count("\n"), daemon.get("Brightness")) == (0, 1, level)

    assert warns(30)
    calls = stand_in("org.freedesktop.Notifications", {"Notify": ("u", [1])})
    for line in ("set 40", "up", "down"):
        assert ledblctl(f"{line} --notify").err == ""
    hints = [{name: hint.value for name, hint in call.body[6].items()} for call in calls]
    assert [each["value"] for each in hints] == [40, 45, 40]
    for tag in ("x-canonical-private-synchronous", "x-dunst-stack-tag"):
        assert len({each[tag] for each in hints}) == 1

    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", daemon.bus.address + "-missing")
    assert warns(20)
