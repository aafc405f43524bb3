"""Plays a script to the daemon and to the promises alike, with the referee watching."""

import asyncio
import math
import time

from opinion.promises import Behaviour, Promises
from opinion.referee import FRAME_S, RETRY_S, Disagreement, Referee
from opinion.scripts import BOARDS, ZONES
from opinion.subject import Subject, watch_clock
from opinion.week import WallClock
from rig import clock
from rig.calendar import Calendar

GLARE_S = 0.35
"""A reset is seen at an edge of FAIL, at most four times a second, and repaired within 100 ms."""
SEARCH_LIGHT = 1 / 250
"""Of each string in turn, in a search for open ones."""
REFRESH_S = 5
TIMEOUT_S = 60
"""No call may wait longer."""
PRESENCE_RETRY_S = 2.05
PHASE_S = 0.37131
"""The wall clock's lead on the script, so that no step falls exactly on a boundary."""


class Run:
    """Each public method but `play` is a step of a script. One that cannot apply does nothing."""

    def __init__(self, script, calendar):
        self._script, self._board, self._calendar = script, script.board, calendar
        self._now = asyncio.get_running_loop().time
        self._began = self._stirred = self._now()
        self._subject = Subject(script, self._look, self._hear)
        chip = self._subject.chip(script.board)
        self._wall_clock = WallClock(script.begins, ZONES[0], self._now())
        self.step_clock(PHASE_S)
        self._promises = Promises(script.behaviour, chip, self._now(), self._wall_clock)
        self._promises.read_presence()
        self.referee = Referee(self._promises)
        self._calls, self._causes = set(), set()
        self._off, self._trims, self._open = set(), {}, False
        self._is_rewiring = self._presence_fails = self._has_read_clock = False
        self._repaired_at = -math.inf
        self._step, self._failure = -1, None

    async def play(self):
        with watch_clock(self._note_reading):
            await self._play()

    async def _play(self):
        try:
            self._subject.start()
            await self._let_it_read()
            for name, *arguments, wait_s in self._script.steps:
                self._step += 1
                self._look()
                if waiting := getattr(self, name)(*arguments):
                    await waiting
                self._follow_clock()
                self._changed()
                await self._watch(wait_s)
                await self._until_sure()
                self._compare_status()
            await self._until_answered()
        finally:
            self._subject.kill()
            self._subject.store.close()

    def wait(self):
        pass

    def level(self, level, seconds):
        self._subject.call("set_level", level, seconds)
        self._promises.set_level(level, seconds)

    def power(self, powered, seconds):
        self._subject.call("set_powered", powered, seconds)
        self._promises.set_powered(powered, seconds)

    def step(self, direction):
        self._subject.call("step", direction)
        self._stepped(direction)

    def key(self, direction):
        self._subject.board.inject("key:up" if direction > 0 else "key:down")
        self._stepped(direction)

    def touch(self):
        self._subject.board.inject("touch")
        self._promises.touch()

    def hold(self, name):
        if self._promises.behaviour.idle or self._promises.behaviour.schedule:
            self._subject.call("hold", name)
            self._promises.hold(name)

    def release(self, name):
        self._subject.call("release", name)
        self._promises.release(name)

    def blank(self):
        if self._promises.behaviour.idle:
            self._subject.call_feature("idle", "blank")
            self._promises.blank()

    def toggle(self):
        if self._now() >= self._promises.video.ends:  # or else it may do either
            self._subject.board.inject("key:toggle")
            self._promises.toggle()

    async def presence(self, present):
        self._subject.board.inject("presence:on" if present else "presence:off")
        self._promises.change_room("present", present)
        await self._let_it_read()

    def skip(self, skips):
        if self._promises.behaviour.schedule:
            self._subject.call_feature("schedule", "skip", skips)
            self._promises.skip(skips)

    def step_clock(self, seconds):
        self._calendar.step(seconds)
        self._wall_clock.step(seconds)

    def set_clock(self, local):
        self.step_clock(self._wall_clock.seconds_to(local, self._now()))

    def zone(self, zone):
        self._calendar.move_to(zone)
        self._wall_clock.zone = zone

    def lux(self, lux):
        self._subject.board.inject(f"lux:{lux}")
        self._promises.change_room("lux", lux)

    def celsius(self, celsius):
        self._subject.board.inject(f"celsius:{celsius}")
        self._promises.change_room("celsius", celsius)

    def video(self, on):
        self._subject.board.inject("display:on" if on else "display:off")
        self._promises.change_room("video", on)

    def auto(self, enabled):
        if self._promises.behaviour.ambient:
            self._subject.call("enable_ambient", enabled)
            self._promises.enable_ambient(enabled)

    def inject(self, event):
        referee, board = self.referee, BOARDS[self._board]
        if event not in (*board.faults, "sensor-error", "nack", "hang", "chatter"):
            return
        try:
            self._subject.board.inject(event)
        except ValueError:
            assert event == "chatter", "only FAIL may be missing"
            return
        if event == "sensor-error":
            self._promises.set_sensors(working=False)
        elif event in ("nack", "hang"):
            referee.excuses.add("outage")
            referee.stuck_until = math.inf
        elif event == "open-led:0" and board.strings:
            self._open = True
            self._count_strings()
        elif event == "chatter":
            if board.strings:  # its first pulse passes for a reset
                referee.starts(after_s=GLARE_S)
        else:
            if event == "reset":
                self._glare()
            referee.excuses.add("fault")
        if event != "reset":
            self._causes.add(event)
        if event != "sensor-error" and self._has_unused_strings:
            referee.starts(after_s=1)

    def repair(self):
        referee = self.referee
        if "overheat" in self._causes:
            self._glare()
        self._end_outage()
        self._causes.clear()
        if not self._promises.sensors_work:
            self._repaired_at = self._now()
        self._promises.set_sensors(working=True)
        referee.changed()
        self._subject.board.repair()

    def mend(self):
        self.repair()
        self.clear()

    def clear(self):
        was_repaired = not self._causes

        def cleared():
            if was_repaired and not self._causes:
                self.referee.excuses.discard("fault")
                self._open = False

        self._request(cleared, "clear_fault")

    async def string(self, string, enabled):
        if await self._has_string(string):
            change = self._off.discard if enabled else self._off.add
            self._request(lambda: change(string), "set_enabled", string, enabled)

    async def trim(self, string, percent):
        if await self._has_string(string):
            self._request(
                lambda: self._trims.update({string: percent}), "set_trim", string, percent
            )

    async def find(self):
        if await self._has_string(0):
            self._request(lambda: None, "find_open")

    def suspend(self):
        self._subject.call("set_suspended", True)
        self._promises.suspend()
        self.referee.excuses.add("suspend")

    def resume(self, asleep_s=0):
        if "suspend" in self.referee.excuses:
            asyncio.get_running_loop().asleep_s += asleep_s
            self._wall_clock.step(asleep_s)
            self.referee.excuses.remove("suspend")
            self.referee.starts()
            self._subject.call("set_suspended", False)
            self._promises.resume(from_dark=not self.referee.most)

    async def reload(self, key, value):
        while self._is_rewiring:
            await self._watch(0.05)
        await self._until_sure()
        behaviour = self._promises.behaviour._replace(**{key: value})
        self._promises.reload(behaviour)
        if self.referee.dark_until > self._now():
            self.referee.starts()
        if key in ("curve", "bounds"):  # the light leaves what it showed over `fade`
            self.referee.frozen_until = self._now() + behaviour.fade
        self._changed()
        await self._subject.configure(self._board, behaviour)
        await self._let_it_read()

    async def rewire(self, board):
        """A reload of hardware settings. The stage then fits another chip, free of faults."""

        async def reload():
            await self._subject.configure(board, self._promises.behaviour)
            self._look()
            self._board, self._is_rewiring = board, False
            self._promises.change_chip(self._subject.chip(board))
            self._end_outage()
            self.referee.excuses.discard("fault")
            self._causes.clear()
            self._off, self._trims, self._open = set(), {}, False

        await self._until_answered()
        if board != self._board:
            self._is_rewiring = True
            self._begin(reload())

    async def restart(self, gap_s):
        await self.restart_with(self._promises.behaviour.schedule, gap_s)

    async def restart_with(self, schedule, gap_s):
        await self._until_answered()
        await self._until_sure()
        referee, saved = self.referee, self._subject.saved
        self._subject.kill()
        if referee.glare_until > self._now():
            referee.glare_until += gap_s + REFRESH_S
        is_starting = referee.dark_until > self._now() or (referee.most and not self._subject.light)
        if is_starting or self._off or self._trims or self._open:
            referee.starts(after_s=gap_s + self._ramp_s)
        referee.frozen_until = self._now() + gap_s + self._promises.behaviour.fade + FRAME_S
        self._promises.stop_timers()
        await self._watch(gap_s, is_running=False)
        self._promises.restart(schedule)
        self._subject.start_with(self._board, self._promises.behaviour, saved)
        # Changes to the strings outlast only a restart that takes the chip over.
        if self._subject.untouched_strings == BOARDS[self._board].strings:
            self._off, self._trims = set(), {}
            self._count_strings()
        self._changed()
        await self._let_it_read()  # as in the daemon, its tasks begin before any call arrives

    @property
    def _ramp_s(self):
        return 1 / self.referee.chip.speed

    @property
    def _has_unused_strings(self):
        return 0 < BOARDS[self._board].strings - len(self._off) < 10

    def _stepped(self, direction):
        """A step's size depends on the chip's outputs, so the daemon's is taken if it is sound."""
        before, after = self._promises.fade.level, self._subject.level
        if (after - before) * direction < 0 or (after == 0 and (before or direction > 0)):
            self._fail(Disagreement("wrong step", f"{direction:+} took {before} to {after}"))
        if after != before:
            self._promises.set_level(after)
        self._promises.activity()

    async def _let_it_read(self):
        """A presence line that works is read in no time, but by a task."""
        if not self._presence_fails:
            self._promises.read_presence()
        self._changed()
        for _ in range(5):
            await asyncio.sleep(0)
        self._hear()

    def _hear(self):
        """A line that has failed is tried at times of the daemon's choice, which it tells."""
        failed, self._presence_fails = self._presence_fails, self._subject.says_presence_fails
        if failed and not self._presence_fails:
            self._look()
            self._promises.read_presence()
            self._changed()

    def _note_reading(self):
        self._has_read_clock = True
        asyncio.get_running_loop().call_soon(self._follow_clock)

    def _follow_clock(self):
        """The daemon may notice a change of the clock sooner than it must."""
        if self._has_read_clock:
            self._has_read_clock = False
            self._look()
            if self._promises.is_behind_the_clock:
                self._promises.read_clock()
                self._changed()

    async def _until_sure(self):
        """A step that came as a timer ran could be taken before it or after."""
        promises = self._promises
        while self._now() < promises.unsure_until or promises.next_timer() < self._now() + 1e-4:
            await self._watch(0.01)

    def _compare_status(self):
        subject, promises = self._subject, self._promises
        may_fail = not promises.sensors_work or self._now() < self._repaired_at + PRESENCE_RETRY_S
        is_stale = promises.has_presence and promises.present != promises.room["present"]
        for kind, said, allowed in (
            ("Powered", subject.powered, {promises.powered.value}),
            ("Schedule", subject.schedule, {promises.week.state}),
            ("problem of the clock", subject.says_clock_is_unset, {promises.week.is_unset}),
            ("problem of presence", self._presence_fails, {bool(is_stale), may_fail}),
            ("grab", subject.grabs, {False} if subject.state == "unreachable" else promises.grabs),
        ):
            if said not in allowed:
                self._fail(Disagreement(f"wrong {kind}", f"it is {said}"))
                raise self._failure

    def _glare(self):
        """A reset leaves an MC34844 on a bus at full power, unless its PWM pin is low."""
        referee = self.referee
        referee.strings = (referee.strings[0], 1)  # they come on, until the next return from dark
        if BOARDS[self._board].strings and (referee.most or referee.glow):
            is_seen = not self._causes - {"overheat", "sensor-error"} and not referee.excuses
            referee.glares(GLARE_S + (0 if is_seen else REFRESH_S))

    def _end_outage(self):
        if "outage" in self.referee.excuses:
            self.referee.excuses.remove("outage")
            self.referee.stuck_until = self._now() + RETRY_S
            self.referee.starts(after_s=RETRY_S)

    async def _has_string(self, string):
        await self._until_answered()
        return string < BOARDS[self._board].strings and not self.referee.excuses

    def _count_strings(self):
        count = BOARDS[self._board].strings or 1
        fractions = [self._trims.get(n, 100) / 100 for n in range(count) if n not in self._off]
        self.referee.strings = (
            (sum(fraction == 1 for fraction in fractions) - self._open)
            / count
            * (0.98 if self._off else 1),
            len(fractions) / count,
        )

    def _request(self, on_success, method, *arguments):
        async def request():
            if await self._subject.request(method, *arguments):
                on_success()

        if not self._is_rewiring:
            glow = SEARCH_LIGHT / BOARDS[self._board].strings if method == "find_open" else 0
            chip = self.referee.chip
            self.referee.glow = max(chip.floor, chip.first_pulse, glow)
            if method in ("set_enabled", "set_trim"):
                self.referee.strings = (0, 1)
            self._begin(request())

    def _begin(self, call):
        """Other steps go on while the call waits for the chip."""

        def answered(task):
            self._calls.remove(task)
            if not task.cancelled() and task.exception():
                self._failure = self._failure or task.exception()
            if not self._calls:
                self._look()
                self.referee.excuses.remove("call")
                self.referee.glow = 0
                self.referee.starts()
                self._count_strings()
                self._changed()

        self.referee.excuses.add("call")
        task = asyncio.create_task(asyncio.wait_for(call, TIMEOUT_S))
        task.add_done_callback(answered)
        self._calls.add(task)

    async def _until_answered(self):
        while self._calls:
            await self._watch(0.05)

    def _changed(self):
        self._stirred = self._now()
        self.referee.changed()

    def _look(self):
        """The daemon calls this too, so a failure is kept for `_watch` to raise."""
        try:
            self.referee.see(self._now(), self._subject.light)
        except Disagreement as failure:
            self._fail(failure)

    def _fail(self, failure):
        if not self._failure:
            failure.args = (f"{failure}, at {self._now() - self._began:.3f} s",)
            self._failure, failure.step = failure, self._step

    async def _watch(self, seconds, *, is_running=True):
        """Looks at every access, and between them: often after a change, then ever more seldom."""
        promises, end = self._promises, self._now() + seconds
        while (now := self._now()) < end - 1e-9 and not self._failure:
            timer = promises.next_timer()
            pause = min(max(0.02, (now - self._stirred) / 8), end - now, max(timer - now, 1e-6))
            await asyncio.sleep(pause)
            self._look()
            if self._now() >= timer:
                self._stirred = self._now()
        if is_running and self._subject.level != promises.fade.level:
            self._fail(Disagreement("wrong level", f"Brightness is {self._subject.level}"))
        if violations := self._subject.violations:
            self._fail(Disagreement("violation", violations[0]))
        if self._failure:
            raise self._failure


