"""What outlives the daemon: the state file on disk, and the hand-over record for a restart."""
