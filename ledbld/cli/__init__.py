"""`ledblctl`, a bus client. Each command's module is loaded only when that command runs."""
