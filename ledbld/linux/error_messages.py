"""Words the ports' errors. One cause always gives the same sentence, so that it is logged once."""

import errno
import logging
import os
from collections.abc import Iterable, Mapping

from ledbld.api import HardwareError
from ledbld.text import plain

PROBE = "'ledbld --probe' lists what this machine has"
DENIED = "permission is denied; give ledbld's user access to it, as ledbld's udev rules do"
GONE = "the device has gone; check its connection and its kernel driver"
_REASONS = {
    errno.EACCES: DENIED,
    errno.EPERM: "the operation is not permitted; allow the device in the service's DeviceAllow",
    errno.EROFS: "it is mounted read-only; add it to the service's ReadWritePaths",
    errno.ENOENT: f"it does not exist; check the configuration and its driver; {PROBE}",
    errno.ENODEV: GONE,
    errno.ENXIO: GONE,
}


class Denied(HardwareError):
    """An access failed because of the permissions of the file `path`."""

    def __init__(self, sentence: str, path: str) -> None:
        super().__init__(sentence)
        self.path = path


def failure(action: str, reason: str, kind: type[HardwareError] = HardwareError) -> HardwareError:
    """Make the error "cannot ACTION: REASON". `action` names the device, `reason` a remedy too."""
    return kind(plain(f"cannot {action}: {reason}"))


def explain(action: str, error: OSError, reasons: Mapping[int, str] | None = None) -> HardwareError:
    """Word an OSError. `reasons` holds the errnos that mean something special for this action."""
    code = error.errno or errno.EIO
    reason = (reasons or {}).get(code) or _REASONS.get(code)
    explained = failure(
        action, reason or f"{os.strerror(code).lower()}; check the wiring and the kernel log"
    )
    return Denied(str(explained), error.filename or "") if code == errno.EACCES else explained


def refusal(error: PermissionError) -> str:
    """Return the remedy, which differs for a file's permissions and for the service's sandbox."""
    return _REASONS[error.errno or errno.EACCES]


def warn(sentence: str) -> None:
    logging.getLogger("ledbld").warning("%s", plain(sentence))


def listing(names: Iterable[str], limit: int = 8) -> str:
    ordered = sorted(set(names))
    return (", ".join(ordered[:limit]) or "none") + (", ..." if len(ordered) > limit else "")
