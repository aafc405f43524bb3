"""Installation, upgrade, removal and purge."""

from pathlib import Path

import pytest
from guest import board, busctl, trace
from guest.wait import wait_until

from packaged import light, package, service
from packaged.service import CONFIGURATION, LAMP, PANEL, STATE, UNIT, attempt, panel

EXAMPLES = Path("/usr/share/doc/ledbld/examples")


@pytest.mark.short
def test_without_a_configuration_nothing_starts_and_the_next_step_is_named(first_installation):
    assert first_installation.hardware_accesses == []
    for advice in str(EXAMPLES), str(CONFIGURATION), "ledbld --check", "systemctl start ledbld":
        assert advice in first_installation.output

    service.systemctl("start", UNIT)
    assert service.show("ActiveState") == "inactive"
    assert service.systemctl("is-enabled", UNIT, "ledbld-sleep.service").split() == ["enabled"] * 2
    status = attempt("ledblctl", "status")
    assert status.returncode != 0
    assert len(status.stderr.splitlines()) == 1
    assert trace.events() == []


@pytest.mark.short
def test_contents():
    files = board.run("dpkg", "--listfiles", "ledbld").splitlines()
    interfaces = package.CHECKOUT.glob("dbus/*.xml")
    assert set(files) >= {
        "/usr/share/man/man1/ledblctl.1.gz",
        "/usr/share/man/man8/ledbld.8.gz",
        "/usr/share/bash-completion/completions/ledblctl",
        "/usr/lib/modules-load.d/ledbld.conf",
        *(f"/usr/share/dbus-1/interfaces/{file.name}" for file in interfaces),
    }
    version = board.run("dpkg-deb", "--field", package.built(), "Version")
    assert version in board.run("ledbld", "--version").split()
    units = UNIT, "ledbld-sleep.service", "ledbld-mounts.service"
    verified = attempt("systemd-analyze", "verify", "--man=no", *units)
    assert (verified.returncode, verified.stderr) == (0, "")


def test_the_advice_leads_to_a_checked_example():
    CONFIGURATION.write_bytes(min(EXAMPLES.glob("*.yaml")).read_bytes())
    assert board.run("runuser", "-u", "plain", "--", "ledbld", "--check")
    assert trace.events() == []


@pytest.mark.short
def test_a_call_starts_the_service_unless_it_is_disabled():
    service.configure(panel=PANEL)
    service.systemctl("disable", UNIT)
    try:
        with pytest.raises(busctl.BusError, match=r"not found|unknown unit"):
            panel.call("GetBrightness")
    finally:
        service.systemctl("enable", UNIT)
    assert busctl.Backlight(user="plain").call("GetBrightness") == [60]
    # The daemon answers while the unit's ExecStartPost is still running.
    wait_until(lambda: service.show("ActiveState") == "active", "the start to finish")


def devices_granted():
    nodes = "/dev/i2c-10", "/run/board/gpiochip", "/dev/uleds"
    files = "pwm/export", "pwm/pwm0/duty_cycle", "dac/out_voltage0_raw"
    by_acl = ["ledbld" in board.run("getfacl", node) for node in nodes]
    return by_acl + [(board.ROOT / file).owner() == "ledbld" for file in files]


def test_removal_keeps_the_users_files_and_purge_does_not():
    service.start(panel=PANEL, lamp=LAMP)
    panel.settle_at(33)
    assert all(devices_granted())
    try:
        board.run("dpkg", "--remove", "ledbld")
        assert not busctl.is_running()
        assert not any(devices_granted())
        assert not Path("/usr/lib/python3/dist-packages/ledbld").exists()
        assert CONFIGURATION.exists()
        assert service.saved()["level"] == 33

        assert "no configuration" not in package.install()
        assert service.show("ActiveState") == "active"
        assert panel.get("Brightness") == 33

        package.purge()
        assert not busctl.is_running()
        assert not CONFIGURATION.parent.exists()
        assert not STATE.parent.exists()
        assert not list(Path("/etc/systemd").rglob("*ledbld*"))

        # An image builder writes the file first, on a system that has never had the user.
        board.run("userdel", "ledbld")
        CONFIGURATION.parent.mkdir()
        service.configure(panel=PANEL, lamp=LAMP)
    finally:
        package.install()
    assert (service.show("ActiveState"), service.show("NRestarts")) == ("active", "0")
    service.wait_until_lit("panel", "lamp")
    light.assert_both_at(60)


def test_an_upgrade_leaves_a_disabled_service_alone():
    service.configure(panel=PANEL)
    written = CONFIGURATION.read_text()
    service.systemctl("disable", UNIT)
    try:
        package.upgrade()
        assert (service.show("ActiveState"), service.show("UnitFileState")) == (
            "inactive",
            "disabled",
        )
        assert CONFIGURATION.read_text() == written
        assert trace.events() == []
    finally:
        service.systemctl("enable", UNIT)
