"""The installed package through real reboots. `run` gives each test module a boot of its own."""
