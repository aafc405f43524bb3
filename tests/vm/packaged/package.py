"""Installs, upgrades and removes the package that `make deb` built."""

import re
import tempfile
from functools import cache
from pathlib import Path

from guest import board

CHECKOUT = Path(__file__).parents[3]


def built():
    found = list(CHECKOUT.glob("dist/ledbld_*_all.deb"))
    assert len(found) == 1, "run `make deb` first"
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


def install():
    return board.run("dpkg", "--install", built())


def upgrade():
    return board.run("dpkg", "--install", next_version())
