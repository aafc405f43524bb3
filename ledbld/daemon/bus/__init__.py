"""Waits for the bus, joins it, and exports the backlights on it."""
