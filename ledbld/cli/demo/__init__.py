"""`ledblctl demo`: the real daemon and a simulated panel, on a bus of their own."""
