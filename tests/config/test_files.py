"""The file as people save it, YAML's traps, and the limits."""

import codecs
import os
import subprocess
import sys

import pytest
import yaml

from ledbld.config import ConfigError, load, nodes

CLEAN = """\
# Écran arrière… 70 °C
backlights:
  panel:
    chip: pwm  # générique
    pwm_output: {chip: 0, channel: 1}
    pwm_frequency: 600Hz
    min_pulse: 4µs
    thermal: {sensor: cpu, from: 70°C, to: 90°C}
"""
SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "mixed encodings": b"# \xe9\x85 ovp: 1\n" + CLEAN.encode(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "end-of-file mark": CLEAN + "\x1a",
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "zero-width spaces": CLEAN.replace("pwm ", "pwm\u200b "),
    "line separator in a comment": CLEAN.replace("Écran", "\u2028x\x85y"),
    "tabs that do not indent": CLEAN.replace(": ", ":\t").replace("\n", "\t\n\t\n\t# note\n"),
    "document marks": f"%YAML 1.1\n---\n{CLEAN}...\n---\n",
    "quotes": CLEAN.replace("600Hz", '" 600 "').replace("channel: 1", "'channel': '01'"),
    "capitals": CLEAN.replace("chip: pwm", "chip: PWM"),
    "tags": CLEAN.replace("600Hz", "!!str 600"),
}


@pytest.fixture(params=["CBaseLoader", "BaseLoader"])
def either_parser(request, monkeypatch):
    """PyYAML may be built with or without libyaml."""
    monkeypatch.setattr(nodes, "_PARSER", getattr(yaml, request.param, yaml.BaseLoader))


def meaning(configuration):
    return [(b.name, repr(b.hardware), b.behaviour, b.step_limit) for b in configuration]


@pytest.mark.parametrize("form", SAVED)
def test_a_file_means_the_same_however_it_is_saved(file, either_parser, form):
    assert meaning(file.load(SAVED[form])) == meaning(file.load(CLEAN))


def test_a_file_that_a_yaml_tool_rewrote_means_the_same(file):
    text = file.panel(on_start="off", refresh="off", idle="{dim: 1min, off: 2min}")
    rewritten = yaml.dump(yaml.safe_load(text))
    assert "off" not in rewritten
    assert meaning(file.load(rewritten)) == meaning(file.load(text))


def test_anchors_and_merge_keys(file, either_parser):
    first, second = file.load("""
shared:
  slow: &slow {pwm_frequency: 200Hz, steps: 5}
x-unused: 1
backlights:
  a: &a
    <<: [*slow, {chip: pwm, steps: 6}]
    pwm_output: {chip: 0, channel: 0}
  b:
    pwm_output: {chip: 0, channel: 1}
    <<: *a
""")
    assert (first.behaviour.steps, second.behaviour.steps) == (5, 5)
    assert (second.plan.frequency_hz, second.hardware["pwm_output"].channel) == (200, 1)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("    min_pulse", "\tmin_pulse", 7, "indented with a tab"),
        (
            "4µs",
            "4µs\n    min_pulse: 5us",
            8,
            "min_pulse is a duplicate key, first given on line 7",
        ),
        ("70°C,", "70,5°C,", 8, "panel: thermal.from 70,5°C is split in two by its comma"),
        ("600Hz", "1,000Hz", 6, "panel: pwm_frequency 1,000Hz is ambiguous"),
        ("90°C}\n", "90°C}\n---\nbacklights: {}\n", 10, "a second YAML document"),
        ("cpu", "\u201ccpu\u201d", 8, "curly quotes"),
        ("600Hz", "\uff1600Hz", 6, "full-width characters"),
        ("backlights:", "```yaml\nbacklights:", 2, "Markdown fence"),
        ("cpu", "c\x1bpu", 8, "control character"),
        ("cpu", '"c\\0pu"', 8, "c\\x00pu must be one printable line"),
        ("cpu", "c\0pu", 8, "not text"),
        ("600Hz", "!!python/name:os.system", 6, "tag"),
        ("600Hz", "*fast", 6, "*fast needs a complete &fast"),
        ("600Hz", "&loop [*loop]", 6, "*loop needs a complete &loop"),
        ("600Hz", "'600Hz", 6, "quotes"),
        ("600Hz", "", 6, "pwm_frequency has no value"),
        ("600Hz", "[600]", 6, "not a list"),
        ("y: 600Hz", "y:600Hz", 6, "space after the colon"),
        ("channel: 1}", "channel: 1", 5, "brackets"),
        ("channel: 1}", "channel:1}", 5, "space after its colon"),
        ("    min_pulse", "      min_pulse", 7, "indentation"),
        ("    min_pulse", "   min_pulse", 7, "indentation"),
        ("min_pulse", "[a]", 7, "a key must be a word"),
        ("min_pulse", "<<", 7, "can merge only mappings"),
        ("backlights", "backlight", 2, "did you mean backlights?"),
        ("  panel:\n", "", 3, "indent the keys under a name"),
        ("  panel:", "- panel:", 2, "with no dash"),
        ("  panel:", "panel:", 3, "goes under backlights:"),
    ],
)
def test_a_slip_gets_one_message_with_line_and_cause(file, either_parser, old, new, line, cause):
    error = file.error(CLEAN.replace(old, new))
    assert error.startswith(f"ledbld.yaml:{line}: ")
    assert cause in error


