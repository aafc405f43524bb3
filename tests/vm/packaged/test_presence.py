"""`idle.presence` on the kernel's GPIO lines, inside the sandbox."""

import os
import time

import periphery
import pytest
from guest import board, busctl, clock, trace
from guest.wait import wait_until

from packaged import light, service
from packaged.service import LAMP, QUICK_PANEL, auto, panel

LINE = "GP4"
OFF_S = 2
NOTICED_WITHIN_S = 90


def watching(pin=LINE, backlight=QUICK_PANEL):
    return backlight | {"idle": {"off": f"{OFF_S}s", "presence": pin}}


def assert_held():
    light.wait_until_lit()
    auto.wait_for("Idle", "held")
    start = time.monotonic()
    time.sleep(OFF_S + 1)
    assert (light.is_lit(), light.switches(start)) == (True, [])


def assert_dark_after_the_delay(line, high):
    left = time.monotonic()
    board.pull(line, high)
    light.wait_until_dark()
    assert trace.levels(trace.events(), "GP2")[-1].start >= left + OFF_S


def is_free():
    try:
        periphery.GPIO(os.path.realpath(board.ROOT / "gpiochip"), LINE, "in").close()
    except periphery.GPIOError:
        return False
    return True


@pytest.mark.parametrize("inverted", [False, True], ids=["plain", "inverted"])
def test_the_panel_is_held_from_the_start_and_at_each_arrival(inverted):
    near, away = not inverted, inverted
    board.pull(LINE, near)
    service.start_with(panel=watching({"line": LINE, "inverted": inverted}))
    for _ in range(2):
        assert_held()
        assert_dark_after_the_delay(LINE, away)
        board.pull(LINE, near)
    assert_held()


def test_a_pulse_that_is_over_before_it_is_read_wakes_the_panel():
    service.start_with(panel=watching())
    auto.wait_for("Idle", "blanked")
    light.wait_until_dark()
    passed = time.monotonic()
    for high in True, False:
        board.pull(LINE, high)
    wait_until(lambda: light.switches(passed) == [1, 0], "light, and dark again", 30)


@pytest.mark.parametrize("when", ["by_day", "in_a_blank_window"])
def test_a_reload_a_restart_and_a_crash_do_not_blink_while_somebody_is_near(when):
    window = clock.present_hours() | {"screen": "blank", "wake_for": f"{OFF_S}s"}
    board.pull(LINE, True)
    service.start(panel=watching() | ({} if when == "by_day" else {"schedule": [window]}))
    assert_held()
    held = time.monotonic()
    for step in lambda: service.systemctl("reload", service.UNIT), service.restart, service.kill:
        step()
        assert_held()
        light.assert_never_dark(held, lines=("EN", "GP2"))
        assert len(set(light.dpwm(light.since(held)))) <= 1, "the level moved"
    assert_dark_after_the_delay(LINE, False)


def test_two_backlights_share_a_line_which_is_freed_when_neither_names_it():
    def wait_for(panel_is_lit, lamp_is_lit):
        light.wait_until_lit(panel_is_lit)
        wait_until(lambda: bool(light.lamp_percent()) == lamp_is_lit, "the lamp to follow")

    lamp = watching(backlight=LAMP)
    board.pull(LINE, True)
    service.start(panel=watching(), lamp=lamp)
    for high in False, True:
        board.pull(LINE, high)
        wait_for(high, high)
    assert busctl.Backlight("lamp").get("Problems") == panel.get("Problems") == []

    unwatched = QUICK_PANEL | {"idle": {"off": f"{OFF_S}s"}}
    service.reload(panel=unwatched, lamp=lamp)
    wait_for(False, True)
    board.pull(LINE, False)
    wait_for(False, False)
    assert not is_free()

    service.reload(panel=unwatched, lamp=LAMP)
    wait_until(is_free, "the line to be freed")


@pytest.mark.short
def test_a_chip_that_comes_late_goes_and_returns():
    def wait_for_problems(*codes):
        asked = time.monotonic()
        wait_until(lambda: panel.get("ProblemCodes") == [*codes], codes, NOTICED_WITHIN_S)
        print(f"{codes} after {time.monotonic() - asked:.1f} s")

    with board.GpioChip("door", ["PRESENCE"]) as chip:
        chip.unplug()
        service.start_with(panel=watching("PRESENCE"))
        wait_for_problems("sensor")
        assert "PRESENCE" in panel.get("Problems")[0]

        chip.plug()
        board.pull(chip.line("PRESENCE"), True)
        wait_for_problems()
        auto.wait_for("Idle", "held")

        chip.unplug()
        wait_for_problems("sensor")
        assert "last reading stays in force" in panel.get("Problems")[0]
        assert_held()

        chip.plug()  # with the line low
        wait_for_problems()
        light.wait_until_dark()
        board.pull(chip.line("PRESENCE"), True)
        light.wait_until_lit()


def test_the_probe_finds_the_line_whether_or_not_the_service_holds_it():
    def probe():
        done = service.attempt("ledbld", "--probe", "--config", service.CONFIGURATION)
        print(done.stdout, done.stderr)
        (row,) = (row for row in done.stdout.splitlines() if row.split()[:1] == ["presence"])
        return done.returncode, row

    service.configure(panel=watching("NOWHERE"))
    status, row = probe()
    assert (status, "no line has that name" in row) == (1, True)

    service.configure(panel=watching())
    status, row = probe()
    assert (status, "line 4" in row) == (0, True)

    board.pull(LINE, True)
    service.systemctl("start", service.UNIT)
    auto.wait_for("Idle", "held")
    status, row = probe()
    assert (status, "line 4" in row) == (0, True)
