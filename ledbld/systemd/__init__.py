"""What the daemon tells systemd: notifications, the descriptor store and the journal."""
