"""Guest only: ledbld-dkms and the device in /sys/class/backlight, as installed."""
