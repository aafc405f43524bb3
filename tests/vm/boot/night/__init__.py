"""A boot inside a dark window lights nothing, and a boot outside it does."""
