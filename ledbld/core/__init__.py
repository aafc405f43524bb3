"""Policy, ramps, the step limit and fault handling: no I/O, and a clock handed in."""
