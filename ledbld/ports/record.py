"""How a port reports an access to the trace."""

from collections.abc import Callable
from typing import Any

from ledbld.api import Pin

Record = Callable[[dict[str, Any]], None]
"""A function that takes the fields of a trace line from `op` onward, just after the access."""


def pin_fields(op: str, pin: Pin, high: bool) -> dict[str, Any]:
    device = {} if pin.device is None else {"device": pin.device}
    return {"op": op, "pin": pin.name, **device, "value": int(high)}
