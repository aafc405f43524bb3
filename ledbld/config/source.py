"""Finds the configuration's files, and reads each as text, however an editor saved it."""

import codecs
import os
import stat
from collections.abc import Sequence

from ledbld.config.problems import ConfigError, File, Line, Problems, Unreadable
from ledbld.text import plain

MAX_BYTES = 256 * 1024
"""The limit for all the files together."""
UNDECODED = "\ufffd"
"""Replaces a byte or character that is harmless in a comment, and is refused anywhere else."""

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


def find_files(path: str) -> list[File]:
    """Return the main file and then its drop-ins, `PATH.d/*.yaml`, in the order of their names.

    Raises ConfigError if the folder exists but cannot be listed. Going on without it could light
    a panel beyond the limit that its drop-in sets.
    """
    folder = path + ".d"
    try:
        names = os.listdir(folder) if os.path.lexists(folder) else []
    except OSError as error:
        cause = f"the drop-ins cannot be listed: {error.strerror}"
        remedy = "make this a folder that the daemon's user can read, or remove it"
        raise ConfigError([f"{plain(folder)}: {cause}; {remedy}"]) from None
    # As in a shell's *.yaml, hidden files do not count. Editors keep their locks in such files.
    names = sorted(name for name in names if name.endswith(".yaml") and not name.startswith("."))
    paths = [path, *(os.path.join(folder, name) for name in names)]
    return [File(order, each, is_alone=not names) for order, each in enumerate(paths)]


def read_texts(files: Sequence[File], problems: Problems) -> dict[File, str]:
    """Return each file's text, with the lines that an editor shows. Raises ConfigError."""
    texts, room = {}, MAX_BYTES
    for file in files:
        try:
            data = _read_bytes(file, room + 1)
            room -= len(data)
            if room < 0:
                subject = "with this drop-in, the files are" if file.order else "the file is"
                cause = f"{subject} larger than the limit of {MAX_BYTES // 1024} KiB"
                problems.add(file.line(), cause)
                break
            texts[file] = _text(data, file, problems)
        except Unreadable as error:
            problems.add(error.line, error.cause)
    problems.raise_if_any()  # with a file missing or misindented, any other error is a guess
    return texts


def _read_bytes(file: File, limit: int) -> bytes:
    try:
        # The type is checked first, since opening a device can act on it, and a pipe would block.
        mode = os.stat(file.path).st_mode
        if stat.S_ISREG(mode):
            with open(os.open(file.path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY), "rb") as data:
                return data.read(limit) or b""
        kind = "a directory" if stat.S_ISDIR(mode) else "a device, pipe or socket"
        remedy = "move it out of this folder" if file.order else "name a YAML file"
        cause = f"this is {kind}, not a regular file; {remedy}"
    except FileNotFoundError:
        if file.order:
            cause = "this link leads to no file; mount or create its target, or remove the link"
        else:
            cause = "no such file; create it, or name another with --config"
    except PermissionError:
        cause = "permission denied; let the daemon's user read the file"
    except OSError as error:
        cause = f"the file cannot be read: {error.strerror}"
    except ValueError:
        cause = "this is not a possible file name"
    raise Unreadable(file.line(), cause)


def _text(data: bytes, file: File, problems: Problems) -> str:
    text = decode(data).removesuffix("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return "\n".join(
        line if line.isprintable() else _clean(line, file.line(number), problems)
        for number, line in enumerate(text.replace("\r", "\n").split("\n"), 1)
    )


def decode(data: bytes) -> str:
    """Return a file's text. In UTF-8, a byte that does not fit is kept as a surrogate."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # UTF-16 with no mark: in mostly ASCII text, every other byte is zero.
    for zeros, encoding in ((data[1::2], "utf-16-le"), (data[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return data.decode(encoding, "replace")
    return data.decode("utf-8", "surrogateescape")


def _clean(line: str, place: Line, problems: Problems) -> str:
    if "\0" in line:
        raise Unreadable(place, "a NUL byte shows that this is not text; save the file as UTF-8")
    line = "".join(map(_clean_character, line))
    content = line.lstrip(" \t")
    if "\t" in line[: len(line) - len(content)] and content and not content.startswith("#"):
        problems.add(place, "this line is indented with a tab, which YAML forbids; use spaces")
    return line.replace("\t", " ")


def _clean_character(character: str) -> str:
    if character.isprintable() or character == "\t":
        return character
    if character in _SPACES:
        return " "
    if character in _INVISIBLE:
        return ""
    # U+0085 and U+2028 are replaced too, since YAML would take them for the end of a comment.
    return _LEGACY_BYTES.get(character, UNDECODED)
