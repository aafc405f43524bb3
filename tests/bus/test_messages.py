"""Our framing, decoding and encoding against GLib's, on seeded random messages."""

import random

import pytest

from ledbld.bus.frames import Inbox
from ledbld.bus.messages import Message, MessageType, decode, encode
from rig import glib

FIELDS = {
    "path": (1, "o"),
    "interface": (2, "s"),
    "member": (3, "s"),
    "error_name": (4, "s"),
    "reply_serial": (5, "u"),
    "destination": (6, "s"),
    "sender": (7, "s"),
}
REQUIRED = {
    1: {"path", "member"},
    2: {"reply_serial"},
    3: {"error_name", "reply_serial"},
    4: {"path", "interface", "member"},
}
BASIC = "ybnqiuxtdhsog"


def word(chance):
    return "".join(chance.choices("abcXYZ_", k=chance.randint(1, 12)))


def any_type(chance, depth=0):
    """A basic type's letter, "v", or a container's letter with its members' types."""
    kind = chance.choice(BASIC + ("vvaaa(({{" if depth < 4 else ""))
    if kind == "(":
        return (kind, *(any_type(chance, depth + 1) for _ in range(chance.randint(1, 3))))
    if kind == "{":
        return ("a", (kind, chance.choice(BASIC), any_type(chance, depth + 1)))
    return (kind, any_type(chance, depth + 1)) if kind == "a" else kind


def signature(kind):
    if isinstance(kind, str):
        return kind
    return kind[0] + "".join(map(signature, kind[1:])) + {"(": ")", "{": "}", "a": ""}[kind[0]]


def any_value(chance, kind):
    """In GVariant's text format."""
    if kind[0] == "a":
        return f"[{', '.join(any_value(chance, kind[1]) for _ in range(chance.randint(0, 3)))}]"
    if kind[0] in "({":
        members = ", ".join(any_value(chance, member) for member in kind[1:])
        return f"{{{members}}}" if kind[0] == "{" else f"({members}{',' * (len(kind) == 2)})"
    if kind == "v":
        return f"<{typed_value(chance, any_type(chance, 3))}>"
    texts = {"s": f"'{word(chance)}µ'", "o": f"'/{word(chance)}'", "g": "'a{sv}i'", "b": "true"}
    return texts.get(kind) or str(chance.randrange(256))


def typed_value(chance, kind):
    return f"@{signature(kind)} {any_value(chance, kind)}"


def known_fields(chance, message_type):
    fields = {name: f"{word(chance)}.{word(chance)}" for name in FIELDS}
    fields |= {"path": f"/{word(chance)}", "member": word(chance)}
    fields["reply_serial"] = chance.randrange(1, 1 << 32)
    wanted = [name for name in fields if name in REQUIRED[message_type] or chance.random() < 0.6]
    return {name: fields[name] if name in wanted else None for name in fields}


def random_frames(seed, order, count):
    """Each frame as GLib writes it, its fields, its body, and its unknown fields' types."""
    chance = random.Random(seed)
    for _ in range(count):
        message_type, serial = chance.randint(1, 4), chance.randrange(1, 1 << 32)
        fields, level = known_fields(chance, message_type), chance.randrange(100)
        unknown = {chance.randint(10, 255): any_type(chance) for _ in range(chance.randint(0, 4))}
        texts = {code: typed_value(chance, kind) for code, kind in unknown.items()}
        for name, (code, kind) in FIELDS.items():
            if fields[name]:
                texts[code] = f"@{kind} {fields[name]!r}"
        frame = glib.write(order, message_type, serial, texts, f"({level}.5, 'end')")
        fields |= {"serial": serial, "signature": "ds"}
        yield bytearray(frame), fields, [level + 0.5, "end"], map(signature, unknown.values())


def glibs_fields(frame):
    """Return a frame's header fields as GLib reads them, or None if GLib refuses the frame."""
    if found := glib.read(bytes(frame), [code for code, _ in FIELDS.values()] + [8]):
        serial, values = found
        fields = dict(zip([*FIELDS, "signature"], values, strict=True))
        return fields | {"serial": serial, "signature": fields["signature"] or ""}
    return None


@pytest.mark.parametrize("order", "lB")
def test_what_glib_writes_is_read_whatever_unknown_fields_it_has(order):
    inbox, kinds = Inbox(), set()
    for frame, fields, body, unknown in random_frames(1, order, 1000):
        inbox.feed(frame)
        assert inbox.next_frame() == frame
        message = decode(frame)
        assert {name: getattr(message, name) for name in fields} == fields
        assert message.body == body
        kinds |= {text[:2] if text[0] == "a" else text[0] for text in unknown}
    assert kinds == {*BASIC, "v", "(", *(f"a{kind}" for kind in BASIC + "va({")}


def test_glib_reads_what_is_written():
    chance = random.Random(2)
    for serial in range(1, 500):
        message_type = chance.randint(1, 4)
        fields = known_fields(chance, message_type) | {"serial": serial, "signature": "y"}
        fields["sender"] = None  # only the bus writes it
        message = Message(message_type=MessageType(message_type), body=[7], **fields)
        assert glibs_fields(encode(message)) == fields


@pytest.mark.parametrize("order", "lB")
def test_a_frame_that_comes_a_byte_at_a_time_is_held_until_it_is_whole(order):
    inbox = Inbox()
    for frame, *_ in random_frames(5, order, 30):
        for byte in frame:
            assert inbox.next_frame() is None
            inbox.feed(bytes([byte]))
        assert inbox.next_frame() == frame


def test_a_header_too_large_to_decode_quickly_is_dropped_and_the_next_message_is_read():
    fields = {1: "@o '/a'", 3: "'Ping'"}
    huge = glib.write("l", 1, 1, fields | {99: f"[{', '.join(['<byte 1>'] * 40_000)}]"}, "(1,)")
    inbox = Inbox()
    inbox.feed(huge + glib.write("l", 1, 2, fields, "(1,)"))
    assert decode(inbox.next_frame()).serial == 2
