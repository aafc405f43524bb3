"""The simulated `chip: sysfs`, through the real daemon and its trace."""

from rig.boards import BOARDS
from rig.setups import config


def test_the_trace_gives_each_write_and_the_bus_no_frequency(start_daemon):
    daemon = start_daemon(config(f"{BOARDS['sysfs']}, fade: 0s"))
    for level in 100, 0:
        daemon.call("SetBrightness", "d", level)
        daemon.wait_for("ActualBrightness", level)
    assert daemon.get("PwmFrequency") == 0
    daemon.stop()
    lines = daemon.trace()
    assert {line["op"] for line in lines} == {"sysfs"}
    written = [(line["value"], line.get("bl_power")) for line in lines]
    assert written[-5:-2] == [(255, None), (0, None), (0, 4)]
    assert written[-2:] == [(2, None), (2, 0)]  # handed back at boot_minimum
