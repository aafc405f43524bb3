"""What a port or a backend may raise."""


class HardwareError(Exception):
    """An access failed, and may or may not have landed.

    The message is one sentence that names the device, the action, the cause and the remedy.
    """


class ValueRefused(HardwareError):
    """The device works but rejected this value, and its output is as it was."""
