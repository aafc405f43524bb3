"""ledbld against each habit of real drivers, which tests/vm/standin has. One daemon serves all."""

import errno
import itertools
import time

import pytest
import standin
from guest import board, busctl
from guest.wait import wait_until
from packaged import service
from standin import GLOW, Panel

AT_60 = 72 / 255
_numbers = itertools.count()


@pytest.fixture(scope="module", autouse=True)
def daemon(permissions_without_ledbld):
    standin.load()
    service.configure()
    service.systemctl("start", service.UNIT)
    yield
    service.reset()


def drive(panel, light=AT_60, **keys):
    """Return a new backlight, with nothing saved, once it has brought the panel to this light."""
    name = f"panel{next(_numbers)}"
    service.configure(**{name: {"chip": "sysfs", "device": panel.name} | keys})
    busctl.busctl("call", busctl.NAME, "/org/ledbld", "org.ledbld.Manager1", "Reload")
    wait_for(panel, light)
    (backlight := busctl.Backlight(name)).wait_for("State", "on")
    panel.forget()
    return backlight


def wait_for(panel, light):
    wait_until(lambda: panel.light == pytest.approx(light, abs=1e-4), f"a light of {light:.3f}")


def lights(panel):
    return [round(change.light, 4) for change in panel.history()]


@pytest.mark.parametrize("habits", ["ignores_power", "glows", "ignores_power glows"])
def test_off_is_as_dark_as_the_driver_allows(habits):
    with Panel("amdgpu_bl0", habits=habits) as panel:
        glow = GLOW if "glows" in habits else 0
        backlight = drive(panel, glow + (1 - glow) * AT_60)
        backlight.call("SetPowered", "b", False)
        backlight.wait_for("State", "off")
        assert panel.light == (GLOW if habits == "ignores_power glows" else 0)
        backlight.call("SetPowered", "b", True)
        wait_for(panel, glow + (1 - glow) * AT_60)


def test_a_panel_with_no_range_is_an_on_off_light():
    with Panel("fb_ili9341", top=0) as panel:
        backlight = drive(panel, 1)
        for level in 0, 1, 50, 0:
            backlight.settle_at(level)
        assert (lights(panel), backlight.get("Health")) == ([1, 0, 1, 0], "ok")
        service.configure()
        board.run("ledblctl", "reload")
        assert panel.light == 1


@pytest.mark.parametrize("refusal", [errno.ENXIO, errno.EINVAL])
def test_a_refusal_is_put_down_to_the_display_and_the_light_returns_with_it(refusal):
    with Panel("dsi", habits="refuses keeps_power", refusal=refusal) as panel:
        backlight = drive(panel)
        panel.set_display(False)
        backlight.call("SetBrightness", "d", 100)
        backlight.wait_for("State", "unreachable")
        (problem,) = backlight.get("Problems")
        assert "because the display is off" in problem
        assert "wiring" not in problem
        panel.set_display(True)
        wait_for(panel, 1)
        backlight.wait_for("Health", "ok")


def test_a_lit_panel_resumes_at_its_level_without_glare_or_a_second_blink():
    with Panel("intel_backlight", habits="resumes_full") as panel:
        backlight = drive(panel)
        service.suspend()
        backlight.wait_for("State", "on")
        assert lights(panel) == [round(AT_60, 4), 0, round(AT_60, 4)]


def test_a_dark_panel_does_not_glare_at_the_resume():
    with Panel("intel_backlight", habits="resumes_full") as panel:
        backlight = drive(panel)
        backlight.call("SetPowered", "b", False)
        backlight.wait_for("State", "off")
        panel.forget()
        service.suspend()
        wait_until(lambda: (panel["brightness"], panel.light) == (0, 0), "the dark")
        assert max(lights(panel)) <= 1 / 255 + 1e-4


def test_a_display_that_goes_off_and_on_is_followed():
    with Panel("intel_backlight", habits="resumes_full") as panel:
        backlight = drive(panel)
        panel.set_display(False)
        backlight.call("SetBrightness", "d", 50)
        backlight.wait_for("ActualBrightness", 0)
        panel.set_display(True)
        backlight.wait_for("State", "on")
        backlight.settle_at(0)
        for on in False, True:
            panel.set_display(on)
        wait_for(panel, 0)


def test_a_device_that_returns_under_another_name_is_found_by_a_pattern():
    with Panel("20-0046") as panel:
        backlight = drive(panel, device="*-0046")
        panel.rename("21-0046")
        wait_for(panel, AT_60)
        backlight.wait_for("Health", "ok")
        assert "chose the kernel's device 21-0046" in service.log()


def test_the_panel_under_the_connector_wins_even_if_it_comes_late():
    with Panel("gpu_dead") as dead:
        backlight = drive(dead, device="gpu_*")
        with Panel("gpu_with_panel", connector="card1-eDP-1") as panel:
            wait_for(panel, AT_60)
            assert lights(panel)[1:] == sorted(lights(panel)[1:], reverse=True)
            assert backlight.call("GetFaultHistory") == [[]]
            backlight.settle_at(100)
            assert (panel.light, dead.light) == (1, pytest.approx(AT_60))


@pytest.mark.parametrize("name", ["lcd backlight", "a,b", "-a' '[b]"])
def test_a_device_with_an_odd_name_is_driven_and_its_fades_are_quiet(name):
    with Panel(name) as panel:
        backlight = drive(panel)
        wait_until(lambda: not service.systemctl("list-jobs", "--no-legend"), "the jobs to end")
        since = f"--since=@{time.time():.6f}"
        for level in 100, 10, 100:
            backlight.settle_at(level)
        board.run("udevadm", "settle")
        board.run("journalctl", "--sync")
        assert board.run("journalctl", "--quiet", "_PID=1", since) == ""
