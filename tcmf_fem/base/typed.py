"""Numbers as people type them."""

import re
import unicodedata

from .errors import InputError

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")

#: 2.5, 2.5e4, 10^4 or 2.5 x 10^4.
NUMBER = (
    r"[-+]?(?:(?:(?:\d+\.?\d*|\.\d+)\s*[x×*·]\s*)?10\^[-+]?\d{1,3}(?![.\d])"
    r"|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)"
)


def plain(text: str) -> str:
    """With one minus sign, one Å, one space, and ^ for every way to write a power."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-").replace("**", "^")
    return re.sub(r"\s*\^\s*[{(]([-+]?\d+)[})]", r"^\1", " ".join(text.split()))


def number_or_text(text: str) -> float | str:
    """The number, or else the text itself, which may be a quantity or may be refused later."""
    if re.fullmatch(NUMBER, typed := plain(text)):
        typed = re.sub(r"\s*[x×*·]\s*10\^", "e", typed)
        return float(typed.replace("10^", "1e"))
    try:
        return float(typed) if typed.lstrip("+-").isalpha() else text  # nan and inf
    except ValueError:
        return text


def refuse_comma(name: str, value: object) -> None:
    """1,000 may be one or a thousand, and Pint would delete the comma."""
    if isinstance(value, str) and "," in value:
        raise InputError(f"{name} has a comma in {value!r}; write numbers with a decimal point")
