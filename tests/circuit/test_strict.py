"""The exit status of `ledbld --check --strict`."""

import os
import signal
import subprocess
import sys

import pytest

from ledbld.daemon.arguments import parse

SOUND = """\
backlights:
  panel:
    chip: mc34845
    pwm_output: {chip: 0, channel: 0}
    pwm_frequency: 200Hz
    min_pulse: 10us
    pins: {en: E, fail: F}
"""
KEYPAD = "  keypad: {chip: gpio, pins: {en: K}}\n"
WARNED = {
    "by the chip": SOUND.replace(", fail: F", ""),
    "of the dim end": SOUND.replace("10us", "1us"),
    "of the circuit": SOUND + "    circuit: {string_voltage: 70V}\n",
    "before a sound backlight": SOUND.replace(", fail: F", "") + KEYPAD,
}


@pytest.mark.parametrize("text", [SOUND, SOUND + KEYPAD, "backlights: {}"])
def test_no_warning_is_status_0(command, text):
    done = command(text, "--strict")
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("source", WARNED)
def test_any_warning_is_status_3_with_the_same_report(command, source):
    lenient, strict = command(WARNED[source]), command(WARNED[source], "--strict")
    assert (lenient.returncode, strict.returncode) == (0, 3)
    assert "warning:" in strict.stdout
    assert strict.stdout == lenient.stdout


@pytest.mark.parametrize("mistake", ["fade: soon", "circuit: {inductor: 0uH}"])
def test_an_error_keeps_its_status_beside_a_warning(command, mistake):
    assert command(f"{WARNED['by the chip']}    {mistake}\n", "--strict").returncode == 78


@pytest.mark.parametrize("words", ["--strict", "--strict --probe", "--simulate --strict"])
def test_strict_needs_check(words, capsys):
    with pytest.raises(SystemExit, match="2"):
        parse(words.split())
    assert "ledbld: error: --strict needs --check" in capsys.readouterr().err


def test_an_interrupted_check_does_not_pass(tmp_path):
    # The signal arrives as the loader is imported, which is after the handlers are set.
    script = f"""
import os, sys
from ledbld.daemon.main import main
sys.addaudithook(
    lambda event, details: event == "import" and details[0] == "ledbld.config"
    and os.kill(os.getpid(), {int(signal.SIGTERM)})
)
sys.exit(main())
"""
    words = [sys.executable, "-c", script, "--check", "--strict", "--config", os.devnull]
    assert subprocess.run(words, cwd=tmp_path).returncode == -signal.SIGTERM
