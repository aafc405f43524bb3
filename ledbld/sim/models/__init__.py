"""Chip models for `--simulate`: written from the datasheets, sharing nothing with the backends."""
