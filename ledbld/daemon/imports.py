"""Imports the two large libraries without the work that the daemon never needs.

The panel is dark until they are loaded, and this saves about a tenth of that time.
"""

import re
import sys
from typing import Any

_compile = re.compile


class _LatePattern:
    """A regular expression that is compiled when it is used."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        self._arguments, self._options = arguments, options

    def __getattr__(self, name: str) -> Any:
        return getattr(_compile(*self._arguments, **self._options), name)


def import_asyncio() -> None:
    """It loads OpenSSL if it can."""
    if "ssl" not in sys.modules:
        sys.modules["ssl"] = None  # type: ignore[assignment]
        try:
            import asyncio  # noqa: F401
        finally:
            del sys.modules["ssl"]


def import_yaml() -> None:
    """It compiles patterns for its own reader and resolver, and libyaml's parser needs neither."""
    re.compile = _LatePattern  # type: ignore[assignment]
    try:
        import yaml  # noqa: F401
    finally:
        re.compile = _compile
