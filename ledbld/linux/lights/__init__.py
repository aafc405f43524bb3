"""The backlights and LEDs that kernel drivers offer under /sys/class."""
