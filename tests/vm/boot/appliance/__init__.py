"""The layouts of an appliance: a read-only root, and disks that are late, absent or full."""
