"""The real Home Assistant in a thread: its core and its MQTT integration, with no web server."""

import asyncio
import json
import logging
import subprocess
import threading

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.const import EVENT_STATE_CHANGED
from homeassistant.helpers import device_registry, entity_registry, issue_registry
from homeassistant.setup import async_setup_component

from rig.daemon import TIMEOUT_S, wait_until
from rig.mqtt import HOST

# The first start imports some hundreds of modules.
_START_TIMEOUT_S = 120


def network_devices():
    """Return the names of the devices that are up."""
    listed = subprocess.run(["ip", "-json", "link", "show", "up"], capture_output=True, check=True)
    return [link["ifname"] for link in json.loads(listed.stdout) if link]


class Complaints(logging.Handler):
    """Collects what Home Assistant logs against a device."""

    def __init__(self):
        super().__init__()
        self.lines = []

    def emit(self, record):
        # A binary sensor's unusable payload is logged only as information.
        if record.levelno >= logging.WARNING or "No matching payload" in record.getMessage():
            self.lines.append(f"{record.name}: {self.format(record)}")


class Home:
    """A Home Assistant that keeps its registries through a restart, and is not yet started.

    Methods name an entity as the bridge does, such as `panel problem`.
    """

    def __init__(self, folder, broker):
        self.changes = []
        """Each state object that an entity has had, oldest first."""
        self.removed = []
        """The id of each entity that has left the registry, even if it has come back since."""
        self._folder = folder
        self._broker = broker
        self._hass = None
        folder.mkdir()
        (folder / "configuration.yaml").touch()

    def start(self):
        assert network_devices() == ["lo"], "start these tests with tests/home_assistant/run"
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._run(self._start(), _START_TIMEOUT_S)
        return self

    def stop(self):
        if self._hass:
            self._run(self._hass.async_stop(force=True))
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join(TIMEOUT_S)
            self._loop.close()
            self._hass = None

    def entities(self):
        """Return the entity registry's entries by name."""
        entries = self.read(lambda hass: list(entity_registry.async_get(hass).entities.values()))
        by_name = {entry.original_name: entry for entry in entries}
        assert len(by_name) == len(entries), f"a name is used twice: {entries}"
        return by_name

    def devices(self):
        return self.read(lambda hass: list(device_registry.async_get(hass).devices))

    def repairs(self):
        """Return what Home Assistant asks its user to mend, such as a deprecated option."""
        return self.read(lambda hass: list(issue_registry.async_get(hass).issues.values()))

    def states(self):
        """Return the state object of each entity that has one, by name."""
        entities = self.entities()
        states = self.read(lambda hass: {it.entity_id: it for it in hass.states.async_all()})
        return {
            name: states[it.entity_id] for name, it in entities.items() if it.entity_id in states
        }

    def history(self, name):
        """Return the state objects that an entity has had since `changes` was last cleared."""
        entity_id = self.entities()[name].entity_id
        return [state for state in self.changes if state.entity_id == entity_id]

    def wait_for(self, name, value, **attributes):
        """Wait until an entity has that state and those attributes. Return its state object."""

        def look():
            now = self.states().get(name)
            if now and now.state == value and attributes.items() <= now.attributes.items():
                return now

        return wait_until(look, lambda: f"{name} {value} {attributes}: {self.states().get(name)}")

    def wait_for_all(self, values):
        """Wait until these are the only entities, and have these states."""

        def look():
            states = {name: now.state for name, now in self.states().items()}
            return dict.fromkeys(self.entities()) | states

        wait_until(lambda: look() == values, lambda: f"{values}, and not {look()}")

    def call(self, name, action, **data):
        """Perform an action on an entity, as the user interface does, once it is available."""
        wait_until(lambda: (now := self.states().get(name)) and now.state != "unavailable", name)
        entry = self.entities()[name]
        data["entity_id"] = entry.entity_id
        self._run(self._hass.services.async_call(entry.domain, action, data, blocking=True))

    def read(self, function):
        """Call a function of `hass` in its own thread, where alone it is safe to use."""

        async def call():
            return function(self._hass)

        return self._run(call())

    def _run(self, coroutine, timeout_s=TIMEOUT_S):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(timeout_s)

    async def _start(self):
        self._hass = hass = core.HomeAssistant(str(self._folder))
        hass.config.skip_pip = True
        loader.async_setup(hass)
        hass.config_entries = config_entries.ConfigEntries(hass, {})
        assert await bootstrap.async_load_base_functionality(hass)
        hass.bus.async_listen(EVENT_STATE_CHANGED, self._note_change)
        hass.bus.async_listen(entity_registry.EVENT_ENTITY_REGISTRY_UPDATED, self._note_removal)
        # MQTT needs these only to upload certificates, and `http` would open the web server's port.
        hass.config.components.add("http")
        hass.config.components.add("file_upload")
        assert await async_setup_component(hass, "mqtt", {})
        if not hass.config_entries.async_entries("mqtt"):
            await self._add_broker()
        await hass.async_start()

    async def _add_broker(self):
        """Fill in the MQTT integration's form, with all that has a default left alone."""
        flows = self._hass.config_entries.flow
        form = await flows.async_init("mqtt", context={"source": config_entries.SOURCE_USER})
        no_tls = {"set_client_cert": False, "set_ca_cert": "off"}
        answers = {"broker": HOST, "port": self._broker.port, "other_settings": no_tls}
        result = await flows.async_configure(form["flow_id"], answers)
        assert result["type"] == "create_entry", result

    @core.callback
    def _note_change(self, event):
        if state := event.data["new_state"]:
            self.changes.append(state)

    @core.callback
    def _note_removal(self, event):
        if event.data["action"] == "remove":
            self.removed.append(event.data["entity_id"])
