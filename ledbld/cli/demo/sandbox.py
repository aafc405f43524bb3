"""Starts the demo's private bus and daemon in a temporary folder, and removes all three."""

import asyncio
import ctypes
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from urllib.parse import quote_from_bytes

from ledbld.bus.names import DBUS, NAME
from ledbld.cli.arguments import Request
from ledbld.cli.client import CallFailure, Client, connected
from ledbld.cli.daemon_command import ledbld_command
from ledbld.cli.output import Failure

BOARD = "a simulated MC34844A slave at 600 Hz"
BACKLIGHT_NAME = "panel"
USED_STRINGS = range(8)

_CONFIGURATION = f"""\
backlights:
  {BACKLIGHT_NAME}:
    chip: mc34844a
    i2c: {{bus: 1}}
    clock: slave
    pwm_frequency: 600Hz
    iset_resistor: 3.48k
    led_current: 60mA
    ovp: 47V
    refresh: 1min  # so that the writes on show are mostly those that the keys cause
    strings: {list(USED_STRINGS)}
    pins: {{en: BL_EN, pwm: BL_PWM, fail: BL_FAIL}}
"""

# Only the demo's user can reach this bus, and the bus can start no service.
_BUS_CONFIGURATION = """\
<busconfig>
  <listen>{address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/>
    <allow send_destination="*" eavesdrop="true"/>
    <allow eavesdrop="true"/>
  </policy>
</busconfig>
"""

# This script removes the folder when its input ends, which is when the demo and its children have
# all exited or been killed.
_JANITOR = 'trap "" HUP INT QUIT TERM; read -r _; rm -rf -- "$1"'

# These variables would make the daemon report to the service manager of the demo's parent.
_SERVICE_VARIABLES = ("NOTIFY_SOCKET", "LISTEN_", "WATCHDOG_", "JOURNAL_STREAM")
_PR_SET_PDEATHSIG = 1
_LONGEST_PARENT_BYTES = 80  # a socket's whole path may have 107 bytes
_START_S = 30.0


@asynccontextmanager
async def started() -> AsyncIterator[tuple["Sandbox", Client]]:
    """Yield a running sandbox, and a client for its backlight."""
    if not shutil.which("dbus-daemon"):
        raise Failure(
            "the demo needs dbus-daemon; install the package dbus-daemon "
            "(on Debian 11, Arch and Alpine: dbus)"
        )
    with ExitStack() as cleanup:
        sandbox = Sandbox(cleanup)
        request = Request("demo", bus=sandbox.address, backlights=(BACKLIGHT_NAME,))
        try:
            async with asyncio.timeout(_START_S):
                await sandbox.start(request)
        except TimeoutError:
            raise Failure(f"the demo's bus and daemon did not start in {_START_S:g} s") from None
        async with connected(request) as client:
            yield sandbox, client


class Sandbox:
    """The demo's temporary folder and child processes, which end when `cleanup` closes."""

    def __init__(self, cleanup: ExitStack) -> None:
        self._cleanup = cleanup
        self._children: dict[str, subprocess.Popen[bytes]] = {}
        parent = tempfile.gettempdir()
        fits = len(os.fsencode(parent)) <= _LONGEST_PARENT_BYTES
        self._folder = Path(tempfile.mkdtemp(prefix="ledbld-demo-", dir=parent if fits else "/tmp"))
        self.trace = self._folder / "trace.jsonl"
        socket = quote_from_bytes(bytes(self._folder / "bus")).replace("~", "%7E")
        self.address = f"unix:path={socket}"

        watched, self._lifeline = os.pipe()
        janitor = subprocess.Popen(
            ["/bin/sh", "-c", _JANITOR, "janitor", self._folder],
            env={"PATH": os.defpath},
            stdin=watched,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        os.close(watched)
        cleanup.callback(janitor.wait)
        cleanup.callback(os.close, self._lifeline)

    async def start(self, request: Request) -> None:
        """Start the bus and the daemon, and return once the daemon has its name on the bus."""
        bus_file, board_file = self._folder / "bus.conf", self._folder / "ledbld.yaml"
        bus_file.write_text(_BUS_CONFIGURATION.format(address=self.address))
        board_file.write_text(_CONFIGURATION)
        self.trace.touch()
        (self._folder / "state").mkdir()

        self._spawn("dbus-daemon", ["dbus-daemon", "--nofork", f"--config-file={bus_file}"])
        while not await _answers(request):
            await self._pause()
        self._spawn(
            "ledbld",
            ledbld_command(
                *("--simulate", "--bus", self.address, "--trace", str(self.trace)),
                *("--config", str(board_file), "--state-dir", str(self._folder / "state")),
            ),
        )
        async with connected(request) as client:
            while await client.connection.call(*DBUS, "NameHasOwner", "s", [NAME]) != [True]:
                await self._pause()

    def check(self) -> None:
        """Raise a Failure if the bus or the daemon has ended, with the last line that it logged."""
        for name, child in self._children.items():
            if (status := child.poll()) is not None:
                log = (self._folder / f"{name}.log").read_text(errors="replace").splitlines()
                ending = f"was killed by signal {-status}" if status < 0 else f"exited {status}"
                raise Failure(": ".join([f"the demo's {name} {ending}", *log[-1:]]))

    async def _pause(self) -> None:
        self.check()
        await asyncio.sleep(0.02)

    def _spawn(self, name: str, command: list[str]) -> None:
        demo, prctl = os.getpid(), ctypes.CDLL(None).prctl

        def die_with_the_demo() -> None:
            prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
            if os.getppid() != demo:
                os._exit(1)

        environment = {k: v for k, v in os.environ.items() if not k.startswith(_SERVICE_VARIABLES)}
        with open(self._folder / f"{name}.log", "wb") as log:
            child = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[self._lifeline],
                start_new_session=True,  # Ctrl-C must reach the demo, and not its children
                preexec_fn=die_with_the_demo,
            )
        self._children[name] = child
        self._cleanup.callback(child.wait)
        self._cleanup.callback(child.kill)  # neither child has anything to save


async def _answers(request: Request) -> bool:
    try:
        async with connected(request):
            return True
    except CallFailure:
        return False
