"""Which window applies, against a count of the calendar's own days."""

from datetime import datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from ledbld.core import timetable
from ledbld.settings import Window

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
EPOCH = datetime(1970, 1, 1)
HOURS = st.integers(0, 24).map(lambda hour: 3600 * hour)
WINDOWS = st.lists(
    st.builds(
        lambda days, start, length: Window(days, start, start + length),
        st.frozensets(st.integers(0, 6), min_size=1),
        HOURS,
        HOURS.filter(bool),
    ),
    max_size=4,
)
TIMES = st.builds(
    lambda hour, second: 1_800_000_000 + 3600 * hour + second,
    st.integers(0, 400),
    st.sampled_from([-1, -0.001, 0, 1800]),
)


def plainly(windows, seconds):
    now = EPOCH + timedelta(seconds=seconds)
    for window in windows:
        for days_ago in range(3):
            day = datetime.combine(now.date() - timedelta(days_ago), datetime.min.time())
            since_s = (now - day).total_seconds()
            if day.weekday() in window.days and window.start_s <= since_s < window.end_s:
                return window
    return None


@seeded
@given(WINDOWS, TIMES)
def test_the_first_window_that_covers_a_time_applies(windows, now):
    run = timetable.run_at(windows, now)
    assert (run and run.window) is plainly(windows, now)


@seeded
@given(WINDOWS, TIMES)
def test_nothing_changes_between_the_boundaries(windows, now):
    hours = range(int(now // 3600 + 1) * 3600, int(now) + timetable.WEEK_S + 1, 3600)
    changes = {each for each in hours if plainly(windows, each) is not plainly(windows, each - 1)}
    boundaries = timetable.boundaries(windows, now)
    assert changes <= set(boundaries) <= set(hours)
    assert boundaries == sorted(boundaries)
