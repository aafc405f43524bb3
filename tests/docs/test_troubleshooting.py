"""Reproduces each symptom of docs/troubleshooting.md, and runs the commands that the page shows."""

import re
from pathlib import Path

import pytest

from rig import calendar
from rig.clock import on_fake_clock
from rig.daemon import wait_until
from rig.stage import lit

from .machine import MC34844A, Machine

PAGE = (Path(__file__).parents[2] / "docs/troubleshooting.md").read_text(encoding="utf-8")
_, *_PARTS = re.split(r"^#+ (.*)\n", PAGE, flags=re.MULTILINE)
SECTIONS = dict(zip(_PARTS[::2], _PARTS[1::2], strict=True))
THERMAL = "{sensor: cpu-thermal, from: 70C, to: 90C, interval: 10ms}"
# Only root can call as another user, so this has the bus's answer name one instead.
EVERYBODY_IS_A_STRANGER = """
import os
from ledbld.bus.connection import Connection
from ledbld.bus.messages import Variant
ask = Connection.call
async def call(self, *words, **options):
    if words[3] == "GetConnectionCredentials":
        return [{"UnixUserID": Variant("u", os.geteuid() + 1), "UnixGroupIDs": Variant("au", [])}]
    return await ask(self, *words, **options)
Connection.call = call
"""


def goes_dark(event, **keys):
    def cause(machine):
        machine.start(**keys).inject(event)
        machine.wait_for_light(below=1e-9)

    return cause


def goes_dim(event, **keys):
    def cause(machine):
        usual = machine.start(**keys).output()
        machine.daemon.inject(event)
        machine.wait_for_light(below=0.95 * usual)

    return cause


def switch_off(machine):
    machine.start().call("SetPowered", "b", False)
    machine.wait_for_light(below=1e-9)


def brown_out_three_times(machine):
    daemon = machine.start()
    for count in 1, 2, 3:
        daemon.inject("reset")
        wait_until(lambda n=count: daemon.get("Counters")["resets"] == n, "the reset to be seen")
        wait_until(lambda: 0 < daemon.output() < 0.5, "the level to return")
        daemon.skip(0.5)  # pulses of FAIL that follow each other faster are taken for noise


def call_as_a_stranger(machine):
    machine.start(preamble=EVERYBODY_IS_A_STRANGER)


NCS29001 = {
    "chip": "ncs29001",
    "pwm_output": "{chip: 0, channel: 0}",
    "pwm_frequency": "200Hz",
    "pins": "{stby: STBY}",
}
CAUSES = {
    "ledbld is not running": lambda machine: machine.configure(
        base={key.replace("ovp", "opv"): value for key, value in MC34844A.items()}
    ),
    "ledbld was told to keep it dark": switch_off,
    "The chip does not answer": goes_dark("nack", refresh="100ms"),
    "The chip has shut itself down": goes_dark("over-current"),
    "ledbld says that it is lit": goes_dark("reset", base=NCS29001),
    "It is hot": goes_dim("celsius:88", thermal=THERMAL),
    "The light sensor reads too little": goes_dim(
        "lux:2", ambient="{sensor: opt3001, interval: 10ms, fall: 0}"
    ),
    "Even level 100 is dim": lambda machine: machine.configure(
        led_current="20mA", max_output="50%"
    ),
    "Part of the panel is darker": goes_dim("open-led:4"),
    "It blinks or flashes now and then": brown_out_three_times,
    "The fault line is noisy": lambda machine: machine.start().inject("chatter"),
    "It flickers all the time": lambda machine: machine.configure(pwm_frequency="110Hz"),
    "The panel flashes at boot": lambda machine: machine.configure(pins="{en: EN, fail: FAIL}"),
    "The command works, but the key does not": Machine.start,
    "The level changes, but the light does not": goes_dim("celsius:88", thermal=THERMAL),
    "Access is denied": call_as_a_stranger,
}


@pytest.mark.slow
@pytest.mark.parametrize("heading", [each for each in SECTIONS if "```console" in SECTIONS[each]])
def test_the_commands_print_what_the_page_says(heading, machine):
    CAUSES[heading](machine)
    sessions = "".join(re.findall(r"```console\n(.*?)```", SECTIONS[heading], re.DOTALL))
    _, *parts = re.split(r"^\$ (.*)\n", sessions, flags=re.MULTILINE)
    assert parts
    for command, quoted in zip(parts[::2], parts[1::2], strict=True):
        machine.expect(command, quoted)


def test_each_reason_in_the_table_is_printed_and_its_cure_works(machine):
    display = "{connector: DSI-1, interval: 10ms, delay: 0}"
    at_night = calendar.preamble("2026-01-06 03:00")
    daemon = machine.start(idle="manual", display=display, preamble=at_night)
    unscheduled = daemon.config.read_text()

    def schedule(screen):
        for text in "", f"    schedule: [{{to: 6:30, screen: {screen}}}]\n":
            daemon.rewrite(unscheduled + text)
            machine.run("ledblctl reload")

    causes = {
        "switched off": lambda: machine.run("ledblctl off"),
        "the level is 0": lambda: machine.run("ledblctl set 0"),
        "blanked while idle": lambda: machine.run("ledblctl blank"),
        "off by the schedule until ...": lambda: schedule("off"),
        "blanked by the schedule until ...": lambda: schedule("blank"),
        "the display shows no video": lambda: daemon.inject("display:off"),
    }
    table = SECTIONS["ledbld was told to keep it dark"]
    rows = dict(re.findall(r"^\| `(.*?)` \| (.*)", table, re.MULTILINE))
    assert rows.keys() == causes.keys()
    for reason, cure in rows.items():
        causes[reason]()
        machine.wait_for_light(below=1e-9)
        machine.expect("ledblctl status", f"... 0% shown: dark ({reason}) ...")
        if command := re.search("`(ledblctl .*?)`", cure):
            machine.run(command[1])
            wait_until(daemon.output, f"{command[1]} to light the panel")


@pytest.mark.parametrize(("pins", "flashes"), [("{en: EN}", True), ("{en: EN, pwm: PWM}", False)])
@on_fake_clock
async def test_a_pwm_pin_cures_the_flash_at_boot(pins, flashes):
    keys = ", ".join(f"{key}: {value}" for key, value in (MC34844A | {"pins": pins}).items())
    stage = await lit(keys)
    assert (max(light for _, light in stage.lights) > 0.9) == flashes


def test_the_key_keys_cures_keys_that_do_nothing(machine):
    daemon = machine.start()
    daemon.inject("key:up")
    assert daemon.get("Brightness") == 60
    daemon.rewrite(daemon.config.read_text() + "    keys: true\n")
    machine.run("ledblctl reload")
    daemon.inject("key:up")
    daemon.wait_for("Brightness", 65)
