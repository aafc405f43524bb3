"""The connection to D-Bus that both the daemon and ledblctl use."""
