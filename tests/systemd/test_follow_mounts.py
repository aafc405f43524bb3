"""follow-mounts, on stand-in paths and programs. tests/vm/boot has real mounts and systemd."""

import subprocess
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "systemd/follow-mounts"


@pytest.fixture
def boot(tmp_path):
    """Run the script through a boot in which `mount` is run, and return the calls that it made."""
    for folder in "bin", "etc", "run":
        (tmp_path / folder).mkdir()
    (tmp_path / "etc/ledbld.yaml").touch()
    text = SCRIPT.read_text().replace("PATH=", f"PATH={tmp_path}/bin:")
    text = text.replace("=/etc/ledbld", f"={tmp_path}/etc")
    text = text.replace("=/var/lib/ledbld", f"={tmp_path}/state")

    def run(mount="", active_state="failed", start="true"):
        programs = {
            "systemd-notify": mount,  # which comes just after the script's first look
            "systemctl": f"case $* in *ActiveState*) echo {active_state};; start*) {start};; esac",
            "findmnt": '[ "$1" != --poll ] || exec sleep 20',
            "df": f"echo; echo {tmp_path}",
        } | dict.fromkeys(["chown", "install", "systemd-run", "systemd-escape", "light-access"], "")
        for name, body in programs.items():
            program = tmp_path / "bin" / name
            program.write_text(f'#!/bin/sh\necho {name} "$@" >>{tmp_path}/calls\n{body}\n')
            program.chmod(0o755)
        (tmp_path / "bin/follow-mounts").write_text(text)
        command, environment = (
            ["sh", "bin/follow-mounts"],
            {"RUNTIME_DIRECTORY": "run", "PATH": "/bin"},
        )
        subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=30)
        return (tmp_path / "calls").read_text().splitlines()

    return run


def test_with_no_mount_the_service_is_left_alone(boot):
    assert "systemctl start ledbld.service" not in boot()


def test_a_linked_folder_of_drop_ins_starts_the_service_even_if_empty(tmp_path, boot):
    (tmp_path / "etc/ledbld.yaml.d").symlink_to(tmp_path / "data/unit")
    assert "systemctl start ledbld.service" in boot("mkdir -p data/unit")


def test_a_start_that_came_just_too_early_for_the_mount_is_repeated(boot):
    mount = "mkdir etc/ledbld.yaml.d; touch etc/ledbld.yaml.d/unit.yaml"
    calls = boot(mount, "activating", start="mkdir tried 2>/dev/null && exit 1")
    before_the_state = calls[: next(n for n, call in enumerate(calls) if call.startswith("df "))]
    assert before_the_state.count("systemctl start ledbld.service") == 2


def test_other_programs_files_beside_the_state_keep_their_owner(tmp_path, boot):
    (data := tmp_path / "data").mkdir()
    (tmp_path / "state").symlink_to(data)
    for name in "state.json", "kiosk.db":
        (data / name).touch()
    assert [call for call in boot() if call.startswith("chown")] == [
        f"chown -h ledbld: {data}",
        f"chown -h ledbld: {data}/state.json",
    ]
