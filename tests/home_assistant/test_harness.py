"""The conditions that the other tests rely on."""

import subprocess

from home_assistant.home import network_devices

from rig.daemon import wait_until
from rig.mqtt import HOST, Listener


def test_home_assistant_has_only_loopback_and_listens_nowhere(home, broker):
    assert network_devices() == ["lo"]
    listed = subprocess.check_output(["ss", "--no-header", "-lntu"], text=True)
    assert [line.split()[4] for line in listed.splitlines()] == [f"{HOST}:{broker.port}"]


def test_a_template_that_fails_is_noticed(home, broker, complaints):
    sender = Listener(broker)
    entity = {"state_topic": "state", "value_template": "{{ value_json.no.such }}"}
    sender.send("state", {}, retain=True)
    sender.send("homeassistant/sensor/broken/config", entity, retain=True)
    sender.close()
    wait_until(lambda: any("value_json.no.such" in line for line in complaints), "a complaint")
    home.read(lambda _: complaints.clear())
