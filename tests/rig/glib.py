"""GLib's D-Bus marshalling, through ctypes: a second implementation to compare with."""

import ctypes
from ctypes import byref, c_char_p, c_int, c_size_t, c_uint32, c_void_p

_gio = ctypes.CDLL("libgio-2.0.so.0")


def _function(name, result, *arguments):
    return ctypes.CFUNCTYPE(result, *arguments)((name, _gio))


_new = _function("g_dbus_message_new", c_void_p)
_set_order = _function("g_dbus_message_set_byte_order", None, c_void_p, c_int)
_set_type = _function("g_dbus_message_set_message_type", None, c_void_p, c_int)
_set_serial = _function("g_dbus_message_set_serial", None, c_void_p, c_uint32)
_set_header = _function("g_dbus_message_set_header", None, c_void_p, c_int, c_void_p)
_set_body = _function("g_dbus_message_set_body", None, c_void_p, c_void_p)
_to_blob = _function("g_dbus_message_to_blob", c_void_p, c_void_p, c_void_p, c_int, c_void_p)
_from_blob = _function(
    "g_dbus_message_new_from_blob", c_void_p, c_char_p, c_size_t, c_int, c_void_p
)
_get_serial = _function("g_dbus_message_get_serial", c_uint32, c_void_p)
_get_header = _function("g_dbus_message_get_header", c_void_p, c_void_p, c_int)
_parse = _function("g_variant_parse", c_void_p, c_void_p, c_char_p, c_void_p, c_void_p, c_void_p)
_classify = _function("g_variant_classify", c_int, c_void_p)
_get_string = _function("g_variant_get_string", c_char_p, c_void_p, c_void_p)
_get_uint32 = _function("g_variant_get_uint32", c_uint32, c_void_p)
_unref = _function("g_object_unref", None, c_void_p)


def write(order, message_type, serial, fields, body):
    """A frame in the byte order "l" or "B". The fields, by code, and the body are GVariant text."""
    message, size = _new(), c_size_t()
    _set_order(message, ord(order))
    _set_type(message, message_type)
    _set_serial(message, serial)
    for code, text in fields.items():
        _set_header(message, code, _variant(text))
    _set_body(message, _variant(body))
    blob = _to_blob(message, byref(size), 0, None)
    _unref(message)
    assert blob, f"GLib cannot write {fields}"
    return ctypes.string_at(blob, size.value)


def read(frame, codes):
    """Return a frame's serial and the header fields in `codes`, or None if GLib refuses it."""
    if not (message := _from_blob(frame, len(frame), 0, None)):
        return None
    found = _get_serial(message), [_value(_get_header(message, code)) for code in codes]
    _unref(message)
    return found


def _variant(text):
    variant = _parse(None, text.encode(), None, None, None)
    assert variant, f"GLib cannot parse {text}"
    return variant


def _value(variant):
    if not variant:
        return None
    kind = chr(_classify(variant))
    if kind == "u":
        return _get_uint32(variant)
    return _get_string(variant, None).decode() if kind in "sog" else f"a value of type {kind}"
