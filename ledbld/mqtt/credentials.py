"""Reads the password and the certificates to trust, at the start and for each connection."""

import grp
import os
import ssl
import stat
from contextlib import suppress

from ledbld.config.quantity import BadValue
from ledbld.config.source import decode

_LARGEST_PASSWORD_BYTES = 16 * 1024
_SERVICE_USER = "ledbld-mqtt"
"""It has a group of the same name."""


def read_password(path: str) -> bytes:
    """Return the one line of a file. Raises BadValue, which never quotes the file or its path.

    A user may well have written the password where its path belongs.
    """
    _check_readable(path)
    with open(path, "rb") as file:
        data = file.read(_LARGEST_PASSWORD_BYTES + 1)
    password = decode(data).strip("\r\n").removeprefix("\ufeff")
    if not password:
        raise BadValue("is empty; write the password in it")
    if len(data) > _LARGEST_PASSWORD_BYTES or "\n" in password or "\r" in password:
        raise BadValue("must hold only the password, on one line")
    return password.encode(errors="surrogateescape")


def tls_context(ca_file: str) -> ssl.SSLContext:
    """Return a context that verifies the broker, by the system's certificates if no file is named.

    Raises BadValue. From Python 3.13, `create_default_context` would refuse an authority that has
    no key usage, which is what `openssl req -x509` makes.
    """
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not ca_file:
        context.load_default_certs()
        return context
    _check_readable(ca_file)
    try:
        context.load_verify_locations(ca_file)
    except ssl.SSLError:
        raise BadValue("holds no certificate in PEM form, which starts with -----BEGIN") from None
    return context


def _check_readable(path: str) -> None:
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):  # a pipe would block
            raise BadValue("is not a regular file")
        os.close(os.open(path, os.O_RDONLY))
    except FileNotFoundError:
        raise BadValue("names no file that exists; create it, or correct the path") from None
    except PermissionError:
        raise BadValue(f"cannot be read: permission denied; {_remedy_for_denial(path)}") from None
    except OSError as error:
        raise BadValue(f"cannot be read: {error.strerror}") from None


def _remedy_for_denial(path: str) -> str:
    with suppress(OSError, KeyError):
        found = os.stat(path)
        if found.st_mode & stat.S_IRGRP and grp.getgrgid(found.st_gid).gr_name == _SERVICE_USER:
            return f"only the bridge may read it, so run this with 'sudo -u {_SERVICE_USER}'"
    return f"keep it in /etc/ledbld, with the group {_SERVICE_USER} and the mode 640"
