"""The bridge's file and its command line."""

import os
import socket
import subprocess
import sys

import pytest

from ledbld.config import ConfigError
from ledbld.mqtt.settings import load

BROKER = "broker: mqtt://hub.invalid\n"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "mqtt.yaml"


@pytest.fixture
def read(file):
    def write_and_load(text):
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load(str(file))

    return write_and_load


@pytest.fixture
def errors(read, file):
    def of(text):
        with pytest.raises(ConfigError) as refusal:
            read(text)
        return [line.removeprefix(str(file)) for line in refusal.value.errors]

    return of


def run(*words, program=("-m", "ledbld.mqtt")):
    command = [sys.executable, *program, "--bus", "unix:path=/nonexistent", *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_the_defaults(read):
    assert read(BROKER) == (
        ("hub.invalid", 1883, False),
        "",
        "",
        "",
        socket.gethostname(),
        "homeassistant",
    )


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("mqtts://hub", "mqtts://hub:8883"),
        ("MQTT://10.0.0.2:1884/", "mqtt://10.0.0.2:1884"),
        ("mqtt://[fe80::1%eth0]", "mqtt://[fe80::1%eth0]:1883"),
        ("'mqtt://core_mosquitto'  # ask admin@hub", "mqtt://core_mosquitto:1883"),
    ],
)
def test_addresses(read, text, meaning):
    assert str(read(f"broker: {text}").broker) == meaning


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_the_daemons_encodings(read, encoding):
    text = f"# 20 °C\n{BROKER}id:\xa0007\ndiscovery_prefix: Off\n".replace("\n", "\r\n")
    assert read(text.encode(encoding))[-2:] == ("007", "")


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("", ": broker is missing; write mqtt://HOST[:PORT]"),
        ("- broker", ":1: the file must be a mapping"),
        ("brokre: mqtt://hub", ":1: brokre is not a known key; did you mean broker?"),
        ("broker: hub:1883", ":1: broker hub:1883 is not a broker's address; write mqtt://"),
        ("broker: ws://hub", "is not a broker's address"),
        ("broker: mqtt://hub/path", "is not a broker's address"),
        ("broker: mqtt://hub:65536", "has a port outside the range of 1 to 65535"),
        (BROKER + BROKER, ":2: broker is a duplicate key"),
        (BROKER + "\tid: a", ":2: this line is indented with a tab"),
        (BROKER + "id:", ":2: id has no value"),
        (BROKER + "id: [a]", ":2: id must be a single value"),
        (BROKER + "port: 1883", ":2: port is not a known key; this place takes broker, ca_file"),
        (BROKER + "discovery_prefix: a/#", "must be the start of a topic, with no + or #"),
        (BROKER + "password_file: line", ":2: password_file needs a username"),
        (BROKER + "username: a\npassword_file: empty", ":3: password_file is empty"),
        (BROKER + "username: a\npassword_file: mqtt.yaml", "only the password, on one line"),
        (BROKER + "username: a\npassword_file: pipe", "password_file is not a regular file"),
        ("broker: mqtts://hub\nca_file: line", ":2: ca_file holds no certificate in PEM form"),
        ("broker: mqtts://hub\nca_file: gone", ":2: ca_file names no file that exists"),
    ],
)
def test_each_mistake_gives_one_error(errors, tmp_path, text, error):
    (tmp_path / "line").write_text("text")
    (tmp_path / "empty").write_text("\n")
    os.mkfifo(tmp_path / "pipe")
    (line,) = errors(text)
    assert error in line


def test_an_authority_without_tls_is_refused(errors, certificates):
    (line,) = errors(f"{BROKER}ca_file: {certificates}/home.crt")
    assert "ca_file is only for TLS" in line


@pytest.mark.parametrize(
    "text",
    [
        BROKER + "password: hunter2",
        BROKER + "Password:hunter2",
        BROKER + "password = hunter2",
        BROKER + "password: *hunter2",
        BROKER + "username: a\npassword_file: hunter2",
        "{broker: mqtt://hub, 'password': !hunter2}",
        "broker: mqtt://me:hunter2@hub",
        "broker: mqtt://me:hunter2#a b@hub",
        "broker: me:hunter2@hub",
    ],
)
def test_a_password_in_the_file_is_refused_and_not_repeated(errors, text):
    (line,) = errors(text)
    assert "password_file" in line
    assert "hunter2" not in line


def test_check_says_what_the_file_means(file, tmp_path):
    (tmp_path / "secret").write_text("hunter2\n")
    file.write_text(f"{BROKER}username: me\npassword_file: secret\nid: a/b")
    done = run("--check", "--config", file)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.splitlines() == [
        "broker     mqtt://hub.invalid:1883",
        "TLS        off",
        f"login      me, with the password in {tmp_path}/secret",
        "id         a/b",
        "topics     ledbld/a%2Fb/#",
        "discovery  homeassistant/+/ledbld_a_2fb/+/config",
    ]


@pytest.mark.parametrize("mode", [[], ["--check"]])
def test_a_missing_file_exits_78(file, mode):
    done = run("--config", file, *mode)
    assert (done.returncode, done.stdout) == (78, "")
    assert done.stderr.startswith(f"{file}: no such file")


@pytest.mark.parametrize("words", [["--bus", "user"], ["--password", "x"], ["--config"]])
def test_bad_usage_exits_2(words):
    assert run(*words).returncode == 2


def test_a_missing_paho_names_the_remedy(file):
    file.write_text(BROKER)
    hidden = "import sys; sys.modules['paho'] = None; import ledbld.mqtt.__main__"
    done = run("--config", file, program=("-c", hidden))
    assert done.returncode == 1
    assert done.stderr.endswith("install the extra `mqtt`, or python3-paho-mqtt\n")


def test_check_in_an_ascii_locale(file, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    file.write_bytes(f"{BROKER}id: küche".encode())
    assert r"ledbld/k\xfcche/#" in run("--check", "--config", file).stdout
