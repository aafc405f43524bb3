"""Measures the time for which the machine is suspended, which the monotonic clock leaves out."""

from time import CLOCK_BOOTTIME, CLOCK_MONOTONIC, clock_gettime


class TimeAsleep:
    """Counts the machine's sleep from when it is made.

    Two clocks cannot be read at one instant. The order of the readings makes each error count as
    time awake, so the count is never too high, and is exactly 0 if the machine has not slept.
    """

    def __init__(self) -> None:
        awake_s = clock_gettime(CLOCK_MONOTONIC)
        self._before_s = clock_gettime(CLOCK_BOOTTIME) - awake_s

    def seconds(self) -> float:
        since_boot_s = clock_gettime(CLOCK_BOOTTIME)
        return max(0.0, since_boot_s - clock_gettime(CLOCK_MONOTONIC) - self._before_s)
