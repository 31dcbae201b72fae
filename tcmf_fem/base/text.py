"""Reading a text file however its editor saved it."""

import codecs
import re
from pathlib import Path

from .atomic import PathName
from .errors import InputError


def read_input(path: PathName) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def read_text(path: PathName) -> str:
    """With plain line ends. A byte that is not UTF-8 becomes �, harmless in a comment."""
    content = read_input(path)
    return re.sub(r"\r+\n?", "\n", content.decode(_encoding(content), errors="replace"))


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content[:2]:  # UTF-16 without its mark
        return "utf-16-le" if content[0] else "utf-16-be"
    return "utf-8-sig"
