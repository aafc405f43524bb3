"""Installs, upgrades and removes the package that `make deb` built."""

import re
import tempfile
from functools import cache
from pathlib import Path

from guest import board

CHECKOUT = Path(__file__).resolve().parents[3]


def built(name="ledbld"):
    return _only(f"dist/{name}_*_all.deb", "make deb")


def released(version):
    return _only(f"dist/released/ledbld_{version}_all.deb", ".ci/build-released-deb")


def _only(pattern, command):
    found = list(CHECKOUT.glob(pattern))
    assert len(found) == 1, f"run `{command}` first"
    return found[0]


@cache
def next_version():
    """The same package under a higher version."""
    tree = Path(tempfile.mkdtemp(), "next")
    board.run("dpkg-deb", "--raw-extract", built(), tree)
    control = tree / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>+next", control.read_text()))
    board.run("dpkg-deb", "-Znone", "--build", tree)
    return tree.with_suffix(".deb")


def install(file=None):
    return board.run("dpkg", "--install", file or built())


def purge():
    board.run("dpkg", "--purge", "ledbld")


def upgrade():
    return board.run("dpkg", "--install", next_version())
