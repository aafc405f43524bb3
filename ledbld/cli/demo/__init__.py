"""The command demo, which runs the real daemon and a simulated panel on a private bus."""
