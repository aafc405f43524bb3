"""Brings the hardware to the light that is wanted, and keeps it there."""
