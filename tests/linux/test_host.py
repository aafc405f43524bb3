import asyncio
import subprocess
import sys

import pytest

from ledbld.api import HardwareError, Pin
from ledbld.settings import Ambient, Keys


def test_a_port_imports_no_other_ports_library():
    script = """
import sys
from ledbld.api import PwmOutput
from ledbld.linux.host import LinuxHost
from ledbld.settings import Keys
LinuxHost(None).pwm(PwmOutput(0, 0))
print(*sys.modules)
"""
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "ledbld.linux.pwm.port" in modules
    assert not {"smbus2", "evdev", "ctypes", "ledbld.linux.gpio"} & set(modules)


def test_a_missing_evdev_names_the_extra(host, monkeypatch):
    for name in [name for name in sys.modules if name.startswith("ledbld.linux.input")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setattr("ledbld.linux.input", None, raising=False)  # put back with the modules
    monkeypatch.setitem(sys.modules, "evdev", None)
    with pytest.raises(HardwareError, match="extra 'keys'"):
        host.watch_keys(Keys(), print)
    with pytest.raises(HardwareError, match="extra 'keys'"):
        host.watch_activity(print)


def test_an_input_that_is_denied_is_reported_until_it_goes(run, host, tree, deny):
    async def follow():
        denials = asyncio.Queue()
        watch = host.watch_activity(print, lambda: denials.put_nowait(watch.denial))
        assert "event0, permission is denied" in await denials.get()
        (folder / "event0").unlink()
        assert await denials.get() == ""
        watch.close()

    folder = tree.add("dev/input", event0="")
    deny("dev/input/event0")
    run(follow())


def test_a_kernel_without_uleds_gets_one_sentence(run, host):
    with pytest.raises(HardwareError, match=r"ledbld:panel:lcd-backlight .*lacks uleds"):
        run(host.led("panel", print).open())


def test_a_machine_without_gpio_is_told_from_a_wrong_file(run, host, tree):
    port = host.output(Pin("en", "BL_EN"))
    with pytest.raises(HardwareError, match=r"'BL_EN' \(pin en\): there is no /dev/gpiochipN"):
        run(port.open())
    tree.add("dev", gpiochip0="")
    with pytest.raises(HardwareError, match="gpiochip0: that is not a GPIO chip"):
        run(port.open())


def test_names_from_outside_stay_on_one_line(run, host):
    with pytest.raises(HardwareError) as raised:
        run(host.light_sensor(Ambient("a\nb\x1b[31m")).read())
    assert str(raised.value).isprintable()