def play(script):
    """Returns the referee, or raises Disagreement."""

    async def main():
        with Calendar(script.begins, zone=ZONES[0]) as calendar:
            run = Run(script, calendar)
            await run.play()
        return run.referee

    return clock.run(main())


def shorten(script, failure, cpu_s=20):
    """A script with no more than this kind of disagreement needs, and its own disagreement."""
    deadline = time.process_time() + cpu_s

    def keep_if_it_fails(**changes):
        nonlocal script, failure
        if time.process_time() < deadline:
            try:
                play(script._replace(**changes))
            except Disagreement as again:
                if again.kind == failure.kind:
                    script, failure = script._replace(**changes), again
                    return True
        return False

    keep_if_it_fails(steps=script.steps[: failure.step + 1])
    keep_if_it_fails(steps=[(*step[:-1], min(step[-1], 13)) for step in script.steps])
    for size in (16, 8, 4, 2, 1, 1):
        for end in range(len(script.steps), size, -size):
            keep_if_it_fails(steps=script.steps[: end - size] + script.steps[end:])
    for window in script.behaviour.schedule:
        others = tuple(each for each in script.behaviour.schedule if each != window)
        keep_if_it_fails(behaviour=script.behaviour._replace(schedule=others))
    for key, plain in Behaviour._field_defaults.items():
        keep_if_it_fails(behaviour=script.behaviour._replace(**{key: plain}))
    return script, failure
