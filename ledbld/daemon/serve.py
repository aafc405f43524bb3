"""Runs the daemon: takes the lock, starts the light, joins the bus, reloads, and exits."""

import asyncio
import logging
import signal
from contextlib import closing, suppress
from typing import Any

from ledbld import __version__
from ledbld.config import ConfigError, load
from ledbld.core.errors import BadConfig, Unreachable
from ledbld.daemon.arguments import Arguments
from ledbld.daemon.backlights import Backlights
from ledbld.daemon.bus.link import Link
from ledbld.daemon.errors import CannotRun
from ledbld.daemon.hosts import Hosts
from ledbld.ports.trace import TraceFile
from ledbld.settings import Configuration
from ledbld.state.file import StateFile
from ledbld.systemd.notify import Notifier
from ledbld.tasks import TASK_DIED, start_task
from ledbld.worker import Worker

_HEAD_START_S = 0.1
"""The most that the bus waits for the light to start, since a device may be missing or hang."""
_LOST_RESUME_S = 30.0
"""How long to wait for a resume that may have been lost. Time in suspend does not count."""

_log = logging.getLogger("ledbld")


async def serve(arguments: Arguments, configuration: Configuration) -> int:
    """Run the daemon until a signal or a fatal error ends it, and return the exit status."""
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
    """The running daemon. It owns the backlights, and handles signals, reloads and suspend."""

    def __init__(
        self,
        arguments: Arguments,
        configuration: Configuration,
        trace: TraceFile | None,
        worker: Worker,
    ) -> None:
        self._arguments = arguments
        self._worker = worker
        self._notifier = Notifier()
        self._state = StateFile(arguments.state_dir)
        hosts = Hosts(self._notifier, simulated=arguments.simulate)
        record = trace.add if trace else None
        self.backlights = Backlights(configuration, hosts, self._state, self._notifier, record)
        self._stopping = asyncio.Event()
        self._reloading = asyncio.Lock()
        self._next_reload: asyncio.Task[None] | None = None
        self._late_resume: asyncio.Task[None] | None = None
        self._dead_task = ""

    async def run(self, link: Link) -> int:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGTERM, self._stopping.set)
        loop.add_signal_handler(signal.SIGINT, self._stopping.set)
        loop.add_signal_handler(signal.SIGHUP, self._on_hangup)
        loop.set_exception_handler(self._on_loop_error)
        self.backlights.start()
        self._limit_sleep("the daemon was restarted")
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
        self._notifier.notify("STOPPING=1")
        async with self._reloading:
            await self.backlights.leave(keep_all_lit=has_failed or bool(self._dead_task))
        await self._state.close()
        if has_failed:
            await serving
        if self._dead_task:
            raise CannotRun(f"exiting, so as to be restarted, because {self._dead_task}")
        return 0

    def reload(self) -> asyncio.Task[None]:
        """Start a reload, and return its task. Requests during a reload share the next one."""
        self._next_reload = self._next_reload or asyncio.create_task(self._reload_in_turn())
        return self._next_reload

    async def prepare_for_sleep(self, sleeping: bool) -> None:
        if self._late_resume:
            self._late_resume.cancel()
        await self.backlights.prepare_for_sleep(sleeping)
        if self.backlights.sleeping:
            async with self._reloading:  # a reload in hand brings chips that are not yet shut down
                await self.backlights.until_resting()

    def on_bus_gone(self) -> None:
        """Save the state, and set a time limit on a suspend, whose resume call may now be lost."""
        self.backlights.save_now()  # at shutdown, /var may be unmounted before the daemon stops
        self._limit_sleep("the bus went away")

    def _limit_sleep(self, since: str) -> None:
        """Resume after a while, because the call that ends this sleep may have been lost."""

        async def resume() -> None:
            await asyncio.sleep(_LOST_RESUME_S)
            _log.warning("no word of a resume has come since %s; resuming", since)
            await self.backlights.prepare_for_sleep(False)

        if self.backlights.sleeping and (not self._late_resume or self._late_resume.done()):
            self._late_resume = start_task(resume(), "that waits for a resume")

    def _on_loop_error(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        loop.default_exception_handler(context)
        if TASK_DIED in context:
            self._dead_task = context["message"]
            self._stopping.set()

    async def _open_devices(self) -> None:
        await self.backlights.until_devices_tried()
        self._notifier.drop_unclaimed()
        await self.backlights.hand_back_unclaimed()

    async def _serve(self, link: Link, opening: asyncio.Task[None]) -> None:
        await asyncio.wait([opening], timeout=_HEAD_START_S)
        await link.serve(self, lambda: self._notifier.ready(self.backlights.status))

    def _on_hangup(self) -> None:
        self.reload().add_done_callback(_already_logged)

    async def _reload_in_turn(self) -> None:
        async with self._reloading:
            self._next_reload = None
            if self._stopping.is_set():
                raise Unreachable("the daemon is shutting down")
            self._notifier.notify("RELOADING=1")
            try:
                await self.backlights.reload(await self._worker.run(load, self._arguments.config))
            except ConfigError as error:
                for line in error.errors:
                    _log.error("not reloaded: %s", line)
                raise BadConfig("\n".join(error.errors)) from None
            finally:
                self._notifier.notify("READY=1")
            _log.info("reloaded %s", self._arguments.config)


def _ignore_signals(loop: asyncio.AbstractEventLoop) -> None:
    """Ignore signals until the process ends, so that a second Ctrl-C cannot cut the exit short.

    The loop's handlers are removed first, since closing the loop would restore the defaults.
    """
    numbers = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
    for number in numbers:
        loop.remove_signal_handler(number)
        signal.signal(number, signal.SIG_IGN)


def _already_logged(reload: asyncio.Task[None]) -> None:
    with suppress(BadConfig, Unreachable, asyncio.CancelledError):
        reload.result()
