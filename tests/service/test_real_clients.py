"""Proxies that Qt and GLib generate from dbus/*.xml, and the examples in docs/dbus.md."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from rig.setups import I2C, config, settled

PROJECT = Path(__file__).parents[2]
CLIENTS = Path(__file__).parent / "clients"
XML = sorted((PROJECT / "dbus").glob("*.xml"))
QT = Path("/usr/lib/qt6")


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def flags(package):
    return run("pkg-config", "--cflags", "--libs", package).split()


def example(language):
    (code,) = re.findall(f"```{language}\n(.*?)```", (PROJECT / "docs/dbus.md").read_text(), re.S)
    return code


@pytest.fixture
def run_client(bus):
    """The private bus stands in for the system bus."""
    env = os.environ | {"DBUS_SYSTEM_BUS_ADDRESS": bus.address, "QT_FORCE_STDERR_LOGGING": "1"}
    return lambda *command: run("timeout", "60", *command, env=env | {"LC_ALL": "C.UTF-8"})


def build_with_qt(folder, main):
    """Build a client with Qt as one translation unit, since Qt's headers take most of the time."""
    parts = []
    for file in XML:
        stem = file.suffixes[-2][1:-1].lower().replace("strings", "strings1")  # libc has strings.h
        run(QT / "bin/qdbusxml2cpp", "-p", stem, file, cwd=folder)
        run(QT / "libexec/moc", f"{stem}.h", "-o", f"moc_{stem}.cpp", cwd=folder)
        parts += [f'#include "{stem}.cpp"', f'#include "moc_{stem}.cpp"']
    (folder / "all.cpp").write_text("\n".join([*parts, main]))
    run("g++", "-std=c++17", "-fPIC", "all.cpp", "-o", "client", *flags("Qt6DBus"), cwd=folder)
    return folder / "client"


def test_the_python_example_sets_the_level(daemon, run_client):
    assert run_client("/usr/bin/python3", "-c", example("python")) == "was 60.0\n"
    assert daemon.get("Brightness") == 40


@pytest.mark.slow
def test_the_qt_example_sets_the_level(daemon, run_client, tmp_path):
    assert run_client(build_with_qt(tmp_path, example("cpp"))) == "was 60\n"
    assert daemon.get("Brightness") == 40


@pytest.mark.slow
def test_qt_reads_every_annotated_member(start_daemon, client, run_client, tmp_path):
    thermal = "thermal: {sensor: cpu, from: 70C, to: 90C}"
    daemon = start_daemon(config(f"{I2C}, strings: [0, 3], {thermal}"))
    settled(client)
    daemon.inject("open-led:3")
    printed = run_client(build_with_qt(tmp_path, (CLIENTS / "every_type.cpp").read_text()))
    assert dict(line.split(maxsplit=1) for line in printed.splitlines()) == {
        "Readings": "40",
        "Strings": "10",
        "Configured": "3",
        "Enabled": "3",
        "Trims": "100",
        "FindOpenStrings": "3",
        "Counters": "4",
        "GetRegisters": "a(uyyss)",
        "GetFaultHistory": "a(sstt)",
    }


def test_a_gdbus_proxy_sets_the_level_and_hears_of_it(daemon, run_client, tmp_path):
    generate = ["gdbus-codegen", "--interface-prefix=org.ledbld.", "--generate-c-code=proxies"]
    run(*generate, *XML, cwd=tmp_path)
    sources = [CLIENTS / "set_level.c", "proxies.c"]
    run("gcc", "-I.", *sources, "-o", "client", *flags("gio-unix-2.0"), cwd=tmp_path)
    assert run_client(tmp_path / "client") == "100\n"
    assert daemon.get("Brightness") == 100
