import errno
import os

import pytest

from ledbld.api import HardwareError, PwmOutput, ValueRefused
from ledbld.host import PeriodShared, PwmState
from ledbld.linux import sysfs, udev_retry

CHIP = "sys/class/pwm/pwmchip4"
FILES = {"period": 40000, "duty_cycle": 10000, "enable": 1, "polarity": "inversed"}


@pytest.fixture
def port(host, tree, monkeypatch):
    monkeypatch.setattr(udev_retry, "WAITS_S", (0, 0, 0))
    tree.add("sys/class/pwm/pwmchip0", behind="2080000.pwm", npwm=4, export="")
    tree.add(CHIP, behind="2084000.pwm", npwm=2, export="")
    return host.pwm(PwmOutput("2084000.pwm", 1))


def fail_with(code):
    def fail(*arguments):
        raise OSError(code, "failed")

    return fail


@pytest.mark.parametrize("folder", ["pwm1", "pwm-4:1"])
@pytest.mark.parametrize("chip", [4, "pwmchip4", "2084000.pwm"])
def test_an_exported_channel_is_read_and_left_alone(run, host, port, tree, chip, folder):
    tree.add(f"{CHIP}/{folder}", **FILES)
    port = host.pwm(PwmOutput(chip, 1))
    run(port.open())
    assert run(port.read()) == PwmState(40000, 10000, inversed=True, enabled=True)
    run(port.close())
    assert (tree.read(f"{CHIP}/export"), tree.read(f"{CHIP}/{folder}/enable")) == ("", "1")


@pytest.mark.parametrize(
    ("attribute", "value", "file", "text"),
    [
        ("period_ns", 5_000_000, "period", "5000000"),
        ("duty_ns", 7, "duty_cycle", "7"),
        ("enabled", False, "enable", "0"),
        ("inversed", False, "polarity", "normal"),
    ],
)
def test_each_attribute_is_written(run, port, tree, attribute, value, file, text):
    tree.add(f"{CHIP}/pwm1", **FILES)
    run(port.write(attribute, value))
    assert tree.read(f"{CHIP}/pwm1/{file}") == text


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ERANGE, errno.EIO])
def test_only_a_rejected_value_is_a_refusal(run, port, tree, monkeypatch, code):
    tree.add(f"{CHIP}/pwm1", **FILES)
    monkeypatch.setattr(os, "pwrite", fail_with(code))
    with pytest.raises(HardwareError, match=r"PWM channel 1 of 2084000\.pwm") as raised:
        run(port.write("duty_ns", 5))
    assert isinstance(raised.value, ValueRefused) == (code != errno.EIO)


def test_with_no_polarity_file_the_polarity_is_normal(run, port, tree):
    tree.add(f"{CHIP}/pwm1", period=1, duty_cycle=0, enable=0)
    assert not run(port.read()).inversed
    run(port.write("inversed", False))
    with pytest.raises(ValueRefused, match="polarity to inversed"):
        run(port.write("inversed", True))


@pytest.mark.parametrize("code", [errno.EACCES, errno.ENOENT])
@pytest.mark.parametrize(("failures", "opens"), [(3, True), (4, False)])
def test_files_are_awaited_after_export_but_not_for_ever(
    run, port, tree, monkeypatch, code, failures, opens
):
    attempts, attribute = [], sysfs.Attribute

    def open_late(path):
        tree.add(f"{CHIP}/pwm1", **FILES)
        attempts.append(path)
        if len(attempts) <= failures:
            raise OSError(code, "failed", path)
        return attribute(path)

    monkeypatch.setattr(sysfs, "Attribute", open_late)
    if not opens:
        with pytest.raises(HardwareError, match="pwm1/period"):
            run(port.open())
    run(port.open())
    assert (tree.read(f"{CHIP}/export"), run(port.read()).period_ns) == ("1", 40000)


@pytest.mark.parametrize(
    ("output", "complaint"),
    [
        (PwmOutput(4, 2), "only channels 0 to 1"),
        (PwmOutput(1, 0), r"'pwmchip1'.*present: 2080000\.pwm, 2084000\.pwm"),
    ],
)
def test_a_channel_that_is_not_there_is_explained(run, host, port, output, complaint):
    with pytest.raises(HardwareError, match=complaint):
        run(host.pwm(output).open())


def test_a_channel_that_the_kernel_uses_is_explained(run, port, monkeypatch):
    monkeypatch.setattr(sysfs, "write_once", fail_with(errno.EBUSY))
    with pytest.raises(HardwareError, match="a kernel driver owns it; unbind"):
        run(port.open())


def test_open_follows_a_controller_to_its_new_number(run, port, tree):
    tree.add(f"{CHIP}/pwm1", **FILES)
    run(port.open())
    tree.remove(CHIP)
    tree.add("sys/class/pwm/pwmchip9", behind="2084000.pwm")
    tree.add("sys/class/pwm/pwmchip9/pwm1", **{**FILES, "period": 9})
    run(port.open())
    assert run(port.read()).period_ns == 9


@pytest.mark.parametrize(
    ("code", "other", "cause"),
    [
        (errno.EBUSY, {"period": 50000}, "share one period, and channel 0 runs at 50000 ns"),
        (errno.EINVAL, {"period": 50000}, "share one period, and channel 0 runs at 50000 ns"),
        (errno.EBUSY, None, "share one period, and a kernel driver runs another"),
        (errno.EINVAL, {"period": 50000, "enable": 0}, "refuses that value"),
        (errno.EINVAL, {}, "refuses that value"),
        (errno.ERANGE, {"period": 50000}, "refuses that value"),
    ],
)
@pytest.mark.parametrize("write", [("period_ns", 40000), ("enabled", True)])
def test_a_shared_period_is_told_from_a_bad_one(
    run, port, tree, monkeypatch, write, code, other, cause
):
    tree.add(f"{CHIP}/pwm1", **FILES)
    if other is not None:
        tree.add(f"{CHIP}/pwm0", **FILES | other)
    monkeypatch.setattr(os, "pwrite", fail_with(code))
    with pytest.raises(PeriodShared if "share" in cause else ValueRefused, match=cause):
        run(port.write(*write))


@pytest.mark.parametrize(
    ("duty", "inverted", "closed", "enable"),
    [(0, False, True, "0"), (1, False, True, "1"), (0, True, True, "1"), (0, False, False, "1")],
)
def test_only_a_dark_channel_that_we_gave_up_is_disabled_for_its_period(
    run, host, port, tree, monkeypatch, duty, inverted, closed, enable
):
    tree.add(f"{CHIP}/pwm1", **FILES)
    tree.add(f"{CHIP}/pwm0", period=50000, duty_cycle=duty, enable=1)
    other = host.pwm(PwmOutput(4, 0, inverted))
    run(other.open())
    run(other.close())
    if not closed:
        run(other.open())
    monkeypatch.setattr(os, "pwrite", fail_with(errno.EBUSY))
    with pytest.raises(PeriodShared):
        run(port.write("period_ns", 40000))
    assert tree.read(f"{CHIP}/pwm0/enable") == enable
