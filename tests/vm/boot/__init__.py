"""The installed package through real reboots. Each folder is a series that `run` boots."""
