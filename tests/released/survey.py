"""Describes, as plain data, what the `ledbld` that Python imports offers to its users."""

import json
import re
import subprocess
import sys
from xml.etree import ElementTree

from ledbld.config import load
from rig.daemon import NAME, ROOT, TIMEOUT_S, wait_until

FULL_HOUSE = """\
backlights:
  panel:
    {chip: mc34844, i2c: {bus: 1}, ovp: 47V, iset_resistor: 5k1, pwm_frequency: 2kHz, fade: 0,
     pins: {en: EN, pwm: PWM, fail: FAIL}, keys: {toggle: KEY_PROG1},
     idle: {off: 1h, presence: PIR}, schedule: [{screen: on}],
     ambient: {sensor: als}, thermal: {sensor: soc, from: 70C, to: 90C}}
  pair:
    {chip: mc34844a, i2c: {bus: 2}, ovp: 47V, iset_resistor: 5k1, pwm_frequency: 2kHz,
     pins: {en: EN2, pwm: PWM2},
     devices: [{pins: {sen: S0, fail: F0}}, {clock: slave, pins: {sen: S1, fail: F1}}]}
  lamp:
    {chip: pwm, pwm_frequency: 20kHz, pwm_output: {chip: 0, channel: 0}, pins: {supply: PWR},
     kernel_backlight: true, display: {connector: DSI-1}, idle: manual}
  sign:
    {chip: mp3394, mode: dc, pwm_frequency: 2kHz, dac: {device: dac, channel: 0, bits: 12},
     pins: {en: EN3}}
  screen: {chip: sysfs, device: 10-0045}
  switch: {chip: gpio, pins: {en: EN4}}
"""
"""It has every interface on the bus, and every kind of line in the trace."""

LEFT = {"Backlight1": ("Brightness", "Powered"), "Auto1": ("AmbientEnabled",)}


def meaning(path):
    return {
        backlight.name: {
            "hardware": repr(backlight.hardware),  # as in the hand-over record's fingerprint
            "top": backlight.plan.scale.top,
            "frequency_hz": backlight.plan.frequency_hz,
            "step_limit": backlight.step_limit,
            "behaviour": _plain(backlight.behaviour),
        }
        for backlight in load(str(path))
    }


def _plain(value):
    if hasattr(value, "_asdict"):
        return {name: _plain(field) for name, field in value._asdict().items()}
    if isinstance(value, frozenset):
        return sorted(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def bus_members(daemon):
    members = {}
    for path in (ROOT, f"{ROOT}/panel"):
        xml = daemon.bus.busctl("introspect", "--xml-interface", NAME, path)
        for interface in ElementTree.fromstring(xml).findall("interface"):
            for member in interface.findall("*[@name]"):
                if member.tag != "annotation":
                    key = f"{path} {interface.get('name')}.{member.get('name')}"
                    members[key] = _signature(member)
    return members


def _signature(member):
    if member.tag == "property":
        return f"property {member.get('type')} {member.get('access')}"
    arguments = [(arg.get("direction", "in"), arg.get("type")) for arg in member.findall("arg")]
    if member.tag == "signal":
        return f"signal({''.join(kind for _, kind in arguments)})"
    taken, given = ("".join(k for way, k in arguments if way == side) for side in ("in", "out"))
    return f"method({taken}) -> ({given})"


def trace_fields(daemon):
    """Stops the daemon. Lines with a `device` are a kind of their own."""
    for path in daemon.get("Backlights", on=None, interface="Manager1"):
        daemon.settle(on=path.removeprefix(f"{ROOT}/"))
    for name in ("panel", "pair"):
        daemon.inject("open-led:1", on=name)
        wait_until(lambda name=name: daemon.get("Fault", on=name) != "none", "the fault")
    daemon.stop()
    kinds = {}
    for line in daemon.trace():
        fields = _types(line)
        kind = line["op"] + (" of a device" if "device" in line else "")
        # Only what every line of the kind has can be relied on.
        kinds[kind] = dict(sorted(kinds.get(kind, fields).items() & fields.items()))
    return kinds


def _types(fields):
    return {name: type(value).__name__ for name, value in fields.items()}


def run(daemon, module, *words):
    """Runs one of the programs, so that it finds no bus but the daemon's."""
    command = [sys.executable, "-m", module, *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, env=_env(daemon), timeout=60)


def _env(daemon):
    return daemon.env | {
        f"DBUS_{bus}_BUS_ADDRESS": daemon.bus.address for bus in ("SYSTEM", "SESSION")
    }


def flags(daemon, module="ledbld"):
    """Each, and whether it takes a value."""
    usage = run(daemon, module, "--help").stdout
    return {flag: bool(value) for flag, value in re.findall(r"\[(--?[a-z-]+)( [^]]+)?\]", usage)}


def outcome(daemon, line):
    """Runs one ledblctl command line on a settled panel."""
    daemon.settle()
    words = line.replace("ADDRESS", daemon.bus.address).split()
    if words[0] == "watch":
        status, printed = _first_line(daemon, words)
    else:
        done = run(daemon, "ledbld.cli", *words)
        status, printed = done.returncode, done.stdout
    result = {"status": status}
    if "--json" in words and printed:
        result |= shape(json.loads(printed))
    elif re.fullmatch(r"[0-9.]+\n", printed):
        result["prints"] = "a number"
    return result


def shape(document):
    """The keys of a JSON object and of the objects in it. An array is known by its first entry."""
    if isinstance(document, list):
        return {"entries": shape(document[0])} if document else {}
    if not isinstance(document, dict):
        return {}
    inside = {key: inner for key, value in document.items() if (inner := shape(value))}
    return {"keys": _types(document)} | ({"inside": inside} if inside else {})


def _first_line(daemon, words):
    command = [sys.executable, "-m", "ledbld.cli", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=_env(daemon)) as watch:
        line = watch.stdout.readline()
        watch.stdout.close()
        return watch.wait(TIMEOUT_S), line


def left(daemon):
    """What should outlast the daemon."""
    values = {n: daemon.get(n, interface=each) for each, names in LEFT.items() for n in names}
    return values | {
        "history": daemon.call("GetFaultHistory"),
        "counters": daemon.get("Counters"),
        "events": daemon.call("GetEvents"),
        "has_failed_test": any("self-test" in each for each in daemon.get("Problems")),
    }
