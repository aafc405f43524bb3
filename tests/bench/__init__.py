"""Speed and memory beside a bare dbus-next service: `python -m bench [NAME...]`."""
