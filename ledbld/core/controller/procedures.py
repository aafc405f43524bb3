"""Runs procedures, such as `ClearFault`, that need the chip to themselves for a while.

A procedure is a generator that touches no hardware. It yields what it needs, and the controller
sees to that as it sees to anything else that is wanted. So the step limit, the cap, a reset and a
suspend act in the middle of a procedure just as they do outside one.
"""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar

from ledbld.api import Pin, StringSetup
from ledbld.core.clock import Clock
from ledbld.core.errors import RequestError, TooBusy, Unreachable

Result = TypeVar("Result")

_MOST_WAITING = 32


class Light(Enum):
    """How a procedure wants the panel."""

    SHUT_DOWN = auto()
    DARK = auto()
    DIM = auto()
    """The panel is just bright enough for an open string to show."""
    AS_ASKED = auto()
    """The panel has the light that the inputs give."""
    AT_LEAST_FLOOR = auto()
    """The panel has the light that the inputs give, or its dimmest light if they give none."""
    TRIAL = auto()
    """The panel is bright enough for the self-test to trust FAIL, as far as its limits allow."""
    AT_LEAST_TRIAL = auto()
    """The panel has the light that the inputs give, or that of `TRIAL` if it is brighter."""


class Hold(NamedTuple):
    """A command to bring the panel to this light, and to keep it there until the next `Hold`."""

    light: Light
    strings: StringSetup | None = None
    """String settings to use in place of the usual ones."""


class Mask(NamedTuple):
    """A command to mask open strings. The reply is whether the chip can."""

    pins: Sequence[Pin]


class Read(NamedTuple):
    """A command to wait, and then read FAIL. The reply is the list of the pins that are high."""

    after_s: float


Command = Hold | Mask | Read
Steps = Generator[Command, Any, Result]


class _Procedure:
    """A procedure in the queue, with the future on which its caller waits.

    It is no dataclass, because generating one adds a millisecond to every start.
    """

    def __init__(
        self,
        make: Callable[[], Steps[Any]],
        reply: asyncio.Future[Any] | None,
        on_failure: Callable[[str], Any] | None,
    ) -> None:
        self.reply = reply
        """The future that gets the result; None for a procedure that nobody asked for."""
        self.has_ended = False
        self._make = make
        self._on_failure = on_failure
        self._steps: Steps[Any] | None = None
        self._result: Any = None
        self._error: RequestError | None = None

    def proceed(self, reply: object) -> Command | None:
        """Run on to the next command. Return None at the end."""
        try:
            self._steps = self._steps or self._make()
            return self._steps.send(reply)
        except StopIteration as end:
            self._result = end.value
        except RequestError as error:
            self._error = error
        self.has_ended = True
        return None

    def begin_again(self) -> None:
        self._steps = None

    def give_up(self, sentence: str, *, is_failure: bool) -> None:
        """End with this error, unless there is a result already."""
        if not self.has_ended and is_failure and self._on_failure:
            self._result = self._on_failure(sentence)
        elif not self.has_ended:
            self._error = Unreachable(sentence)

    def answer(self) -> None:
        if self.reply and not self.reply.done():  # the caller may have cancelled it
            if self._error:
                self.reply.set_exception(self._error)
            else:
                self.reply.set_result(self._result)


class Procedures:
    """The queue of one backlight's procedures, and the command of the first."""

    def __init__(self, name: str, clock: Clock) -> None:
        self.hold: Hold | None = None
        self.command: Command | None = None
        """What the first procedure waits for. None before it begins, and after it ends."""
        self.due_at = -math.inf
        self._name = name
        self._clock = clock
        self._queue: deque[_Procedure] = deque()
        self._may_light: set[_Procedure] = set()
        """Those that were asked for in the dark, with no light wanted since."""

    def __bool__(self) -> bool:
        return bool(self._queue)

    @property
    def has_caller(self) -> bool:
        return any(procedure.reply for procedure in self._queue)

    @property
    def awaits_light(self) -> bool:
        """Whether the first procedure waits for its `Hold`, or to restore the usual light."""
        return isinstance(self.command, Hold) or self._queue[0].has_ended

    def add(
        self,
        make: Callable[[], Steps[Result]],
        *,
        may_light: bool,
        on_failure: Callable[[str], Result] | None = None,
    ) -> asyncio.Future[Result]:
        """Queue a procedure for a caller.

        `may_light` lets it light a panel that is meant to be dark. `on_failure` turns a failure
        of the hardware into a result; without it the caller gets `Unreachable`.
        """
        if len(self._queue) >= _MOST_WAITING:
            raise TooBusy(f"{self._name} has {_MOST_WAITING} requests waiting; try again later")
        reply: asyncio.Future[Result] = self._clock.loop.create_future()
        self._queue.append(procedure := _Procedure(make, reply, on_failure))
        if may_light:
            self._may_light.add(procedure)
        return reply

    def add_unasked(self, make: Callable[[], Steps[None]]) -> None:
        self._queue.append(_Procedure(make, None, None))

    def proceed(self, reply: object = None) -> None:
        """Give the first procedure the reply to its command, and take its next one."""
        first = self._queue[0]
        if first.has_ended:
            self._finish_first()
            return
        if (command := first.proceed(reply)) is not None:
            self.command = command
            self.hold = command if isinstance(command, Hold) else self.hold
            self.due_at = self._clock.now() + command.after_s if isinstance(command, Read) else 0
        elif first.reply:  # its caller waits until the light is restored
            self._let_go()
        else:
            self._finish_first()

    def begin_again(self) -> None:
        """Start the first procedure afresh, because a reset has spoilt what it has seen."""
        if self._queue:
            self._queue[0].begin_again()
            self._let_go()

    def note_light_wanted(self) -> None:
        """Note that the panel is meant to be lit. The next off then outranks every earlier call."""
        self._may_light.clear()

    def forbid_light(self) -> None:
        """End the first procedure, which needs light, unless it was asked for in the dark."""
        if self._queue[0] not in self._may_light:
            sentence = f"{self._name} went dark before its strings could be examined; ask again"
            self._queue[0].give_up(sentence, is_failure=False)
            self._finish_first()

    def abort(self, sentence: str, *, is_failure: bool = False) -> None:
        """End every procedure. One that already has its result still gives it."""
        while self._queue:
            self._queue[0].give_up(sentence, is_failure=is_failure)
            self._finish_first()

    def _finish_first(self) -> None:
        self._may_light.discard(self._queue[0])
        self._queue.popleft().answer()
        self._let_go()

    def _let_go(self) -> None:
        self.hold = self.command = None
        self.due_at = -math.inf
