"""Getting the hardware to the light that is wanted, and keeping it there."""
