"""Drives LCD backlight LED chips from user space. Only `ledbld.api` is public."""

__version__ = "1.3.0"
