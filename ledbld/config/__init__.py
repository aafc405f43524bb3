"""Turns the configuration file into checked settings. See docs/configuration.md."""

from ledbld.config.document import load
from ledbld.config.problems import ConfigError

__all__ = ["ConfigError", "load"]
