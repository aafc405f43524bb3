"""Drop-in files: how they merge, what their errors name, and the limits on their sum."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from .test_files import CLEAN, SAVED, meaning

FOLDER = Path("ledbld.yaml.d")


@pytest.fixture
def drop(file):
    """Writes a drop-in beside the main file."""
    FOLDER.mkdir()

    def write(name, content):
        (FOLDER / name).write_bytes(content if isinstance(content, bytes) else content.encode())

    return write


def panel(keys):
    return f"backlights:\n  panel:\n    {keys}\n"


def test_mappings_merge_key_by_key_and_other_values_replace(file, drop):
    before = {"strings": "[0, 1, 2]", "thermal": "{sensor: cpu, from: 70C, to: 90C}"}
    before |= {"idle": "{dim: 1min}", "max_output": "90%"}
    after = {"strings": "[4]", "thermal": "{sensor: cpu, from: 70C, to: 80C}", "max_output": "70%"}
    after["pins"] = "{en: {chip: a, line: 3}, pwm: PWM, fail: FAIL}"
    lamp = file.entry("lamp", chip="pwm", pwm_frequency=200, pwm_output="{chip: 0, channel: 0}")
    expected = meaning(file.load(file.panel(**after) + lamp))
    changes = after | {"thermal": "{to: 80C}", "idle": "off", "pins": "{en: {chip: a, line: 3}}"}
    drop("unit.yaml", "backlights:\n" + lamp + file.entry("panel", **changes))
    assert meaning(file.load(file.panel(**before))) == expected


def test_the_last_name_wins_and_only_visible_yaml_files_count(file, drop):
    for name, steps in [("10.yaml", 2), ("9.yaml", 3), ("11.yaml", 4)]:
        drop(name, panel(f"steps: {steps}"))
    for name in ("a.yml", "a.yaml~", "a.yaml.dpkg-old", "._a.yaml", "README"):
        drop(name, "[")
    assert file.load(file.panel())[0].behaviour.steps == 3


def test_a_drop_in_changes_only_one_user_of_an_alias(file, drop):
    drop("a.yaml", "backlights: {a: {idle: {dim: 5s}}}")
    first, second = file.load("""
backlights:
  a: &a {chip: pwm, pwm_frequency: 200, pwm_output: {chip: 0, channel: 0}, idle: {dim: 9s}}
  b: {<<: *a, pwm_output: {chip: 0, channel: 1}}
