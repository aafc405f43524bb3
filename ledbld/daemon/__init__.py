"""Puts the daemon together. This is the only package that knows every other part."""
