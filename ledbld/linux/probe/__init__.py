"""Looks at this machine's devices for `--probe`.

Nothing here requests a line, exports a channel or reads a sensor, which would be a bus transfer.
"""
