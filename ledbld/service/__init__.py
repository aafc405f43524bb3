"""What the daemon offers the system: D-Bus objects, authorization, systemd, saved state."""
