"""Why a request was not carried out. Each carries one sentence for the caller."""


class RequestError(Exception):
    pass


class InvalidValue(RequestError):
    pass


class NotSupported(RequestError):
    pass


class TooBusy(RequestError):
    pass


class FaultPersists(RequestError):
    pass


class Unreachable(RequestError):
    pass


class BadConfig(RequestError):
    pass
