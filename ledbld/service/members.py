"""The types that declare a D-Bus interface, and the introspection XML made from them."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple

CONTROL = "org.ledbld.control"
MANAGE = "org.ledbld.manage"

Arguments = Mapping[str, str]
"""The names and D-Bus types of a member's arguments, in order."""

_NONE: Mapping[str, Any] = {}
_DOCTYPE = (
    '<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"\n'
    '  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">'
)
_EMITS = "org.freedesktop.DBus.Property.EmitsChangedSignal"


class Method(NamedTuple):
    """A D-Bus method and its handler.

    `call` returns nothing, the one result, a tuple of several, or an awaitable of those.
    """

    call: Callable[..., Any]
    takes: Arguments = _NONE
    gives: Arguments = _NONE
    right: str | None = None
    """The polkit action that a caller needs; None for anyone."""
    wants_sender: bool = False
    """Whether `call` is given the caller's unique name before the arguments."""
    reveals: str | None = None
    """The property whose value the caller knows from the reply."""


class Property(NamedTuple):
    """A D-Bus property, and the functions that read and write it."""

    signature: str
    get: Callable[[], Any]
    set: Callable[[Any], None] | None = None
    """The setter, or None for a read-only property. A caller needs the right CONTROL."""
    emits: Literal["true", "const", "false"] = "true"
    is_settled: Callable[[], bool] | None = None
    """While this function returns False, changes are not signalled."""


class Interface(NamedTuple):
    """A D-Bus interface, with its members by name."""

    name: str
    methods: Mapping[str, Method] = _NONE
    properties: Mapping[str, Property] = _NONE
    signals: Mapping[str, Arguments] = _NONE


def introspect(interfaces: Iterable[Interface], children: Iterable[str]) -> str:
    """Return the introspection XML of an object with these interfaces and child nodes."""
    lines = [_DOCTYPE, "<node>"]
    for interface in interfaces:
        lines.append(f' <interface name="{interface.name}">')
        for name, method in interface.methods.items():
            lines.append(f'  <method name="{name}">')
            lines += _arguments(method.takes, ' direction="in"')
            lines += _arguments(method.gives, ' direction="out"')
            lines.append("  </method>")
        for name, prop in interface.properties.items():
            access = "readwrite" if prop.set else "read"
            lines.append(f'  <property name="{name}" type="{prop.signature}" access="{access}">')
            if prop.emits != "true":
                lines.append(f'   <annotation name="{_EMITS}" value="{prop.emits}"/>')
            lines.append("  </property>")
        for name, arguments in interface.signals.items():
            lines += [f'  <signal name="{name}">', *_arguments(arguments, ""), "  </signal>"]
        lines.append(" </interface>")
    lines += [f' <node name="{child}"/>' for child in children]
    return "\n".join([*lines, "</node>", ""])


def _arguments(arguments: Arguments, direction: str) -> list[str]:
    return [f'   <arg name="{name}" type="{kind}"{direction}/>' for name, kind in arguments.items()]
