"""The package ledbld-mqtt and its unit, from installation to purge. The tests run in order."""

import json
import pwd
import re
import shutil
from pathlib import Path

import pytest
from guest import board
from guest.wait import wait_until
from packaged import package, service
from packaged.service import attempt, panel, show, systemctl

pytestmark = pytest.mark.usefixtures("installation")

UNIT = "ledbld-mqtt.service"
FILE, PASSWORD_FILE = Path("/etc/ledbld/mqtt.yaml"), Path("/etc/ledbld/mqtt.password")
PASSWORD = "only-in-the-guest"
LOGIN = "-u", "panels", "-P", PASSWORD

BROKER = """\
listener 1883 127.0.0.1
listener 8883 127.0.0.1
certfile /etc/mosquitto/broker.crt
keyfile /etc/mosquitto/broker.key
password_file /etc/mosquitto/passwords
"""
SETTINGS = f"""\
broker: mqtts://localhost
ca_file: /etc/mosquitto/broker.crt
username: panels
password_file: {PASSWORD_FILE}
id: hall
"""


def log():
    board.run("journalctl", "--sync")
    return board.run("journalctl", "--output=cat", "--identifier=ledbld-mqtt")


@pytest.fixture(autouse=True)
def log_on_failure():
    yield
    print(log(), Path("/var/log/mosquitto/mosquitto.log").read_text()[-2000:], sep="\n")


def retained(topic):
    first_within_3_s = "-C", "1", "-W", "3"
    return attempt("mosquitto_sub", *LOGIN, *first_within_3_s, "-t", f"ledbld/hall/{topic}").stdout


def wait_for(availability):
    wait_until(lambda: retained("availability") == f"{availability}\n", availability)


def assert_obeys(level):
    wait_for("online")
    command = json.dumps({"state": "ON", "brightness": level})
    board.run("mosquitto_pub", *LOGIN, "-t", "ledbld/hall/panel/light/set", "-m", command)
    panel.wait_for("Brightness", level)
    wait_until(lambda: retained("panel/light").strip() == command, "the state")


def test_it_waits_for_its_file(installation):
    assert "systemctl start ledbld-mqtt" in installation
    assert (show("UnitFileState", UNIT), show("ActiveState", UNIT)) == ("enabled", "inactive")
    example = "/usr/share/doc/ledbld/examples/mqtt/mqtt.yaml"
    assert "mqtt://" in board.run("ledbld-mqtt", "--check", "--config", example)


def test_a_password_that_it_cannot_read_fails_the_start_with_the_remedy():
    key, certificate = "/etc/mosquitto/broker.key", "/etc/mosquitto/broker.crt"
    board.run(
        *("openssl", "req", "-x509", "-nodes", "-subj", "/CN=localhost", "-newkey", "ed25519"),
        *("-keyout", key, "-out", certificate),
    )
    board.run("mosquitto_passwd", "-c", "-b", "/etc/mosquitto/passwords", "panels", PASSWORD)
    board.run("chown", "mosquitto", key, "/etc/mosquitto/passwords")
    Path("/etc/mosquitto/conf.d/test.conf").write_text(BROKER)
    systemctl("restart", "mosquitto")
    FILE.write_text(SETTINGS)
    PASSWORD_FILE.touch(mode=0o600)
    PASSWORD_FILE.write_text(PASSWORD + "\n")
    assert attempt("systemctl", "start", UNIT).returncode
    assert "with the group ledbld-mqtt and the mode 640" in log()
    assert (show("ActiveState", UNIT), show("NRestarts", UNIT)) == ("failed", "0")


def test_one_command_starts_it():
    shutil.chown(PASSWORD_FILE, group="ledbld-mqtt")
    PASSWORD_FILE.chmod(0o640)
    systemctl("start", UNIT)
    assert_obeys(25)
    wait_until(lambda: show("StatusText", UNIT) == "connected to mqtts://localhost:8883", "that")
    assert PASSWORD not in log() + board.run("ledblctl", "report")


def test_a_check_by_another_user_does_not_blame_the_password_s_permissions():
    def check_as(user):
        return attempt("runuser", "-u", user, "--", "ledbld-mqtt", "--check")

    assert "run this with 'sudo -u ledbld-mqtt'" in check_as("nobody").stderr
    assert check_as("ledbld-mqtt").returncode == 0


def test_it_may_control_the_light_and_do_little_else():
    pid = show("MainPID", UNIT)
    status = Path(f"/proc/{pid}/status").read_text()
    assert f"Uid:\t{pwd.getpwnam('ledbld-mqtt').pw_uid}\t" in status
    groups = ",".join(re.search("Groups:(.*)", status)[1].split())
    inside = "nsenter", f"--target={pid}", "--mount"
    inside += "setpriv", "--reuid=ledbld-mqtt", "--regid=ledbld-mqtt", f"--groups={groups}"
    assert attempt(*inside, "ledblctl", "set", "30").returncode == 0
    assert "not allowed to call Reload" in attempt(*inside, "ledblctl", "reload").stderr
    assert Path("/dev/dri").exists() and "dri" not in board.run(*inside, "ls", "/dev").split()
    report = board.run("systemd-analyze", "security", UNIT)
    print(report)
    assert float(re.search(r"Overall exposure level for \S+ (\d+\.\d)", report)[1]) <= 1.3


def test_it_does_not_start_a_daemon_that_was_stopped():
    service.stop()
    wait_for("offline")
    board.run("mosquitto_pub", *LOGIN, "-t", "ledbld/hall/panel/light/set", "-m", '{"state":"ON"}')
    wait_until(lambda: "ignored a command" in log(), "the refusal")
    assert show("ActiveState") == "inactive"
    systemctl("start", service.UNIT)
    assert_obeys(35)


@pytest.mark.parametrize("unit", ["mosquitto", "ledbld", "dbus"])
def test_it_outlasts_a_restart_of(unit):
    pid = show("MainPID", UNIT)
    systemctl("restart", unit)
    level = 40 + len(unit)

    def obeys():
        command = json.dumps({"brightness": level})
        attempt("mosquitto_pub", *LOGIN, "-t", "ledbld/hall/panel/light/set", "-m", command)
        return str(level) in retained("panel/light")

    wait_until(obeys, "it to obey")
    assert_obeys(50)
    assert show("MainPID", UNIT) == pid


def test_an_upgrade_restarts_it():
    pid = show("MainPID", UNIT)
    package.install(package.built("ledbld-mqtt"))
    assert show("MainPID", UNIT) not in ("0", pid)
    assert_obeys(55)


def test_a_purge_leaves_the_light_and_no_password():
    pid = service.main_pid()
    board.run("dpkg", "--purge", "ledbld-mqtt")
    wait_for("offline")
    assert (service.main_pid(), panel.get("State")) == (pid, "on")
    assert not [*Path("/etc/ledbld").glob("mqtt*"), *Path("/usr/lib/python3").glob("*/ledbld/mqtt")]
    assert not re.search(r"Traceback|\.py:\d+", log())
