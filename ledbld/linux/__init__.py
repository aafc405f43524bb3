"""The real ports: I2C, GPIO, PWM, IIO, sensors, input, and the kernel's LEDs and backlights."""
