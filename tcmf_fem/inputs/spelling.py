"""Units as people write them, rewritten so that Pint reads them as they were meant."""

import re
from collections.abc import Callable

from ..base.typed import NUMBER, number_or_text, plain

#: Spellings that Pint does not know or takes for something else, each with its replacement.
Repairs = dict[str, str | Callable[[re.Match[str]], str]]


def _lower(match: re.Match[str]) -> str:
    return match[0].lower()


_DEGREES = r"(?:°|o|deg(?:rees?)?\.?)"
#: The units of which a product may be written without a space, as in "Cm^-2" or "molL^-1".
_NUMERATORS = r"[mμu]?C|e|[mμunp]?mol|k?J|kcal"
_DENOMINATORS = r"[cdnμu]?m|Å|[lL]|mol"

_MARKUP: Repairs = {
    r"\\S([-+]?\d+)(\\N)?": r"^\1",  # an exponent in Grace
    r"\\cE\\C|\\AA\b": "Å",  # in Grace and in LaTeX
    r"\\mathrm|\\text|[${}]": "",
}

#: Repairs that are safe only where a unit of this kind is expected.
_FOR_ONE_UNIT: dict[str, Repairs] = {
    "K": {
        rf"(?i)^{_DEGREES}? ?(c|celsius)$": "degC",
        rf"(?i)^{_DEGREES}? ?(f|fahrenheit)$": "degF",
        rf"(?i)^{_DEGREES}? ?(k|kelvin)$": "K",
    },
    "mol/L": {
        r"(?i)\b[mμunp]?mol": _lower,  # nobody means megamoles by MMOL
        r"\b[MU](?=M\b)": _lower,
        r"(?i)\blit(re|er)s?\b": "L",
    },
    "mV": {r"\bmv\b": "mV"},
    "J": {
        r"(?i)\bkj": "kJ",
        r"(?i)kcal|mol": _lower,
    },
}
_FOR_ONE_UNIT["mmol/L"] = _FOR_ONE_UNIT["mol/L"]
_FOR_ONE_UNIT["zJ"] = _FOR_ONE_UNIT["J"]

#: In the order in which they are applied.
_FOR_ALL_UNITS: Repairs = {
    r"(?:_|\b)per(?:_|\b)": "/",
    r"(?i)(?<![a-z])(aa|[aå]ngs?(tr[oö]e?ms?)?)(?![a-z])\.?": "Å",
    r"(?<![A-Za-z])A(?![A-Za-z])": "Å",  # no quantity here is a current
    r"(?i)\b(nano|pico|micro|milli)?(met(er|re)s?|molar)\b": _lower,
    r"\b(NM|Nm)\b": "nm",
    r"\be_?0\b": "e",
    r"(?<=[mÅlL])\s?(-?\d)\b": r"^\1",  # nm2 and m-2
    rf"\b({_NUMERATORS})(?=({_DENOMINATORS})\^-\d)": r"\1 ",
    r"[·⋅]|(?<=[a-zA-Z])\.(?=[a-zA-Z])": " ",
    r"(?i)^(#|ions?|sites?|atoms?|particles?|molecules?|number|charges?)?\s*/": "1/",
    r"(?i)\bsquare (\w+)": r"\1^2",
    r"(?i)\bcubic (\w+)": r"\1^3",
}

#: As in "e / 100 Å^2" or "e/(100 Å^2)".
_OVER_A_NUMBER = re.compile(
    rf"(?P<above>.*?)/\s*(?P<bracket>\(?)\s*(?P<divisor>{NUMBER})\s*\*?\s*(?P<below>.*)"
)


def for_pint(number: float, typed: str, expected: str) -> tuple[float, str] | None:
    """Rewrite a number and its typed unit, which is of the same kind as ``expected``.

    Return None if the unit may be misread.
    """
    unit = _repaired(plain(typed), _MARKUP | _FOR_ONE_UNIT.get(expected, {}))
    if re.search(r"\b[MGTPEZY](M|m|mol)\b", unit):  # Pint takes "Mm" or "PM" for mega or peta
        return None
    unit = _repaired(unit, _FOR_ALL_UNITS)

    # Pint allows no number in a unit, so a divisor goes into the number.
    parts = _OVER_A_NUMBER.fullmatch(unit)
    if parts and (divisor := float(number_or_text(parts["divisor"]))):
        closing = "" if parts["bracket"] else ")"
        unit = f"{parts['above']}/({parts['below']}{closing}"
        number /= divisor

    # Pint would pass over a stray 1, as in "7 1 Å", and over most punctuation.
    without_exponents = re.sub(r"^1 ?/|\^ ?[-+]?\d\b", " ", unit)
    if re.search(r"[^\w\s/*()°]|\d", without_exponents):
        return None
    return number, unit


def is_thermal_energy(typed: str) -> bool:
    """Tell whether a unit is kT, in a spelling such as kT, kBT, k_B T or RT."""
    text = _repaired(plain(typed), _MARKUP)
    return bool(re.fullmatch(r"(?i)(k[ _]?b?|r)[ *·]?t", text))


def _repaired(text: str, repairs: Repairs) -> str:
    """Apply the repairs in turn."""
    for pattern, replacement in repairs.items():
        text = re.sub(pattern, replacement, text).strip()
    return text
