"""The command-line parser, and the help, manual and completion that describe it."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledbld import __version__
from ledbld.cli.arguments import COMMANDS, COMMON_OPTIONS, Request, UsageError, parse
from ledbld.cli.main import main
from ledbld.cli.output import number

REPOSITORY = Path(__file__).parents[2]
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)

VOCABULARY = [
    *COMMANDS,
    *("help", "show", "trim", "strobe", "next", "find", "4", "40%", "-10%", "+1", "2s", "", "-"),
    *("--", "--bus", "--bus=", "session", "--backlight", "--fade", "--json", "--notify", "-x"),
]
VALID_WORDS = [
    [name, *form.replace("LEVEL", "-10%").replace("PERCENT", "90").replace("N", "4").split()]
    for name, command in COMMANDS.items()
    for form in command.forms
    if name not in ("demo", "hold")
]


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("set 40", {"percent": 40}),
        ("set 42.5%", {"percent": 42.5}),
        ("set +10%", {"percent": 10, "relative": True}),
        ("set -10%", {"percent": -10, "relative": True}),
        ("set -- -.5", {"percent": -0.5, "relative": True}),
        ("set 40% --fade 2s", {"percent": 40, "fade_ms": 2000}),
        ("set --fade=0 0 --notify", {"fade_ms": 0, "notify": True}),
        ("set 1 --fade '1.5 min'", {"percent": 1, "fade_ms": 90_000}),
        ("get --bus unix:path=/a,guid=b", {"bus": "unix:path=/a,guid=b"}),
        ("strings trim 12 90%", {"action": "trim", "string": 12, "percent": 90}),
        ("get --all", {"every": True, "several": True}),
        ("get --backlight a --backlight=b", {"backlights": ("a", "b"), "several": True}),
        ("up --backlight a-b --backlight a_b", {"backlights": ("a_b",), "several": True}),
        ("counters reset --json", {"action": "reset", "json": True}),
        ("strings strobe on", {"action": "strobe on"}),
        (
            "hold --backlight b mpv --help -- x",
            {"backlights": ("b",), "program": "mpv --help -- x"},
        ),
    ],
)
def test_a_line_means(line, fields):
    if "program" in fields:
        fields = fields | {"program": tuple(fields["program"].split())}
    assert parse(shlex.split(line)) == Request(line.split()[0], **fields)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("", "no command"),
        ("stauts", "did you mean 'status'"),
        ("get 4", "takes no arguments"),
        ("off --json", "does not take --json"),
        ("get --all --backlight a", "either --all or --backlight"),
        ("get --frob", "unknown option '--frob'"),
        ("get --bus", "--bus needs a value"),
        ("get --bus sytem", "not a bus"),
        ("demo --bus session", "does not take --bus"),
        ("set", "takes LEVEL"),
        *(
            (f"set {bad}", "not a level")
            for bad in ("101", "-101", "nan", "1e1", "4,5", "1%%", "٤")
        ),
        ("set 1 --fade 2", "with a unit"),
        ("set 1 --fade -2s", "not a time"),
        ("set 1 --fade 1194h", "too long"),
        ("strings off", "off N"),
        ("strings off -1", "count from 0"),
        ("strings off 4294967296", "not a string"),
        ("strings trim 1 0", "1 to 100"),
        ("auto maybe", "takes on, off"),
        ("hold", "takes COMMAND"),
        ("'\x1b[2J\n'", r"'\x1b[2J\n'"),
    ],
)
def test_bad_usage_is_one_line_and_status_2(line, said, capsys):
    assert main(shlex.split(line)) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert said in err
    assert err.count("\n") == 1


@seeded
@given(st.lists(st.sampled_from(VOCABULARY) | st.text(max_size=6), max_size=6))
def test_any_line_is_refused_or_fits_the_bus(argv):
    try:
        request = parse(argv)
    except UsageError as error:
        assert str(error)
    else:
        assert request.command in (*COMMANDS, "help", "version")
        assert (-100 if request.relative else 0) <= request.percent <= 100
        assert 0 <= request.string < 2**32
        assert 0 <= (request.fade_ms or 0) < 2**32


@seeded
@given(st.sampled_from(VALID_WORDS), st.text(min_size=1), st.integers(0, 4), st.booleans())
def test_an_option_means_the_same_anywhere(words, name, place, joined):
    option = [f"--backlight={name}"] if joined else ["--backlight", name]
    named = parse(words)._replace(backlights=(name,))
    assert parse(words[:place] + option + words[place:]) == named


@seeded
@given(st.floats(0, 100), st.sampled_from(["", "+", "-"]), st.sampled_from(["", "%"]))
def test_what_get_prints_can_be_set(level, sign, unit):
    request = parse(["set", sign + number(level) + unit])
    assert request.percent == pytest.approx(-level if sign == "-" else level, rel=1e-11, abs=0)
    assert request.relative == bool(sign)


@seeded
@given(st.integers(0, 2**32 - 1))
def test_a_fade_is_the_same_in_any_unit(ms):
    for text in (f"{ms}ms", f"{ms / 1000:.3f}s", f"{ms / 60_000:.9f}min"):
        if ms < 2**32 - 1 or text.endswith("ms"):
            assert parse(["set", "1", "--fade", text]).fade_ms == ms


@seeded
@given(st.lists(st.sampled_from([*VOCABULARY, "--help", "--version"]) | st.text(), max_size=5))
def test_hold_passes_its_program_on_untouched(arguments):
    assert parse(["hold", "mpv", *arguments]) == Request("hold", program=("mpv", *arguments))


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_fits_a_terminal_and_its_examples_parse(command, capsys):
    assert main([*command.split(), "--help"]) == 0
    page = capsys.readouterr().out
    assert max(map(len, page.splitlines())) <= 80
    examples = re.findall(r"^  ledblctl (.*?) +(?:</dev/null +)?#", page, re.MULTILINE)
    assert examples
    for example in examples:
        assert parse(example.split()).command == command or not command


def test_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"ledblctl {__version__}\n"


def test_the_manuals_name_every_command_and_option():
    manual = (REPOSITORY / "debian/ledblctl.1").read_text().replace("\\-", "-")
    page = (REPOSITORY / "docs/ledblctl.md").read_text()
    for name, command in COMMANDS.items():
        assert re.search(rf"^\.B[IR]? {name}\b", manual, re.MULTILINE), name
        assert re.search(rf"`{name}\b", page), name
        for option in command.options:
            assert option in manual
            assert option in page


def complete(line):
    script = 'source "$0"; COMP_LINE=$1 COMP_POINT=${#1} _ledblctl; echo "${COMPREPLY[@]}"'
    command = ["bash", "-c", script, REPOSITORY / "debian/ledblctl.bash-completion", line]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def test_the_completion_offers_every_command_option_and_action():
    assert complete("ledblctl --all ") == set(COMMANDS)
    for name, command in COMMANDS.items():
        options = () if name == "demo" else (*COMMON_OPTIONS, *command.options)
        assert complete(f"ledblctl {name} --") == {*options, "--help"}, name
        actions = {form.split()[0] for form in command.forms if form[:1].islower()}
        assert name == "hold" or complete(f"ledblctl {name} ") == actions, name
