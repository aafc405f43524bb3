"""Tells the first daemon of a boot from those that follow it."""

import os

from ledbld.daemon.lock import SYSTEM_LOCK


def claim_first_start(*, simulated: bool) -> bool:
    """Leave a mark that lasts until the next boot, and return whether it is surely the first.

    A simulator that is run by hand leaves none: its boards are new, as after a boot.
    """
    folder = os.environ.get("RUNTIME_DIRECTORY", "").partition(":")[0]
    if simulated and not folder:
        return True
    try:
        os.close(os.open(f"{folder or SYSTEM_LOCK}/started", os.O_CREAT | os.O_EXCL, 0o600))
    except OSError:
        return False
    return True
