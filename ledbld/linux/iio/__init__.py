"""Industrial I/O devices: what their channels have in common, and DACs."""
