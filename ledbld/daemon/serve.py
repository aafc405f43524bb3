"""The daemon's life: connect, export, take the name, serve, and leave."""

import asyncio
import gc
import logging
import signal
from contextlib import suppress

from ledbld import __version__, bus
from ledbld.config import ConfigError, load
from ledbld.core.errors import BadConfig, Unreachable
from ledbld.daemon.arguments import Arguments
from ledbld.daemon.backlights import Backlights
from ledbld.daemon.exports import Exports
from ledbld.daemon.hosts import Hosts
from ledbld.ports.trace import TraceFile
from ledbld.service.authorization import Authority
from ledbld.service.calls import CallServer
from ledbld.service.interfaces import manager_interface
from ledbld.service.objects import Objects
from ledbld.service.state import StateFile
from ledbld.service.supervisor import Supervisor
from ledbld.settings import Configuration
from ledbld.worker import Worker

_DO_NOT_QUEUE, _PRIMARY_OWNER = 4, 1

_log = logging.getLogger("ledbld")


async def serve(arguments: Arguments, configuration: Configuration) -> int:
    """Returns the exit status."""
    try:
        trace = TraceFile(arguments.trace) if arguments.trace else None
    except OSError as error:
        _log.error("cannot open the trace %s: %s", arguments.trace, error.strerror)
        return 1
    try:
        connection = await bus.connect(arguments.bus)
        return await _Daemon(arguments, configuration, connection, trace).run(configuration)
    except bus.BusError as error:
        _log.error("%s", error)
        return 1
    finally:
        if trace:
            await trace.close()


class _Daemon:
    def __init__(
        self,
        arguments: Arguments,
        configuration: Configuration,
        connection: bus.Connection,
        trace: TraceFile | None,
    ) -> None:
        self._arguments = arguments
        self._connection = connection
        self._supervisor = Supervisor()
        self._state = StateFile(arguments.state_dir)
        self._objects = Objects(connection)
        hosts = Hosts(self._supervisor, simulated=arguments.simulate)
        record = trace.add if trace else None
        self._backlights = Backlights(configuration, hosts, self._state, self._supervisor, record)
        self._stopping = asyncio.Event()
        self._reloading = asyncio.Lock()
        self._next_reload: asyncio.Task[None] | None = None
        self._reader = Worker("config")

    async def run(self, configuration: Configuration) -> int:
        connection, backlights = self._connection, self._backlights
        exports = Exports(connection, self._objects, backlights)
        manager = manager_interface(exports.paths, self._reload, backlights.prepare_for_sleep)
        self._objects.export(bus.ROOT, [manager])
        CallServer(connection, self._objects, Authority(connection, self._arguments.bus))
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, self._stopping.set)
        loop.add_signal_handler(signal.SIGINT, self._stopping.set)
        # The name comes before the hardware, so that a second instance never touches it.
        await self._take_name()
        loop.add_signal_handler(signal.SIGHUP, self._on_hangup)
        backlights.start()
        gc.freeze()
        gc.enable()
        self._supervisor.ready(backlights.status)
        how = "simulating" if self._arguments.simulate else "driving"
        _log.info("ledbld %s is %s %d backlight(s)", __version__, how, len(configuration))
        if not self._arguments.state_dir:
            _log.debug("with no --state-dir or $STATE_DIRECTORY, nothing is saved")

        chores = [
            asyncio.create_task(self._drop_unclaimed()),
            asyncio.create_task(self._watch_bus()),
        ]
        await self._stopping.wait()
        _ignore_signals(loop)
        bus_lost = connection.closed.is_set()
        for chore in chores:
            chore.cancel()
        if bus_lost:
            _log.error("the bus has gone away; leaving the light as it is, to be started again")
        self._supervisor.notify("STOPPING=1")
        async with self._reloading:
            await backlights.leave(keep_all_lit=bus_lost)
        await self._state.close()
        connection.close()
        return 1 if bus_lost else 0

    async def _take_name(self) -> None:
        try:
            (outcome,) = await self._connection.call(
                *bus.DBUS, "RequestName", "su", [bus.NAME, _DO_NOT_QUEUE]
            )
        except bus.BusError as error:
            remedy = "is its bus policy installed, and has the bus been reloaded?"
            raise bus.BusError(error.name, f"cannot own {bus.NAME}: {error}; {remedy}") from None
        if outcome != _PRIMARY_OWNER:
            sentence = f"another ledbld is already running: {bus.NAME} is taken on this bus"
            raise bus.BusError(bus.ERROR + "AddressInUse", sentence)

    async def _watch_bus(self) -> None:
        await self._connection.closed.wait()
        self._stopping.set()

    async def _drop_unclaimed(self) -> None:
        await self._backlights.until_devices_tried()
        self._supervisor.drop_unclaimed()

    def _on_hangup(self) -> None:
        self._reload().add_done_callback(_already_logged)

    def _reload(self) -> asyncio.Task[None]:
        """Requests that arrive during a reload share the next one."""
        self._next_reload = self._next_reload or asyncio.create_task(self._reload_in_turn())
        return self._next_reload

    async def _reload_in_turn(self) -> None:
        async with self._reloading:
            self._next_reload = None
            if self._stopping.is_set():
                raise Unreachable("the daemon is shutting down")
            self._supervisor.notify("RELOADING=1")
            try:
                await self._backlights.reload(await self._reader.run(load, self._arguments.config))
            except ConfigError as error:
                for line in error.errors:
                    _log.error("not reloaded: %s", line)
                raise BadConfig("\n".join(error.errors)) from None
            finally:
                self._supervisor.notify("READY=1")
            _log.info("reloaded %s", self._arguments.config)


def _ignore_signals(loop: asyncio.AbstractEventLoop) -> None:
    """Closing the loop would restore the defaults, and let a second Ctrl-C cut the exit short."""
    numbers = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
    for number in numbers:
        loop.remove_signal_handler(number)
        signal.signal(number, signal.SIG_IGN)


def _already_logged(reload: asyncio.Task[None]) -> None:
    with suppress(BadConfig, Unreachable, asyncio.CancelledError):
        reload.result()
