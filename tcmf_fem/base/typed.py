"""Numbers as people type them, or paste them from a paper."""

import re
import unicodedata

from .errors import InputError

_DECIMAL = r"(?:\d+\.?\d*|\.\d+)"
_TIMES = r"\s*[x×*·]\s*"
#: A number such as 2.5, 2.5e4, 10^4 or 2.5 x 10^4.
NUMBER = (
    rf"[-+]?(?:(?:{_DECIMAL}{_TIMES})?10\^[-+]?\d{{1,3}}(?![.\d])"
    rf"|{_DECIMAL}(?:[eE][-+]?\d+)?)"
)

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺"
_LOWERED = str.maketrans(_SUPERSCRIPTS, "0123456789-+")
#: The minus sign, and the hyphens and dashes that word processors put in its place.
_DASHES = "[\N{MINUS SIGN}\N{HYPHEN}-\N{HORIZONTAL BAR}]"
#: Small circles that stand for a degree sign before the letter of a temperature scale.
_CIRCLES = "[\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}⁰](?= ?[CFKcfk])"


def plain(text: str) -> str:
    """Give text one kind of minus, degree sign, Å and space, and write every power with ^."""
    text = re.sub(_CIRCLES, "°", text)
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda power: "^" + power[0].translate(_LOWERED), text)
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(_DASHES, "-", text)
    text = " ".join(text.split()).replace("**", "^")
    return re.sub(r"\s*\^\s*[{(]([-+]?\d+)[})]", r"^\1", text)  # ^{-2} and ^(-2) become ^-2


def number_or_text(text: str) -> float | str:
    """Read a number. Any other text comes back as it is, since it may be a quantity or a name."""
    typed = plain(text)
    if re.fullmatch(NUMBER, typed):
        typed = re.sub(rf"{_TIMES}10\^", "e", typed)
        return float(typed.replace("10^", "1e"))
    if re.fullmatch(r"(?i)[-+]?(nan|inf|infinity)", typed):
        return float(typed)
    return text


def percentage(text: str) -> float | None:
    """Read "1%" as 0.01, and return None for text that is no percentage."""
    match = re.fullmatch(rf"({NUMBER}) ?%", plain(text))
    if not match:
        return None
    return float(number_or_text(match[1])) / 100


def refuse_comma(name: str, value: object) -> None:
    """Refuse a comma, because 1,000 may be one or a thousand, and Pint would delete it."""
    if isinstance(value, str) and "," in value:
        raise InputError(f"{name} has a comma in {value!r}; write numbers with a decimal point")
