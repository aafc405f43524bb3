"""Tells what an input device is, from the events that it declares."""

from typing import Any, NamedTuple

from evdev import ecodes

_TYPING_KEYS = frozenset(
    ecodes.ecodes[f"KEY_{name}"]
    for name in (*"ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789", *(f"KP{digit}" for digit in range(10)))
)
_POINTING_KEYS = frozenset({ecodes.BTN_TOUCH, ecodes.BTN_LEFT, ecodes.BTN_TOOL_PEN})
_DPAD_AXES = frozenset({ecodes.ABS_HAT0X, ecodes.ABS_HAT0Y})
_THREE_AXES = {
    ecodes.EV_ABS: {ecodes.ABS_X, ecodes.ABS_Y, ecodes.ABS_Z},
    ecodes.EV_REL: {ecodes.REL_X, ecodes.REL_Y, ecodes.REL_Z},
}


class Kind(NamedTuple):
    """What ledbld needs to know of an input device."""

    activity_types: frozenset[int] = frozenset()
    """The types of event that only a person causes."""
    is_pointer: bool = False
    """A touch screen, pad, pen or mouse whose presses have a visible end."""
    is_keyboard: bool = False
    """Whether it has letters or digits. A touch screen's home or function keys do not count."""
    dpad_axes: frozenset[int] = frozenset()
    """A gamepad's D-pad. If it has one, that is its only absolute input that counts."""


def kind_of(device: Any) -> Kind:
    properties = device.input_props()
    if ecodes.INPUT_PROP_ACCELEROMETER in properties:
        return Kind()
    codes = {kind: set(its) for kind, its in device.capabilities(absinfo=False).items()}
    keys, axes = codes.get(ecodes.EV_KEY, set()), codes.get(ecodes.EV_ABS, set())
    pointing_keys = keys & _POINTING_KEYS

    # adxl34x does not mark itself as an accelerometer, and reports a knock as BTN_TOUCH.
    has_three_axes = any(codes.get(kind) == three for kind, three in _THREE_AXES.items())
    if has_three_axes and pointing_keys <= {ecodes.BTN_TOUCH} and not properties:
        return Kind(frozenset({ecodes.EV_KEY} & codes.keys()))

    types = {ecodes.EV_KEY, ecodes.EV_REL} & codes.keys()
    # Other absolute axes, such as a gamepad's sticks, drift by themselves.
    points = bool(pointing_keys) or ecodes.ABS_MT_POSITION_X in axes
    dpad_axes = frozenset() if points else _DPAD_AXES & axes
    if points or dpad_axes:
        types.add(ecodes.EV_ABS)
    has_position = not axes.isdisjoint({ecodes.ABS_X, ecodes.ABS_MT_POSITION_X})
    has_contacts = bool(pointing_keys) or ecodes.ABS_MT_SLOT in axes
    is_pointer = ecodes.BTN_LEFT in keys or (has_position and has_contacts)
    return Kind(frozenset(types), is_pointer, not keys.isdisjoint(_TYPING_KEYS), dpad_axes)
