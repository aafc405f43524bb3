"""`Health`, `Problems`, `SelfTest` and `auto_clear`, on the bus and in systemd's status line."""

from rig.setups import I2C, config, pwm, settled


def test_health_and_problems_are_signalled_and_reach_the_status_line(start_daemon, client, systemd):
    daemon = start_daemon(config(I2C, lamp=pwm()), env={"NOTIFY_SOCKET": systemd.path})
    systemd.until("READY=1")
    settled(client, "panel", "lamp")
    assert (daemon.get("Health"), daemon.get("Problems")) == ("ok", [])
    daemon.inject("over-current")
    client.listen_until(lambda: client.changes("Health")[-1:] == ["failed"])
    (problem,) = client.changes("Problems")[-1]
    assert problem.startswith("boost over-current has latched the panel dark; look for")
    assert systemd.until("STATUS=panel: off") == (
        "STATUS=panel: off, 60%, fault fail-pin, failed: boost over-current has latched the "
        "panel dark; lamp: on, 60%"
    )
    assert daemon.get("Health", on="lamp") == "ok"
    daemon.repair()
    daemon.call("ClearFault")
    client.listen_until(lambda: client.changes("Health")[-1] == "ok")
    assert client.changes("Problems")[-1] == []
    systemd.until("STATUS=panel: on, 60%; lamp: on, 60%")


def test_the_self_test_gives_each_check_and_restores_the_light(daemon):
    before = daemon.output()
    checks = daemon.call("SelfTest")
    names = ["chip", "FAIL", *(f"string {n}" for n in range(10))]
    assert [check[:2] for check in checks] == [[name, "pass"] for name in names]
    assert (daemon.output(), daemon.get("State")) == (before, "on")
    daemon.inject("fail-stuck")
    assert daemon.call("SelfTest")[1][:2] == ["FAIL", "fail"]
    assert daemon.violations() == []


def test_auto_clear_comes_with_a_reload_and_lights_the_panel_again(daemon, client):
    before = daemon.output()
    daemon.inject("over-current")
    daemon.wait_for("Health", "failed")
    daemon.repair()
    daemon.rewrite(config(f"{I2C}, auto_clear: 100ms"))
    daemon.manage("Reload")
    daemon.wait_for("Health", "ok")
    settled(client)
    assert daemon.output() == before
    assert "auto_clear: clearing the fault, try 1 of 5" in daemon.log
