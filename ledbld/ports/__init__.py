"""The ports that backends use, on any host.

This package adds what the host's ports lack: inversion, the order of PWM writes, chip selection
on a shared bus, the supply switch and the trace.
"""