def test_a_legacy_byte_in_a_name_is_not_guessed(file):
    error = file.error(CLEAN.replace("cpu", "café").encode("cp1252"))
    assert error.startswith("ledbld.yaml:8: caf? ")
    assert "save the file as UTF-8" in error


@pytest.mark.parametrize("content", ["", "\n", "# nothing\n", "---\n", b"\xef\xbb\xbf"])
def test_an_empty_file_is_refused(file, content):
    assert file.error(content).startswith("ledbld.yaml: the file is empty")


def test_no_backlights_must_be_said_outright(file):
    assert file.load("backlights: {}") == ()
    assert "write backlights: {} for none" in file.error("backlights:\n")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "no such file"),
        (os.mkdir, "a directory"),
        (os.mkfifo, "not a regular file"),
        (lambda path: os.symlink(path, path), "cannot be read"),
    ],
)
def test_what_is_no_readable_file_is_refused(file, make, cause):
    make("odd\n.yaml")
    with pytest.raises(ConfigError, match=rf"^odd\\n\.yaml: .*{cause}"):
        load("odd\n.yaml")


def test_a_denied_file_names_the_remedy(file, monkeypatch):
    def deny(*_):  # file modes do not stop root
        raise PermissionError

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        assert "let the daemon's user read" in file.error(CLEAN)


def test_the_size_limit_is_exact(file):
    full = "backlights: {}\n".ljust(256 * 1024, "#")
    assert file.load(full) == ()
    assert "256 KiB" in file.error(full + "#")


def test_the_limit_on_backlights_is_exact(file):
    entries = [
        file.entry(f"p{n}", chip="pwm", pwm_frequency=200, pwm_output=f"{{chip: 0, channel: {n}}}")
        for n in range(65)
    ]
    loaded = file.load("backlights:\n" + "".join(entries[:64]))
    assert [backlight.name for backlight in loaded] == [f"p{n}" for n in range(64)]
    assert "limit of 64" in file.error("backlights:\n" + "".join(entries))


def test_errors_are_capped(file):
    errors = file.errors(file.panel(**{f"key{n}": 1 for n in range(5000)}))
    assert len(errors) == 101
    assert errors[-1] == "ledbld.yaml: stopped after 100 errors; mend these first"


def test_runaway_files_are_refused_under_a_memory_cap(tmp_path):
    def bomb(form):
        levels = (f"k{n + 1}: &k{n + 1} " + form % ", ".join([f"*k{n}"] * 9) for n in range(30))
        return "k0: &k0 {a: 1}\n" + "\n".join(levels)

    files = {
        "aliases": (bomb("[%s]"), "limit of 50000 values"),
        "merges": (bomb("{<<: [%s]}"), "limit of 50000 values"),
        "flat": ("a: [" + "1," * 120_000 + "]", "limit of 50000 values"),
        "brackets": ("[" * 200_000, "limit of 16 levels"),
        "dashes": ("- " * 100_000, "limit of 16 levels"),
        "keys": ("? " * 100_000, "limit of 16 levels"),
        "sparse": ("", "limit of 256 KiB"),
    }
    for name, (text, _) in files.items():
        (tmp_path / name).write_text(text)
    os.truncate(tmp_path / "sparse", 2**31)
    script = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (200_000_000, 200_000_000))
from ledbld.config import ConfigError, load
for path in sys.argv[1:]:
    try:
        load(path)
    except ConfigError as error:
        print(error)
"""
    paths = [tmp_path / name for name in files]
    output = subprocess.check_output([sys.executable, "-c", script, *paths], text=True, timeout=60)
    for line, (_, cause) in zip(output.splitlines(), files.values(), strict=True):
        assert cause in line
