"""Holds this tree to what each release offered. README.md says how to add a release."""
