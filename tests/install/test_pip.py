"""pip installs outside the checkout, with nothing but the declared run-time dependencies."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ledbld

CHECKOUT = Path(__file__).parents[2]
LITTER = shutil.ignore_patterns(".*", "*.egg-info", "__pycache__", "build", "dist")
# Nothing may lead back to the checkout, its environment or its repository.
ENVIRONMENT = {
    name: value
    for name, value in os.environ.items()
    if not name.startswith(("PYTHON", "GIT_", "VIRTUAL_ENV"))
} | {"PATH": os.pathsep.join(p for p in os.get_exec_path() if not p.startswith(sys.prefix))}


def run(*command, cwd):
    result = subprocess.run(
        command,
        cwd=cwd,
        env=ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
    return result.stdout


def wheel(source):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", ".", cwd=source)
    (built,) = source.glob("dist/*.whl")
    return built


def git_url(source):
    author = "-c", "user.name=test", "-c", "user.email=test@localhost"
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", *author, "-c", "commit.gpgsign=false", "commit", "-m", "Snapshot", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_installed_commands_work(package, tmp_path):
    source = shutil.copytree(CHECKOUT, tmp_path / "source", ignore=LITTER)
    commands = tmp_path / "venv/bin"
    run(sys.executable, "-m", "venv", "--without-pip", "venv", cwd=tmp_path)
    pip = sys.executable, "-m", "pip", "--python", commands / "python"
    run(*pip, "install", "--no-compile", location := package(source), cwd=tmp_path)
    has_paho = (
        commands / "python",
        "-c",
        "import importlib.util as u; print(bool(u.find_spec('paho')))",
    )
    assert run(*has_paho, cwd=tmp_path) == "False\n"
    if package is wheel:
        run(*pip, "install", "--no-compile", f"{location}[mqtt]", cwd=tmp_path)
        assert run(*has_paho, cwd=tmp_path) == "True\n"
    shutil.rmtree(source)

    daemon = commands / "ledbld", "--simulate", "--bus", f"unix:path={tmp_path}/no-bus"
    assert ledbld.__version__ in run(*daemon, "--version", cwd=tmp_path)
    (tmp_path / "ledbld.yaml").write_text(
        "backlights: {lamp: {chip: pwm, pwm_output: {chip: 0, channel: 0}, pwm_frequency: 2kHz}}"
    )
    assert "lamp" in run(*daemon, "--check", "--config", "ledbld.yaml", cwd=tmp_path)
    (tmp_path / "mqtt.yaml").write_text("{broker: 'mqtt://hub.invalid', id: hall}")
    bridge = commands / "ledbld-mqtt", "--check", "--config", "mqtt.yaml"
    assert "ledbld/hall/#" in run(*bridge, cwd=tmp_path)
    # With no terminal the demo checks each step of its tour, and fails if one goes wrong.
    assert run(commands / "ledblctl", "demo", cwd=tmp_path)
