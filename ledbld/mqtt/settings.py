"""Reads and checks the bridge's file, with the same readers as the daemon's.

No error quotes a value in which a user may have put the password.
"""

import os
import re
import socket
from collections.abc import Callable
from typing import NamedTuple

from ledbld.config.leftovers import Leftovers
from ledbld.config.nodes import Node, parse
from ledbld.config.problems import File, Problems
from ledbld.config.quantity import BadValue
from ledbld.config.section import Findings, Section, parsed
from ledbld.config.source import read_texts
from ledbld.mqtt.credentials import read_password, tls_context

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_URL = re.compile(
    r"(?P<scheme>mqtts?)://(?:\[(?P<ipv6>[0-9a-f:.]+(?:%\w+)?)\]|(?P<name>[\w.-]+))"
    r"(?::(?P<port>[0-9]{1,5}))?/?",
    re.IGNORECASE | re.ASCII,
)
_FORMS = "write mqtt://HOST[:PORT], or mqtts://HOST[:PORT] for TLS"
_PASSWORD_KEY = re.compile(r"""(^|[{,])\s*["']?pass(word|wd)?["']?\s*[:=]""", re.IGNORECASE)
_LOGIN_IN_ADDRESS = re.compile(r"(://|^\s*broker\b).*@")
_USE_A_FILE = "put it in a file of its own, and name that with password_file"


class Address(NamedTuple):
    """Where the broker listens."""

    host: str
    port: int
    uses_tls: bool

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.uses_tls else 'mqtt'}://{host}:{self.port}"


class Settings(NamedTuple):
    """The keys of the file. One that is left out or off, and has no default, is empty."""

    broker: Address
    username: str
    password_file: str
    ca_file: str
    id: str
    discovery_prefix: str


def load(path: str) -> Settings:
    """Read and check the file and those that it names, or raise ConfigError."""
    problems = Problems(path)
    section = Section(_read_mapping(File(0, path), problems), Findings("", problems))
    folder = os.path.dirname(os.path.abspath(path))
    settings = Settings(
        section.read("broker", _address, None, stand_in=Address("", 0, True), hint=_FORMS),
        section.text("username", default=""),
        _path(section, "password_file", folder, read_password),
        _path(section, "ca_file", folder, tls_context),
        section.text("id", default=socket.gethostname()),
        _discovery_prefix(section),
    )
    Leftovers().report(section)
    if settings.password_file and not section.has("username"):
        section.refuse("password_file", "needs a username; add that key")
    if settings.ca_file and not settings.broker.uses_tls:
        section.refuse("ca_file", "is only for TLS; start broker with mqtts://, or remove this key")
    problems.raise_if_any()
    return settings


def _read_mapping(file: File, problems: Problems) -> Node:
    texts = read_texts([file], problems)
    # This comes before the YAML is parsed, since an error there could quote the password.
    for number, line in enumerate(texts[file].split("\n"), 1):
        content = f" {line}".partition(" #")[0]
        if _PASSWORD_KEY.search(content):
            problems.add(file.line(number), f"the password must not stand here; {_USE_A_FILE}")
        elif _LOGIN_IN_ADDRESS.search(content):
            advice = f"give the user as username, and for the password, {_USE_A_FILE}"
            problems.add(file.line(number), f"a login must not stand in the address; {advice}")
    problems.raise_if_any()
    (tree,) = parse(texts, problems)
    if not isinstance(tree.root.value, dict | None):
        problems.add(tree.root.line, "the file must be a mapping, as in broker: mqtt://HOST")
        problems.raise_if_any()
    return tree.root


def _address(node: Node) -> Address:
    return parsed(node, _parse_address)


def _parse_address(text: str) -> Address:
    if not (match := _URL.fullmatch(text)):
        raise BadValue(f"is not a broker's address; {_FORMS}")
    scheme = match["scheme"].lower()
    port = int(match["port"] or _PORTS[scheme])
    if not 0 < port < 1 << 16:
        raise BadValue("has a port outside the range of 1 to 65535")
    return Address(match["ipv6"] or match["name"], port, uses_tls=scheme == "mqtts")


def _path(section: Section, key: str, folder: str, read: Callable[[str], object]) -> str:
    """Return the path of a file that `read` accepts. A relative one starts at `folder`."""

    def convert(node: Node) -> str:
        read(path := os.path.join(folder, parsed(node, str)))
        return path

    return section.read(key, convert, "", stand_in="")


def _discovery_prefix(section: Section) -> str:
    def check(text: str) -> str:
        if "+" in text or "#" in text or not text.strip("/"):
            raise BadValue("must be the start of a topic, with no + or #, or else off")
        return text.rstrip("/")

    key = "discovery_prefix"
    if section.is_off(key):
        return ""
    return section.read(key, lambda node: parsed(node, check), "homeassistant", stand_in="")
