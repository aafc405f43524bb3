"""The first boot: the night begins, and is skipped. The machine goes down lit."""

from guest import board, clock
from guest.wait import wait_until
from packaged import package, service
from sysfs import lights

from boot.borrowed import board_at_boot
from boot.night import wall


def test_a_skip_lights_every_backlight():
    backlights = lights.unlit, lights.spare
    lights.load_drivers()
    board_at_boot.prepare(*backlights)
    for light in backlights:
        light.plug()
        board_at_boot.set_by_hand(light, 80)
        service.systemctl("restart", light.restorer)  # which now has a level to restore at boot

    package.install()
    clock.set_zone(clock.ZONE)
    wall.configure(night_in=clock.ZONE)
    service.systemctl("start", service.UNIT)
    wait_until(lambda: not wall.lit_now(), "the dark")
    for name in wall.NAMES:
        board.run("ledblctl", "--backlight", name, "schedule", "skip")
    wait_until(lambda: wall.lit_now() == wall.NAMES, "the light")
    assert wall.schedules() == {"skipped"}
