"""The daemon's life: lock, start the light, join the bus, reload, and leave."""

import asyncio
import logging
import signal
from contextlib import closing, suppress

from ledbld import __version__
from ledbld.config import ConfigError, load
from ledbld.core.errors import BadConfig, Unreachable
from ledbld.daemon.arguments import Arguments
from ledbld.daemon.backlights import Backlights
from ledbld.daemon.errors import CannotRun
from ledbld.daemon.hosts import Hosts
from ledbld.daemon.link import Link
from ledbld.ports.trace import TraceFile
from ledbld.service.state import StateFile
from ledbld.service.supervisor import Supervisor
from ledbld.settings import Configuration
from ledbld.worker import Worker

_HEAD_START_S = 0.1
"""The most that the bus waits for the light to start, since a device may be missing or hang."""
_LOST_RESUME_S = 30.0
"""How long the backlights stay asleep once the bus has gone. Time in suspend does not count."""

_log = logging.getLogger("ledbld")


async def serve(arguments: Arguments, configuration: Configuration) -> int:
    """Returns the exit status."""
    try:
        trace = TraceFile(arguments.trace) if arguments.trace else None
    except OSError as error:
        _log.error("cannot open the trace %s: %s", arguments.trace, error.strerror)
        return 1
    worker = Worker("files")
    try:
        with closing(Link(arguments.bus, worker)) as link:
            await link.claim()
            return await Daemon(arguments, configuration, trace, worker).run(link)
    except CannotRun as error:
        _log.error("%s", error)
        return 1
    finally:
        if trace:
            await trace.close()


class Daemon:
    def __init__(
        self,
        arguments: Arguments,
        configuration: Configuration,
        trace: TraceFile | None,
        worker: Worker,
    ) -> None:
        self._arguments = arguments
        self._worker = worker
        self._supervisor = Supervisor()
        self._state = StateFile(arguments.state_dir)
        hosts = Hosts(self._supervisor, simulated=arguments.simulate)
        record = trace.add if trace else None
        self.backlights = Backlights(configuration, hosts, self._state, self._supervisor, record)
        self._stopping = asyncio.Event()
        self._reloading = asyncio.Lock()
        self._next_reload: asyncio.Task[None] | None = None
        self._late_resume: asyncio.Task[None] | None = None

    async def run(self, link: Link) -> int:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, self._stopping.set)
        loop.add_signal_handler(signal.SIGINT, self._stopping.set)
        loop.add_signal_handler(signal.SIGHUP, self._on_hangup)
        self.backlights.start()
        how = "simulating" if self._arguments.simulate else "driving"
        count = len(self.backlights.assemblies)
        _log.info("ledbld %s is %s %d backlight(s)", __version__, how, count)
        if not self._arguments.state_dir:
            _log.debug("with no --state-dir or $STATE_DIRECTORY, nothing is saved")

        opening = asyncio.create_task(self._open_devices())
        serving = asyncio.create_task(self._serve(link, opening))
        serving.add_done_callback(lambda _: self._stopping.set())
        await self._stopping.wait()
        _ignore_signals(loop)
        has_failed = serving.done()
        opening.cancel()
        serving.cancel()
        self._supervisor.notify("STOPPING=1")
        async with self._reloading:
            await self.backlights.leave(keep_all_lit=has_failed)
        await self._state.close()
        if has_failed:
            await serving
        return 0

    def reload(self) -> asyncio.Task[None]:
        """Requests that arrive during a reload share the next one."""
        self._next_reload = self._next_reload or asyncio.create_task(self._reload_in_turn())
        return self._next_reload

    async def prepare_for_sleep(self, sleeping: bool) -> None:
        if self._late_resume:
            self._late_resume.cancel()
        await self.backlights.prepare_for_sleep(sleeping)

    def on_bus_gone(self) -> None:
        """The call that ends a sleep may go with the bus, and the panel must not stay dark."""

        async def resume() -> None:
            await asyncio.sleep(_LOST_RESUME_S)
            _log.warning("no word of a resume has come since the bus went away; resuming")
            await self.backlights.prepare_for_sleep(False)

        self._state.save_now()  # at shutdown, /var may be unmounted before the daemon stops
        if self.backlights.sleeping and (not self._late_resume or self._late_resume.done()):
            self._late_resume = asyncio.create_task(resume())

    async def _open_devices(self) -> None:
        await self.backlights.until_devices_tried()
        self._supervisor.drop_unclaimed()

    async def _serve(self, link: Link, opening: asyncio.Task[None]) -> None:
        await asyncio.wait([opening], timeout=_HEAD_START_S)
        await link.serve(self, lambda: self._supervisor.ready(self.backlights.status))

    def _on_hangup(self) -> None:
        self.reload().add_done_callback(_already_logged)

    async def _reload_in_turn(self) -> None:
        async with self._reloading:
            self._next_reload = None
            if self._stopping.is_set():
                raise Unreachable("the daemon is shutting down")
            self._supervisor.notify("RELOADING=1")
            try:
                await self.backlights.reload(await self._worker.run(load, self._arguments.config))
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
