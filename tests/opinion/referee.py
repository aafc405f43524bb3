"""Judges each sight of the light: it must follow what is promised, as fast as the chip allows."""

import bisect
import collections
import math

from opinion.promises import lightness

FRAME_S = 0.02
"""The light may trail by this and two PWM periods, since a fade is written in steps."""
RETRY_S = 2 + 1
"""The longest wait between tries of a chip that does not answer, and a write that still hangs."""
JUDGING_S = 0.15
"""The light stands still for so long while the daemon waits to see whether FAIL rises."""
UNSEEN = 0.03
"""In a fade, a fine scale skips outputs that differ by less lightness than this."""
ROUNDING = 1e-7


class Disagreement(AssertionError):
    """The daemon's light differs from what the docs promise."""

    def __init__(self, kind, detail):
        super().__init__(f"{kind}: {detail}")
        self.kind = kind


class Chip:
    """The facts of a board that its guide and `--check` give."""

    def __init__(self, scale, frequency_hz, board):
        self.scale, self.start_s = scale, board.start_s
        self.floor, self.full = self.light(1), self.light(scale.top)
        self.first_pulse = board.first_pulse_s * frequency_hz
        self.lag_s = FRAME_S + 2 / frequency_hz + board.lighting_s
        self.speed = 0.005 * frequency_hz if frequency_hz <= 1000 else 1e9
        """Light a second. Whole counts, and hybrid dimming's current, can halve the 1% a step."""

    def light(self, rung):
        return self.scale.duty(rung) * self.scale.current(rung) if rung else 0

    def outputs_within(self, bottom, top):
        """The dimmest and the brightest between two percentages, as fractions of full light."""
        dimmest = self.above(max(self.floor, bottom / 100 * self.full - 1e-12), 0)
        return dimmest / self.full, self.below(top / 100 * self.full + 1e-12, 0) / self.full

    def above(self, light, rungs):
        """The output that many above the first one that reaches this light."""
        rung = bisect.bisect_left(range(self.scale.top), light, key=self.light)
        return self.light(min(rung + rungs, self.scale.top))

    def below(self, light, rungs):
        rung = bisect.bisect_right(range(self.scale.top + 1), light, key=self.light) - 1
        return self.light(max(rung - rungs, 1))


