"""The sweeps, which disturb the controller at every access and in every wait."""
