"""Configurations that settle at once, and what several test files do with a daemon."""

from rig.daemon import wait_until

I2C = (
    "chip: mc34844, i2c: {bus: 1}, ovp: 47V, iset_resistor: 5k1, pwm_frequency: 2kHz,"
    " pins: {en: EN, pwm: PWM, fail: FAIL}"
)
LIMITED = I2C.replace("2kHz", "1kHz")
"""A board to which the step limit applies, so that a full ramp takes 128 ms."""


def pwm(channel=0):
    output = f"{{chip: 0, channel: {channel}}}"
    return f"chip: pwm, pwm_frequency: 20kHz, off_time: 1ms, pwm_output: {output}"


def config(panel=None, /, **others):
    """Return a configuration file's text from each backlight's keys. `fade` defaults to 0."""
    backlights = ({"panel": panel} if panel else {}) | others
    return "backlights:\n" + "".join(
        f"  {name}: {{{keys}{'' if 'fade:' in keys else ', fade: 0ms'}}}\n"
        for name, keys in backlights.items()
    )


def accesses(daemon, backlight="panel"):
    return [line for line in daemon.trace() if line["backlight"] == backlight]


def settled(client, *backlights):
    for name in backlights or ["panel"]:
        wait_until(lambda name=name: client.get("State", on=name) in ("on", "off"), "rest")


def finish_start(daemon):
    """Skip to the start's last access: FAIL falls after the soft start, and a refresh follows."""
    daemon.skip(0.1)


def assert_clean(log):
    """Assert that the log holds no exception and no control character."""
    assert "Traceback" not in log
    assert ".py:" not in log
    assert log.replace("\n", "").isprintable()
