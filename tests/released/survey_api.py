"""Describes `ledbld.api` as plain data."""

import dataclasses
import enum
import inspect

from ledbld import api


def survey():
    return {name: _describe(getattr(api, name)) for name in api.__all__}


def _describe(thing):
    if not inspect.isclass(thing):
        return {"members": {"": _member(thing)}}
    own = [base for base in reversed(thing.__mro__) if base.__module__.startswith("ledbld.")]
    if issubclass(thing, enum.Enum):
        return {"members": {member.name: {"value": member.value} for member in thing}}
    is_tuple, is_protocol = issubclass(thing, tuple), getattr(thing, "_is_protocol", False)
    is_record = is_tuple or dataclasses.is_dataclass(thing)
    fields = list(inspect.signature(thing).parameters) if is_record else []
    members = {name: {} for base in own for name in inspect.get_annotations(base)}
    members |= {name: _member(value) for base in own for name, value in vars(base).items()}
    members = {k: v for k, v in members.items() if not k.startswith("_") and k not in fields}
    if is_record or (not is_protocol and inspect.isfunction(thing.__init__)):
        members["()"] = {"parameters": _parameters(thing)}
    return {
        "members": members,
        "bases": [base.__name__ for base in thing.__mro__[1:] if base.__name__ in _bases()],
        "abstract": sorted(members if is_protocol else getattr(thing, "__abstractmethods__", ())),
        "tuple": fields if is_tuple else None,
    }


def _bases():
    return {*api.__all__, "Exception", "OSError", "ValueError"}


def _member(value):
    if inspect.isfunction(value):
        return {"async": inspect.iscoroutinefunction(value), "parameters": _parameters(value)}
    return {}


def _parameters(function):
    """Each as `name` or `name=default`, with a `*` in front if it is keyword-only."""
    return [
        ("*" if each.kind is each.KEYWORD_ONLY else "")
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
    ]
