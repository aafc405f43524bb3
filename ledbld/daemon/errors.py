"""The errors that stop the daemon."""


class CannotRun(Exception):
    """The daemon must log this message and exit with status 1, leaving the light as it is."""


class NameRefused(CannotRun):
    """The bus's policy denies the name. On the system bus the daemon tries again."""
