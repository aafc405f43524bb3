"""The command `ledblctl`, a D-Bus client. A command's module is loaded only when it runs."""
