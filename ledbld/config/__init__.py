"""Turns the configuration file and its drop-ins into checked settings.

docs/configuration.md describes the format.
"""

from ledbld.config.document import load, load_files
from ledbld.config.problems import ConfigError, File
from ledbld.config.source import find_files

__all__ = ["ConfigError", "File", "find_files", "load", "load_files"]
