"""The example timer that clears a chip with no fault pin."""

import asyncio
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from rig.clock import on_fake_clock
from rig.stage import lit

EXAMPLE = Path(__file__).parents[2] / "config/clear"


def test_systemd_finds_nothing_wrong_with_the_units(tmp_path):
    timer = shutil.copy(EXAMPLE / "ledbld-clear.timer", tmp_path)
    service = tmp_path / "ledbld-clear.service"
    # systemd looks for a bare command only in the system's own folders.
    installed = f"ExecStart={Path(sys.executable).parent}/"
    service.write_text((EXAMPLE / service.name).read_text().replace("ExecStart=", installed))
    command = ["systemd-analyze", "verify", "--man=no", timer, service]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, "ledbld-clear" in done.stderr) == (0, False), done.stderr


@pytest.mark.parametrize("board", ["ncs29001", "mp3394", "mp3394-dc"])
@on_fake_clock
async def test_a_clear_ends_an_unseen_latch_and_leaves_a_dark_panel_dark(board):
    stage = await lit(board)
    before = stage.light
    stage.board.inject("open-led:0")
    await asyncio.sleep(1)
    stage.board.repair()
    assert stage.light < before
    await stage.backlight.clear_fault()
    assert stage.light == before
    await stage.show(0)
    stage.forget_trace()
    await stage.backlight.clear_fault()
    assert ({light for _, light in stage.lights}, stage.violations) == ({0}, [])
