"""The table in hand-back, against a stand-in for systemctl. tests/vm/boot/borrowed has systemd."""

import pytest

from rig.root_scripts import odd_names

SYSTEMCTL = """
case $1 in
is-system-running) echo "$SYSTEM" ;;
list-jobs) [ -z "$JOB" ] || echo "71 ledbld.service $JOB $JOB_STATE" ;;
show) sed -n '1s/,/\\n/p' states && sed -i 1d states ;;
*) exit 3 ;;
esac
"""


@pytest.fixture
def run(machine):
    machine.file("etc/ledbld/ledbld.yaml")
    machine.file("run/ledbld/loans.json")
    machine.stand_in("systemctl", SYSTEMCTL)
    for name in "setpriv", "systemd-run", "sleep":
        machine.stand_in(name)

    def run(action="after-exit", job="", state="running", code="exited", system="running"):
        """Return the last word of each call that the script made in the end."""
        env = {"JOB": job, "JOB_STATE": state, "EXIT_CODE": code, "SYSTEM": system}
        machine.run("systemd/hand-back", action, env=env)
        return [call[-1] for call in machine.calls("setpriv", "systemd-run")]

    return run


@pytest.mark.parametrize(
    ("facts", "outcome"),
    [
        ({"job": "stop"}, ["stop"]),
        ({"job": "stop", "code": "killed"}, ["stop"]),
        ({"job": "stop", "system": "stopping"}, []),
        ({"job": "restart"}, []),
        ({"job": "start"}, ["always"]),
        ({"job": "start", "code": "killed"}, ["after-crash"]),
        ({"job": "start", "state": "waiting"}, ["after-crash"]),
        ({"job": "reload"}, ["after-crash"]),
        ({}, ["after-crash"]),
        ({"action": "always"}, ["always"]),
    ],
)
def test_each_row(run, facts, outcome):
    assert run(**facts) == outcome


def test_a_restart_with_no_configuration_hands_back(machine, run):
    (machine.root / "etc/ledbld/ledbld.yaml").unlink()
    assert run(job="restart") == ["always"]


def test_with_nothing_borrowed_no_program_runs(machine, run):
    (machine.root / "run/ledbld/loans.json").unlink()
    run(job="stop")
    assert machine.calls() == []


@pytest.mark.parametrize(("end", "outcome"), [("active", []), ("inactive", ["stop"])])
def test_after_a_crash_it_waits_for_the_restart_or_a_stop(machine, run, end, outcome):
    states = ["deactivating,Job=", "activating,Job=", "inactive,Job=72", f"{end},Job="]
    left = machine.file("states", "".join(f"ActiveState={state}\n" for state in states))
    assert (run("after-crash"), left.read_text()) == (outcome, "")


def test_a_start_ends_the_watcher_and_with_none_runs_no_program(machine, run):
    machine.stand_in("systemctl")
    run("before-start")
    assert machine.calls() == []
    machine.file("run/systemd/transient/ledbld-hand-back.service")
    run("before-start")
    assert machine.calls() == [["systemctl", "stop", "ledbld-hand-back.service"]]


@odd_names
def test_only_the_service_s_user_opens_the_list_wherever_it_leads(machine, run, name):
    (loans := machine.root / "run/ledbld/loans.json").unlink()
    loans.symlink_to(machine.file(f"{name}/secret"))
    run(job="stop")
    (call,) = machine.calls("setpriv")
    assert (call[1], call[-2], machine.changed()) == ("--reuid=ledbld", str(loans), set())
