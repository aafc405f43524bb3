"""Why the daemon gives up."""


class CannotRun(Exception):
    """One sentence for the log. The daemon exits with 1, and leaves the light as it is."""


class NameRefused(CannotRun):
    """The bus's policy denies the name. On the system bus the daemon tries again."""
