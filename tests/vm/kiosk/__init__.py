"""A kiosk on the installed package: waking touches, a display, and an example unit."""
