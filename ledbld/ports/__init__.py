"""The ports as backends see them: inversion, PWM write order and the trace, over any host."""
