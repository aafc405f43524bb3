"""The package ledbld-dkms. These tests end the daemon, so they come last."""

import os
import re
import shutil
from pathlib import Path

from guest import board
from packaged import service
from packaged.service import attempt

from desktop.device import device


def test_it_builds_without_a_warning():
    (log,) = Path("/var/lib/dkms/ledbld").glob(f"[0-9]*/{os.uname().release}/*/log/make.log")
    assert "ledbld.o" in log.read_text()
    assert not re.search(r"(?i)warning", log.read_text())


def test_a_kernel_that_it_cannot_be_built_for_still_installs():
    modules = Path("/lib/modules/99.0.0-changed")
    (modules / "build/include").mkdir(parents=True)
    (modules / "build/Makefile").write_text("$(error this kernel has other interfaces)\n")
    try:
        # Run the hooks as a kernel package's postinst does, except those of the initramfs.
        hooks = "--exit-on-error", "--regex=dkms", f"--arg={modules.name}", "/etc/kernel/postinst.d"
        done = attempt("run-parts", *hooks)
    finally:
        shutil.rmtree(modules)
    assert done.returncode == 0, done.stderr
    assert f"did not build for {modules.name}" in done.stderr
    assert Path("/etc/kernel/header_postinst.d/ledbld-dkms").exists()


def test_the_module_cannot_be_taken_from_under_the_daemon():
    assert "in use" in attempt("rmmod", "ledbld").stderr
    board.run("dpkg", "--remove", "ledbld-dkms")
    assert not list(Path("/lib/modules", os.uname().release).glob("updates/**/ledbld.ko*"))
    assert attempt("/etc/kernel/postinst.d/ledbld-dkms", os.uname().release).returncode == 0
    device.set("brightness", 310)
    service.panel.wait_for("Brightness", 31)

    service.stop()
    board.run("rmmod", "ledbld")
    assert not [*Path("/sys/devices/platform").glob("ledbld*"), *Path("/dev").glob("ledbld*")]
