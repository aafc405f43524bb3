"""The key `schedule`, and what `--check` says of it."""

import pytest

from ledbld.daemon.check import report
from ledbld.daemon.warnings import warnings
from ledbld.settings import Window

HOUR = 3600
NIGHT = "{from: 22:00, to: 6:00, screen: off}"


def text(*windows):
    """Return a file whose first window is on line 5."""
    entries = "".join(f"      - {window}\n" for window in windows)
    return f"backlights:\n  panel:\n    chip: sysfs\n    schedule:\n{entries}"


@pytest.mark.parametrize(
    ("written", "window"),
    [
        ("{screen: off}", Window(frozenset(range(7)), 0, 24 * HOUR, "off", 30, 100)),
        ("{screen: true}", Window(screen="on")),
        (
            "{from: 23:30, to: 8:00, max_level: 10%}",
            Window(start_s=84600, end_s=32 * HOUR, max_level=10),
        ),
        (
            "{from: '6:30', to: 06:30:15, max_level: 0}",
            Window(start_s=23400, end_s=23415, max_level=0),
        ),
        (
            "{from: 11pm, screen: Blank, wake_for: 1min}",
            Window(start_s=23 * HOUR, screen="blank", wake_for_s=60),
        ),
        ("{from: 11pm, to: midnight, screen: on}", Window(start_s=23 * HOUR, screen="on")),
        ("{to: 7am, days: sat, screen: on}", Window(frozenset({5}), 0, 7 * HOUR, "on")),
        (
            "{from: 24:00, to: 2:00, screen: on}",
            Window(start_s=24 * HOUR, end_s=26 * HOUR, screen="on"),
        ),
        ("{days: [Tuesday, sun-tue], screen: on}", Window(frozenset({6, 0, 1}), screen="on")),
    ],
)
def test_a_window_is_read(file, written, window):
    (panel,) = file.load(text(written))
    assert panel.behaviour.schedule == (window,)
    assert panel.hardware == {"chip": "sysfs"}, "a change would restart the backlight"


@pytest.mark.parametrize("written", ["off", "[]"])
def test_no_schedule_can_be_said_outright(file, written):
    (panel,) = file.load(file.panel(schedule=written))
    assert panel.behaviour.schedule == ()


@pytest.mark.parametrize(
    ("written", "sentence"),
    [
        ("{from: 22:00, to: 6:00}", ".screen is missing; a window needs screen (off, blank or on)"),
        ("{from: 1410, screen: off}", ".from 1410 is ambiguous with no colon; write 14:10, or"),
        ("{from: 6:00, to: 6am, screen: off}", ".to is ambiguous, since a window from 06:00 to"),
        ("{from: 24:00, screen: off}", ".from is ambiguous"),
        ("{from: 25:00, to: 0:00, screen: off}", ".from 25:00 is past 24:00"),
        ("{from: , screen: off}", ".from has no value"),
        ("{days: [], screen: off}", ".days is empty"),
        (
            "{days: [mon, fry], screen: off}",
            ".days fry is not a day of the week; did you mean fri",
        ),
        ("{days: [[mon]], screen: off}", ".days must be a single value"),
        ("{screen: dark}", ".screen dark is not one of off, blank or on"),
        ("{screen: blnak, wake_for: 5s}", ".screen blnak is not one of off, blank or on; did you"),
        ("{screen: off, wake_for: 5s}", ".wake_for needs screen: blank"),
        ("{screen: blank, wake_for: 5}", ".wake_for 5 needs its unit"),
        ("{max_level: 101}", ".max_level 101% is above"),
        ("{sceen: off}", ".sceen is not a known key; did you mean screen?"),
        ("{maxlevel: 5}", ".maxlevel is not a known key; did you mean max_level?"),
        ("{form: 6:00, screen: off}", ".form is not a known key; did you mean from?"),
        ("22:00-6:00", " must be a mapping"),
    ],
)
def test_one_slip_is_one_error_at_its_line(file, written, sentence):
    error = file.error(text(NIGHT, written, NIGHT))
    assert error.startswith(f"ledbld.yaml:6: panel: schedule[1]{sentence}")


@pytest.mark.parametrize("written", [NIGHT, "", "on"])
def test_what_is_no_list_is_refused_with_an_example(file, written):
    assert "must be off or a list of windows, each as in - {from:" in file.error(
        file.panel(schedule=written)
    )


def test_the_limit_on_windows_is_exact(file):
    assert file.load(text(*[NIGHT] * 32))
    assert file.error(text(*[NIGHT] * 33)).startswith("ledbld.yaml:37: panel: schedule has 33 ")


@pytest.mark.parametrize(
    ("windows", "warning"),
    [
        ([NIGHT, "{from: 5:59:59, to: 6:00:01, max_level: 5}"], None),
        ([NIGHT, NIGHT], "schedule[1], mon-sun from 22:00 to 06:00, can never apply"),
        (
            [
                NIGHT,
                "{from: 6:00, to: 9:00, max_level: 5}",
                "{days: sun, from: 11pm, to: 7am, screen: on}",
            ],
            "schedule[2], sun from 23:00 to 07:00, can never apply",
        ),
        (
            [NIGHT, "{from: 6:00, to: 22:00, screen: off}"],
            "the schedule keeps the panel dark all week;",
        ),
        (
            [NIGHT, "{screen: blank}"],
            "the schedule keeps the panel dark all week, unless it is woken",
        ),
        ([NIGHT, "{from: 6:00:01, to: 22:00, screen: off}"], None),
        (["{days: wed, from: 9am, to: 10am, max_level: 50}", "{screen: off}"], None),
    ],
)
def test_a_useless_window_and_a_dark_week_are_warned_of(file, windows, warning):
    (panel,) = file.load(text(*windows))
    assert [each[: len(warning or "")] for each in warnings(panel)] == [warning] * bool(warning)


def test_check_prints_the_week(file, capsys):
    windows = [
        "{days: sun, from: 11pm, to: 1:00:30, screen: blank}",
        "{days: sat-mon, max_level: 0}",
    ]
    assert report(file.load(text(*windows)))
    rows = capsys.readouterr().out.partition("highest level\n")[2].splitlines()
    assert [" ".join(row.split()) for row in rows] == [
        "mon 00:00 01:00:30 blank, wakes for 30 s 100",
        "01:00:30 24:00 as usual dimmest",
        "tue-fri 00:00 24:00 as usual 100",
        "sat 00:00 24:00 as usual dimmest",
        "sun 00:00 23:00 as usual dimmest",
        "23:00 24:00 blank, wakes for 30 s 100",
    ]