""")
    assert (first.behaviour.idle.dim_s, second.behaviour.idle.dim_s) == (5, 9)


@pytest.mark.parametrize("form", SAVED)
def test_a_drop_in_means_the_same_however_it_is_saved(file, drop, form):
    expected = meaning(file.load(CLEAN))
    drop("unit.yaml", SAVED[form])
    assert meaning(file.load(panel("pwm_frequency: 200Hz"))) == expected


@pytest.mark.parametrize("content", ["", "# nothing\n", "---\n", b"\xff\xfe", "x-serial: 7\n"])
def test_a_drop_in_may_say_nothing(file, drop, content):
    expected = meaning(file.load(CLEAN))
    drop("unit.yaml", content)
    assert meaning(file.load(CLEAN)) == expected


def test_the_main_file_may_leave_everything_to_its_drop_ins(file, drop):
    drop("a.yaml", "")
    assert file.error("").startswith("ledbld.yaml: the file is empty")
    drop("b.yaml", CLEAN)
    assert file.load("")[0].name == "panel"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (panel("ovp: 99V"), 3, "panel: ovp 99 V is above"),
        (panel("max_ouput: 5%"), 3, "did you mean max_output?"),
        (panel("strings:\n    - 1\n    - 10"), 5, "strings 10 is above"),
        (panel("i2c:\n      bus: []"), 4, "i2c.bus must be a single value"),
        (panel("thermal: {from: 1C, to: 2C}"), 3, "thermal.sensor is missing"),
        (panel("fade:"), 3, "fade has no value"),
        (panel("steps: 1\n    steps: 2"), 4, "duplicate key, first given on line 3;"),
        (panel("steps: [1"), 3, "not valid YAML"),
        (panel("\tsteps: 1"), 3, "indented with a tab"),
        (panel("steps: *shared"), 3, "*shared needs a complete &shared"),
        (panel("# the keys are gone"), 2, "panel: a backlight needs its keys"),
        (panel("steps: 1").replace("panel", "pannel"), 2, "pannel: chip is missing"),
        ("\npanel: {steps: 1}", 2, "a backlight goes under backlights:"),
        ("backlights:\n", 1, "backlights must be a mapping"),
        ("- steps: 1", 1, "must be a mapping that starts with backlights:"),
    ],
)
def test_an_error_names_the_drop_in_and_its_line(file, drop, content, line, cause):
    drop("unit.yaml", content)
    error = file.error(file.panel(steps="&shared 5"))
    assert error.startswith(f"{FOLDER}/unit.yaml:{line}: ")
    assert cause in error


def test_errors_come_in_the_order_of_files_and_then_lines(file, drop):
    drop("a.yaml", "\n\n" + panel("steps: 0"))
    drop("b.yaml", panel("fade: 2"))
    places = [error.split()[0] for error in file.errors(file.panel(ovp="99V"))]
    assert places == ["ledbld.yaml:7:", f"{FOLDER}/a.yaml:5:", f"{FOLDER}/b.yaml:3:"]


def test_each_broken_file_is_reported_and_nothing_is_guessed_from_the_rest(file, drop):
    drop("a.yaml", panel("ovp: '47V"))
    drop("b.yaml", "{")
    places = [error.split()[0] for error in file.errors(file.panel(ovp=None))]
    assert places == [f"{FOLDER}/a.yaml:3:", f"{FOLDER}/b.yaml:1:"]


def test_an_error_that_points_to_another_line_names_that_line_s_file(file, drop):
    drop("unit.yaml", panel("max_output: 10%"))
    error = file.error(file.panel(min_output="20%"))
    assert error.startswith("ledbld.yaml:9: ")
    assert f"(line 3 of {FOLDER}/unit.yaml)" in error


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: os.symlink("unmounted/unit.yaml", path), "this link leads to no file"),
        (os.mkdir, "a directory"),
        (os.mkfifo, "not a regular file"),
    ],
)
def test_a_drop_in_that_cannot_be_read_is_never_skipped(file, drop, make, cause):
    make(FOLDER / "unit.yaml")
    error = file.error(CLEAN)
    assert error.startswith(f"{FOLDER}/unit.yaml: ")
    assert cause in error


@pytest.mark.parametrize("make", [Path.touch, lambda path: path.symlink_to("unmounted")])
def test_a_folder_that_cannot_be_listed_is_never_skipped(file, make):
    make(FOLDER)
    assert file.error(CLEAN).startswith(f"{FOLDER}: the drop-ins cannot be listed: ")


def test_the_size_limit_holds_for_the_sum(file, drop):
    main = "backlights: {}\n".ljust(100 * 1024, "#")
    drop("a.yaml", "#" * 100 * 1024)
    drop("b.yaml", "#" * 56 * 1024)
    assert file.load(main) == ()
    drop("c.yaml", "#")
    drop("d.yaml", "#")
    assert file.error(main) == (
        f"{FOLDER}/c.yaml: with this drop-in, the files are larger than the limit of 256 KiB"
    )


def test_the_limit_on_values_holds_for_the_sum(file, drop):
    many = "x-many: [" + "1," * 26_000 + "]\n"
    assert file.load("backlights: {}\n" + many) == ()
    drop("a.yaml", many)
    drop("b.yaml", many)
    error = file.error("backlights: {}\n" + many)
    assert error.startswith(f"{FOLDER}/a.yaml:1: ")
    assert "limit of 50000 values" in error


def test_the_limit_on_backlights_holds_for_the_sum(file, drop):
    drop("a.yaml", "backlights:\n" + "".join(f"  p{n}: {{}}\n" for n in range(64)))
    assert file.error(CLEAN).startswith(f"{FOLDER}/a.yaml:65: backlights has 65 entries")


def test_check_lists_the_files_read(file, drop):
    drop("b.yaml", panel("max_output: 70%"))
    drop("a.yaml", "")
    drop("c.yml", panel("max_output: 60%"))
    file.load(CLEAN)
    command = [sys.executable, "-m", "ledbld", "--check", "--config", "ledbld.yaml"]
    command += ["--simulate", "--bus", "unix:path=none"]
    printed = subprocess.check_output(command, text=True)
    assert "70% of full light" in printed
    assert printed.endswith(f"files read:\n  ledbld.yaml\n  {FOLDER}/a.yaml\n  {FOLDER}/b.yaml\n")
