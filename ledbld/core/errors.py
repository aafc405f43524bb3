"""Why a request was not carried out. Each error carries one sentence for the caller."""


class RequestError(Exception):
    """The base of the errors that become a D-Bus error reply."""


class InvalidValue(RequestError):
    """An argument is out of range."""


class NotSupported(RequestError):
    """This backlight's chip, wiring or configuration lacks what the request needs."""


class TooBusy(RequestError):
    """Too many requests are already waiting."""


class FaultPersists(RequestError):
    """The chip still shows a fault after a restart."""


class Unreachable(RequestError):
    """The chip does not answer, or the request gave way to a suspend, an exit or the dark."""


class BadConfig(RequestError):
    """A reload found errors in the configuration, and changed nothing."""
