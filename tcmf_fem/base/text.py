"""Reading a text file however its editor saved it."""

import codecs
import re

from .atomic import PathName
from .errors import InputError

#: Text beyond this is refused: a table of this size takes about ten seconds.
MOST_BYTES = 32_000_000


def read_input(path: PathName, most: int) -> bytes:
    """At most ``most`` bytes are ever read, so that a huge file is refused at once."""
    try:
        with open(path, "rb") as file:
            content = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > most:
        raise InputError(f"{path} is larger than {most / 1e6:.0f} MB, the most that is read")
    return content


def read_text(path: PathName) -> str:
    """With plain line ends. What is not Unicode is taken for Windows' western code page."""
    content = read_input(path, MOST_BYTES)
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n?", "\n", text)


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content[:2]:  # UTF-16 without its mark
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8-sig"
