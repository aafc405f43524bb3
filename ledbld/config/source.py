"""Reads the file, however an editor saved it, as text whose lines are those the editor shows."""

import codecs
import os
import stat

from ledbld.config.problems import Problems, Unreadable

MAX_BYTES = 256 * 1024
UNDECODED = "\ufffd"
"""Stands for a byte or character that is harmless in a comment, and refused elsewhere."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16's mark, with which it starts
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPACES = "\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000"
_INVISIBLE = "\ufeff\u200b\u200e\u200f\u2060"
# The micro sign, degree sign and no-break space, which the Western code pages agree on.
_LEGACY_BYTES = {chr(0xDC00 + byte): text for byte, text in ((0xB5, "µ"), (0xB0, "°"), (0xA0, " "))}


def read_text(path: str, problems: Problems) -> str:
    text = _decode(_read_bytes(path))
    text = text.removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    lines = text.replace("\r", "\n").split("\n")
    for index, line in enumerate(lines):
        if not line.isprintable():
            lines[index] = _clean(line, index + 1, problems)
    problems.raise_if_any()  # with the indentation in doubt, any other error would be a guess
    return "\n".join(lines)


def _read_bytes(path: str) -> bytes:
    try:
        # Looked at before it is opened: opening a device can act on it, and a pipe would block.
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            kind = "a directory" if stat.S_ISDIR(mode) else "a device, pipe or socket"
            raise Unreadable(0, f"this is {kind}, not a regular file; name a YAML file")
        with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY), "rb") as file:
            data = file.read(MAX_BYTES + 1) or b""
    except FileNotFoundError:
        raise Unreadable(0, "no such file; create it, or name another with --config") from None
    except PermissionError:
        raise Unreadable(0, "permission denied; let the daemon's user read the file") from None
    except OSError as error:
        raise Unreadable(0, f"the file cannot be read: {error.strerror}") from None
    except ValueError:
        raise Unreadable(0, "this is not a possible file name") from None
    if len(data) > MAX_BYTES:
        raise Unreadable(0, f"the file is larger than the limit of {MAX_BYTES // 1024} KiB")
    return data


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # UTF-16 with no mark: in mostly ASCII text, every other byte is zero.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return data.decode(encoding, "replace")
    return data.decode("utf-8", "surrogateescape")


def _clean(line: str, number: int, problems: Problems) -> str:
    if "\0" in line:
        raise Unreadable(number, "a NUL byte shows that this is not text; save the file as UTF-8")
    line = "".join(map(_clean_character, line))
    content = line.lstrip(" \t")
    if "\t" in line[: len(line) - len(content)] and content and not content.startswith("#"):
        problems.add(number, "this line is indented with a tab, which YAML forbids; use spaces")
    return line.replace("\t", " ")


def _clean_character(character: str) -> str:
    if character.isprintable() or character == "\t":
        return character
    if character in _SPACES:
        return " "
    if character in _INVISIBLE:
        return ""
    # This takes in U+0085 and U+2028, at which YAML would end a comment in mid-line.
    return _LEGACY_BYTES.get(character, UNDECODED)
