"""A backlight of the kernel's `pwm_bl` is borrowed, and is usable after each way of ending that."""
