"""The demo's folder, bus and daemon, none of which outlives it."""

import asyncio
import ctypes
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from urllib.parse import quote_from_bytes

from ledbld.bus import DBUS, NAME
from ledbld.cli.arguments import Request
from ledbld.cli.client import CallFailure, Client, connected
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

# Only its owner can reach this bus, and it can start no service.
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

# Its input ends when the demo and its children have all gone, however they went.
_JANITOR = 'trap "" HUP INT QUIT TERM; read -r _; rm -rf -- "$1"'

# With these the daemon would report to the service manager of whatever started the demo.
_SERVICE_VARIABLES = ("NOTIFY_SOCKET", "LISTEN_", "WATCHDOG_", "JOURNAL_STREAM")
_PR_SET_PDEATHSIG = 1
_LONGEST_PARENT_BYTES = 80  # a socket's whole path has 107
_START_S = 30.0


@asynccontextmanager
async def started() -> AsyncIterator[tuple["Sandbox", Client]]:
    if not shutil.which("dbus-daemon"):
        raise Failure(
            "the demo needs dbus-daemon; install the package dbus-daemon "
            "(on Debian 11, Arch and Alpine: dbus)"
        )
    with ExitStack() as cleanup:
        sandbox = Sandbox(cleanup)
        request = Request("demo", bus=sandbox.address, backlight=BACKLIGHT_NAME)
        try:
            async with asyncio.timeout(_START_S):
                await sandbox.start(request)
        except TimeoutError:
            raise Failure(f"the demo's bus and daemon did not start in {_START_S:g} s") from None
        async with connected(request) as client:
            yield sandbox, client


class Sandbox:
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
        """Returns once the daemon has its name on the bus."""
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
            [
                *(sys.executable, "-m", "ledbld", "--simulate", "--bus", self.address),
                *("--config", str(board_file), "--state-dir", str(self._folder / "state")),
                *("--trace", str(self.trace)),
            ],
        )
        async with connected(request) as client:
            while await client.connection.call(*DBUS, "NameHasOwner", "s", [NAME]) != [True]:
                await self._pause()

    def check(self) -> None:
        """Raise a Failure, with its last words, if the bus or the daemon has ended."""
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
        if Path(__file__).parents[3] != Path.cwd():
            environment["PYTHONSAFEPATH"] = "1"  # -m would prefer some other ledbld/ found there
        with open(self._folder / f"{name}.log", "wb") as log:
            child = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[self._lifeline],
                start_new_session=True,  # Ctrl-C is for the demo alone
                preexec_fn=die_with_the_demo,
            )
        self._children[name] = child
        self._cleanup.callback(child.wait)
        self._cleanup.callback(child.kill)  # it has nothing to save


async def _answers(request: Request) -> bool:
    try:
        async with connected(request):
            return True
    except CallFailure:
        return False
