"""PWM channels, through /sys/class/pwm."""
