"""The daemon's D-Bus objects: their interfaces, their calls, and who may make them."""
