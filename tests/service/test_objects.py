"""The tree of objects, the standard interfaces, and the XML in dbus/."""

import json
import select
import subprocess
from pathlib import Path
from xml.etree import ElementTree

from ledbld import __version__
from rig.client import DBUS, PROPERTIES
from rig.daemon import NAME, ROOT
from rig.setups import I2C, config, pwm, settled

REFERENCE = Path(__file__).parents[2] / "dbus"
EVERYTHING = f"{I2C}, idle: {{dim: 1min}}"


def outline(element):
    """Without the annotations that only Qt's generator reads."""
    children = [child for child in element if "QtTypeName" not in child.get("name")]
    return element.tag, element.attrib, [outline(child) for child in children]


def own_interfaces(xml):
    found = ElementTree.fromstring(xml).findall("interface")
    return {each.get("name"): outline(each) for each in found if "ledbld" in each.get("name")}


def test_the_reference_xml_is_what_is_exported(start_daemon, bus):
    start_daemon(config(EVERYTHING))
    exported, reference = {}, {}
    for path in (ROOT, f"{ROOT}/panel"):
        exported |= own_interfaces(bus.busctl("introspect", "--xml-interface", NAME, path))
    for file in REFERENCE.glob("*.xml"):
        reference |= own_interfaces(file.read_text())
    assert len(reference) == 5
    assert exported == reference


def test_several_backlights_are_listed_in_order_and_independent(start_daemon, bus, client):
    daemon = start_daemon(config(**{"z-side-1": pwm(), "panel2": EVERYTHING, "7": pwm(1)}))
    paths = [f"{ROOT}/z_side_1", f"{ROOT}/panel2", f"{ROOT}/7"]
    assert daemon.get("Backlights", on=None, interface="Manager1") == paths
    assert daemon.get("Version", on=None, interface="Manager1") == __version__
    assert set(bus.busctl("tree", "--list", NAME).split()) == {"/", "/org", ROOT, *paths}
    assert daemon.get("Name", on="z-side-1") == "z-side-1"

    daemon.call("SetBrightness", "d", 10, on="z-side-1")
    objects = client.call("GetManagedObjects", on=None, interface=f"{DBUS}.ObjectManager")
    assert [each[NAME]["Brightness"].value for each in objects.values()] == [10, 60, 60]
    plain = {"Backlight1", "Simulator1"}
    assert {path: {name[11:] for name in names} for path, names in objects.items()} == dict(
        zip(paths, [plain, plain | {"Strings1", "Auto1"}, plain], strict=True)
    )
    assert not client.heard("InterfacesAdded")


def test_every_object_is_there_when_the_name_appears(make_daemon, connect):
    client = connect().subscribe(f"member='NameOwnerChanged',arg0='{NAME}'")
    daemon = make_daemon(config(**{f"p{n}": pwm(n) for n in range(16)}))
    daemon.process = daemon.spawn()
    client.listen_until(lambda: client.heard("NameOwnerChanged"))
    assert client.get("Name", on="p15") == "p15"


def test_the_standard_interfaces(daemon, bus, client):
    rows = [line.split() for line in bus.busctl("introspect", NAME, f"{ROOT}/panel").splitlines()]
    assert [".Brightness", "property", "d", "60", "emits-change", "writable"] in rows
    assert [".FadeBrightness", "method", "du", "-", "-"] in rows
    assert ".GetManagedObjects" in bus.busctl("introspect", NAME, ROOT)
    assert bus.busctl("call", NAME, "/anywhere", f"{DBUS}.Peer", "Ping") == ""

    own = client.call("GetAll", "s", NAME, interface=PROPERTIES)
    assert {name: own[name].value for name in ("Name", "Chip", "PwmFrequency", "Features")} == {
        "Name": "panel",
        "Chip": "mc34844",
        "PwmFrequency": 2000,
        "Features": ["fault-pin", "strings", "strobe"],
    }
    assert set(client.call("GetAll", "s", "", interface=PROPERTIES)) > {*own, "Output", "Trims"}
    assert client.call("GetAll", "s", f"{DBUS}.Peer", interface=PROPERTIES) == {}
    assert client.call("GetBrightness", interface=None) == 60


def test_busctl_monitor_shows_a_change(daemon, bus, client):
    match = f"--match=type='signal',sender='{NAME}'"
    command = ["busctl", f"--address={bus.address}", "--json=short", match, "monitor"]
    with subprocess.Popen(
        ["timeout", "20", *command], text=True, stdout=subprocess.PIPE
    ) as monitor:
        level = 40
        while not select.select([monitor.stdout], [], [], 0.1)[0]:  # it says nothing when ready
            daemon.set("Brightness", "d", level := level + 0.25)
        signal = next(json.loads(line) for line in monitor.stdout if '"Brightness"' in line)
        monitor.terminate()
    settled(client)
    assert (signal["path"], signal["member"]) == (f"{ROOT}/panel", "PropertiesChanged")
    assert 40 < signal["payload"]["data"][1]["Brightness"]["data"] <= level
