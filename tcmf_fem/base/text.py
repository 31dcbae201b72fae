"""Reading a text file however its editor saved it."""

import codecs
import re

from .atomic import PathName
from .errors import InputError

#: Text beyond this is refused: a table of this size takes about ten seconds.
MOST_BYTES = 32_000_000


def read_input(path: PathName, most: int) -> bytes:
    """Read a user's file. One of more than ``most`` bytes is refused without reading it all."""
    try:
        with open(path, "rb") as file:
            content = file.read(most + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > most:
        raise InputError(f"{path} is larger than {most / 1e6:.0f} MB, the most that is read")
    return content


def read_text(path: PathName) -> str:
    """Read a user's text file, and give its lines plain ends.

    What is not Unicode is taken for Windows' western code page.
    """
    content = read_input(path, MOST_BYTES)
    try:
        text = content.decode(_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    return re.sub(r"\r+\n?", "\n", text)


def _encoding(content: bytes) -> str:
    """Tell the Unicode encoding from the byte order mark, or from the zeros of UTF-16."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content[:2]:  # UTF-16 without its mark
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8-sig"
