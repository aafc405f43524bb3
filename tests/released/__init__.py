"""Holds this tree to what each release offered. README.md says how to add a release."""

from pathlib import Path

_COMMITS = ("3293f88", "1991be8", "24e77e5", "d62ddb5")

RELEASES = [Path(__file__).parent / commit for commit in _COMMITS]
"""Each release's frozen folder, the oldest first."""