class Referee:
    """Keeps the least and the most light that may show, as two followers of what is wanted.

    A light outside what is wanted may only move toward it, and must do so at the chip's speed.
    """

    def __init__(self, promises):
        self.promises = promises
        self.least = self.most = self.ceiling = self._no_rise_above = 0
        self.excuses = set()
        """Why the light may be dark, for as long as each lasts."""
        self.strings = (1, 1)
        """The least and the most that the strings give, as a fraction of all configured."""
        self.glow = 0
        """What may show even on a dark panel, while the daemon tests its strings."""
        self.stuck_until = self.dark_until = self.glare_until = self.frozen_until = -math.inf
        self.sights = self.close_sights = 0
        self._recent = collections.deque([(promises.now, promises.wanted())])
        self._light, self._may_be_shut_down = 0, False
        self._dark_since = self._unlit_at = self._late_until = -math.inf
        self.starts()

    @property
    def chip(self):
        return self.promises.chip

    def starts(self, after_s=0):
        """The chip starts from dark, and closes its gap over `fade`."""
        wait_s = after_s + self.chip.start_s + self.promises.behaviour.fade
        self.dark_until = max(self.dark_until, self.promises.now + wait_s)
        self.least = 0

    def see(self, now, light):
        elapsed = now - self.promises.now
        if elapsed > 0:
            self._follow(now, elapsed)
            # Between two writes of one step the light may dip, so only a light that lasts is low.
            self._judge_low(self._light)
            self._judge_high(self._light)
        self._judge_high(light)
        self._light = light

    def changed(self):
        """Something has just happened to the promises."""
        wanted = self._wanted()
        self._recent.append((self.promises.now, wanted))
        least, most, ceiling = self._in_light(*wanted)
        self.least = min(self.least, least)
        self.most, self.ceiling = max(self.most, most), max(self.ceiling, ceiling)
        self._no_rise_above = max(self._no_rise_above, most)
        self._note_dark()

    def _note_dark(self):
        self.promises.is_dark = not (self.most or self.glow)

    def _wanted(self):
        """A fade's steps may come a frame early, and so may a part too steep for the chip."""
        promises = self.promises
        least, most, ceiling = promises.wanted()
        if (left_s := promises.fade.ends - promises.now) > 0:
            soon = promises.wanted(FRAME_S)
            least, most = min(least, soon.least), max(most, soon.most)
            if (reach := self.chip.speed * left_s) < 1:
                final = promises.wanted(left_s)
                least, most = min(least, final.least + reach), max(most, final.most - reach)
        return least, most, ceiling

    def _in_light(self, *fractions):
        return (fraction * self.chip.full for fraction in fractions)

    def _follow(self, now, elapsed):
        promises, chip, recent, before = self.promises, self.chip, self._recent, self.promises.now
        promises.advance(now)
        recent.append((now, self._wanted()))
        lag_s = chip.lag_s + (JUDGING_S if self.excuses else 0)
        # A fade out of the dark counts from when the chip can light.
        if self._may_be_shut_down or ("call" in self.excuses and not self._light):
            self._late_until = max(now, promises.fade.ends) + chip.start_s
        lag_s += chip.start_s if now < self._late_until else 0
        while recent[1][0] < now - lag_s:
            recent.popleft()
        leasts, mosts, ceilings = zip(*(wanted for _, wanted in recent), strict=True)
        least, most, ceiling = self._in_light(min(leasts), max(mosts), max(ceilings))

        shutdown_after = promises.behaviour.shutdown_after
        if least:
            self._dark_since, self._may_be_shut_down = now, False
        elif shutdown_after is not None and now - self._dark_since >= shutdown_after:
            self._may_be_shut_down = True
        if self.excuses or self._may_be_shut_down:
            self.starts()

        stride = chip.speed * elapsed if before >= self.frozen_until else 0
        fall = stride if before >= self.stuck_until else 0
        if before < self.glare_until:
            self.most = self.ceiling = self._no_rise_above = 1
        else:
            self.most, self.ceiling = max(most, self.most - fall), max(ceiling, self.ceiling - fall)
            shown = self._light / self.strings[0] if self.strings[0] else 1
            self._no_rise_above = 1 if "fault" in self.excuses else max(most, shown)
        self.least = min(least, self.least + stride) if before >= self.dark_until else 0
        if not (self._light or promises.fade.level) and promises.fade.ends - now <= 1:
            self.least = 0  # a dark panel is not lit for the last second of a fade to the dark

        self._note_dark()
        self.sights += 1
        self.close_sights += self.least >= 0.9 * self.most

    def _judge_high(self, light):
        now, chip = self.promises.now, self.chip
        if not light:
            self._unlit_at = now
        if light <= self.glow + ROUNDING or now < self.glare_until:
            return
        if not self.most:
            raise Disagreement("lit while dark", f"the light is {light:.6f}")
        if now < self._unlit_at + FRAME_S and light < chip.first_pulse + 1e-6:
            return
        light /= self.strings[1] or 1
        bounds = (
            ("over the cap", self.ceiling, 0),
            ("too bright", self.most, self._spare_rungs),
            ("rose unasked", self._no_rise_above, self._spare_rungs),
        )
        for kind, bound, rungs in bounds:
            if light <= bound + ROUNDING or light <= (spare := chip.above(bound, rungs)) + ROUNDING:
                continue
            if not self._is_unseen(spare, light):
                raise Disagreement(kind, f"the light is {light:.6f}, over {bound:.6f}")

    def _is_unseen(self, dimmer, brighter):
        return dimmer and self._is_fading and lightness(brighter) - lightness(dimmer) < UNSEEN

    @property
    def _is_fading(self):
        return self.promises.now < self.promises.fade.ends + 2 * FRAME_S

    @property
    def _spare_rungs(self):
        """A fade takes its first output at once, and its last one no sooner than its end."""
        return 1 if self._is_fading else 0

    def glares(self, seconds):
        """The chip has reset to full power."""
        self.glare_until = max(self.glare_until, self.promises.now + seconds)
        self.most = self.ceiling = self._no_rise_above = 1

    def _judge_low(self, light):
        if not self.least or not self.strings[0]:
            return
        light, bound = light / self.strings[0], self.least
        if light >= bound - ROUNDING or self._is_unseen(light, bound):
            return
        if light < self.chip.below(bound, self._spare_rungs) - ROUNDING:
            raise Disagreement("too dim", f"the light is {light:.6f}, under {bound:.6f}")
