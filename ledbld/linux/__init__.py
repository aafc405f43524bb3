"""The real ports: I2C, GPIO, PWM, IIO, thermometers, input devices and the kernel LED."""
