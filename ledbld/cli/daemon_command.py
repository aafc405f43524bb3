"""Builds the command line that runs the `ledbld` of the same installation as this ledblctl."""

import os
import sys


def ledbld_command(*arguments: str) -> list[str]:
    """Return the words to execute. The PATH is not searched, since it may lack a virtualenv."""
    home = os.path.dirname(os.path.dirname(os.path.dirname(os.path.realpath(__file__))))
    # Without -P, -m would prefer any other ledbld/ in the working directory.
    safe = [] if home == os.path.realpath(".") else ["-P"]
    return [sys.executable, *safe, "-m", "ledbld", *arguments]
