"""Reading quantities with units. Every quirk of Pint is handled here."""

import math
import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from ..base import limits
from ..base.errors import InputError
from ..base.typed import NUMBER, number_or_text, plain, refuse_comma
from .keywords import DEFAULT_BJERRUM
from .physical import ROOM_KELVIN, PhysicalSystem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pint import Quantity

#: Text with a unit, as "0.5 nm", or a quantity of Pint's.
WithUnit: TypeAlias = Union[str, "Quantity[Any]"]
#: A bare number is in Gouy-Chapman lengths.
Length: TypeAlias = Union[float, WithUnit]  # noqa: UP007
Lengths: TypeAlias = Union["ArrayLike", WithUnit]
Concentration: TypeAlias = Union["Molar", WithUnit]

_QUANTITY = re.compile(rf"({NUMBER})\s*\*?\s*(.*)")
_OVER_A_NUMBER = re.compile(rf"(.*?)/\s*(\(?)\s*({NUMBER})\s*\*?\s*(.*)")

#: Spellings that Pint does not know, or takes for something else, in the order of repair.
_SPELLINGS: list[tuple[str, Any]] = [
    (r"\\S([-+]?\d+)(\\N)?", r"^\1"),  # Grace
    (r"\\cE\\C|\\AA\b", "Å"),
    (r"\\mathrm|\\text|[${}]", ""),
    (r"(?:_|\b)per(?:_|\b)", "/"),
    (r"(?i)(?<![a-z])(aa|[aå]ngs?(tr[oö]e?ms?)?)(?![a-z])\.?", "Å"),
    (r"(?<![A-Za-z])A(?![A-Za-z])", "Å"),  # no quantity here is a current
    (r"(?i)\b((?:nano|pico|micro|milli)?(?:met(?:er|re)s?|molar))\b", lambda m: m[1].lower()),
    (r"\b(NM|Nm)\b", "nm"),
    (r"(?<=[mÅlL])\s?(-?\d)\b", r"^\1"),  # nm2, m-2
    (r"[·⋅]|(?<=[a-zA-Z])\.(?=[a-zA-Z])", " "),
    (r"(?i)^(#|ions?|atoms?|particles?|molecules?|number|charges?)?\s*/", "1/"),
    (r"(?i)\b(square|cubic) (\w+)", lambda m: f"{m[2]}^{2 + (m[1].lower() == 'cubic')}"),
]


def physical_system(
    sigma: WithUnit,
    valence: int = 1,
    *,
    bjerrum: WithUnit | None = None,
    temperature: float | WithUnit | None = None,
    permittivity: float | None = None,
) -> PhysicalSystem:
    """A plate and its counterions. Quantities are strings with a unit, or Pint's own.

    Args:
        sigma: The plate's charge density, of either sign: "0.01 e/Å^2", "-0.16 C/m²".
        valence: The counterions' charge in units of e, without its sign.
        bjerrum: The Bjerrum length of two unit charges; by default 7 Å.
        temperature: With ``permittivity``, in place of ``bjerrum``. A bare number is in kelvin.
        permittivity: The solvent's, relative to that of the vacuum.
    """
    charge = abs(charge_density("sigma", sigma))
    _within("sigma", charge, sigma, 1e-12, 1e6, "e/nm² in size")
    valence = limits.integer("valence", valence, 1, 100)
    if temperature is None and permittivity is None:
        given = DEFAULT_BJERRUM if bjerrum is None else bjerrum
        nm = _within("bjerrum", length_nm("bjerrum", given), given, 1e-3, 1e4, "nm")
        return PhysicalSystem(charge, valence, nm)
    if bjerrum is not None:
        raise InputError("give either bjerrum, or temperature and permittivity, but not both")
    if temperature is None or permittivity is None:
        raise InputError("temperature and permittivity go together; give both")
    kelvin, epsilon = _kelvin(temperature), limits.number("permittivity", permittivity, 1, 1e5)
    vacuum = _registry().Quantity(1, "e^2/(eps_0 k_B K)").m_as("nm") / (4 * math.pi)
    return PhysicalSystem(charge, valence, vacuum / (epsilon * kelvin), kelvin, epsilon)


def length_nm(name: str, value: Any) -> float:
    return magnitude(name, value, "nm", '"7 Å" or "0.7 nm"')


def charge_density(name: str, value: Any) -> float:
    return magnitude(name, value, "e/nm^2", '"0.01 e/Å^2", "1 e/nm²" or "0.16 C/m²"')


def energy_joule(name: str, value: object, physical: PhysicalSystem | None) -> float:
    """Read an energy, as "2e-20 J", "13 kJ/mol" or "5 kT", at the system's temperature."""
    if isinstance(value, str) and (thermal := re.fullmatch(r"(.*?)\s*k_?B?\s?T", value.strip())):
        kelvin = (physical and physical.temperature_kelvin) or ROOM_KELVIN
        count = limits.number(name, number_or_text(thermal[1]), -math.inf, math.inf)
        return count * 1.380649e-23 * kelvin
    return magnitude(name, value, "J", '"2.2e-20 J", "5 kT" or "13 kJ/mol"')


class Molar(float):
    """A concentration in mol/L that has been read already."""


def molarity(name: str, value: Any, least: float) -> Molar:
    known = isinstance(value, Molar)
    x = value if known else magnitude(name, value, "mol/L", '"10 mM" or "0.01 mol/L"')
    return Molar(_within(name, x, value, least, 5, "mol/L"))


def _within(name: str, x: float, typed: Any, low: float, high: float, unit: str) -> float:
    """A refusal repeats what was typed, not what that was converted to."""
    try:
        return limits.number(name, x, low, high)
    except InputError:
        raise InputError(f"{name} must be from {low:g} to {high:g} {unit}; got {typed}") from None


def reduced(name: str, value: Any, system: PhysicalSystem | None) -> Any:
    """Lengths that carry a unit, in Gouy-Chapman lengths. Anything else comes back as it is."""
    if isinstance(value, list | tuple):
        return [reduced(name, x, system) for x in value]
    unit = unit_of(value)
    if unit is None and (not isinstance(value, str) or not isinstance(number_or_text(value), str)):
        return value
    refuse_comma(name, value)
    if system is None:
        if unit is None and not _QUANTITY.fullmatch(plain(value)):
            return value
        raise InputError(
            f"{name} must be a number of Gouy-Chapman lengths; for a unit, as in {value!s:.40}, "
            "give sigma in place of xi"
        )
    if unit is None:
        return length_nm(name, value) / system.gouy_chapman_nm
    return numbers_of(value) * (length_nm(name, f"1 {unit}") / system.gouy_chapman_nm)


def unit_of(value: Any) -> str | None:
    """That of a quantity from any registry of Pint's, or from astropy."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return f"{value.units:D}"
    if str(getattr(value, "dtype", "")).startswith("pint["):
        return f"{value.dtype.units:D}"
    return str(value.unit) if hasattr(value, "unit") and hasattr(value, "value") else None


def numbers_of(quantity: Any) -> Any:
    holder = getattr(quantity, "pint", quantity)
    return holder.magnitude if hasattr(holder, "magnitude") else holder.value


def magnitude(name: str, value: Any, unit: str, examples: str) -> float:
    """``value`` in ``unit``; a value without a unit of that kind is refused."""
    text = str(value) if (own := unit_of(value)) is None else f"{numbers_of(value)} {own}"
    refuse_comma(name, text)
    match = _QUANTITY.fullmatch(plain(text))
    if match and not match[2]:
        raise InputError(f"{name} needs a unit, as in {examples}; got {text.strip()}")
    if match and (found := converted(float(number_or_text(match[1])), match[2], unit)) is not None:
        return found
    raise InputError(f"{name} must be a number and a unit, as in {examples}; got {text!r}")


@lru_cache(10_000)  # a sweep asks for the same few values many times
def converted(number: float, typed: str, unit: str) -> float | None:
    """``number`` of the ``typed`` unit in ``unit``; None if that is no unit of its kind.

    A count per area passes for charges, and a count per volume for a molarity.
    """
    typed = plain(typed)
    if unit == "K":
        typed = re.sub(r"(?i)^(°|deg(?:rees?)?)? ?(c|celsius)$", "degC", typed)
    if unit == "mol/L":
        typed = re.sub(
            r"\b[MU](M|MOL)\b", lambda m: m[0][0].lower() + m[1].replace("MOL", "mol"), typed
        )
    if re.search(r"\b[MGTPEZY](M|m|mol)\b", typed):  # a capital, not mega or peta
        return None
    for pattern, repair in _SPELLINGS:
        typed = re.sub(pattern, repair, typed.strip())
    if (parts := _OVER_A_NUMBER.fullmatch(typed)) and (under := float(number_or_text(parts[3]))):
        number, typed = number / under, f"{parts[1]}/({parts[4]}{'' if parts[2] else ')'}"
    # Pint would pass over a stray 1, as in "7 1 Å", and over most punctuation.
    if re.search(r"[^\w\s/*()°]", rest := re.sub(r"^1 ?/|\^ ?[-+]?\d\b", " ", typed)) or re.search(
        r"\d", rest
    ):
        return None
    for counted in [
        "",
        *{"e/nm^2": ["*e"], "mol/L": ["*particle"], "J": ["*particle"]}.get(unit, []),
    ]:
        with suppress(Exception):  # Pint's parser raises errors of many unrelated types
            return float(_registry().Quantity(number, typed + counted).m_as(unit))
    return None


def _kelvin(temperature: Any) -> float:
    bare = number_or_text(str(temperature))
    if isinstance(bare, float):
        note = ' K, or carry a unit, as in "25 degC"'  # a bare 25 is hardly meant in kelvin
        return limits.number("temperature", bare, 150, 1e4, note)
    kelvin = magnitude("temperature", temperature, "K", '"298 K" or "25 degC"')
    return _within("temperature", kelvin, temperature, 1, 1e4, "K")


@cache
def _registry() -> Any:
    import pint  # half a second that most runs do not need

    return pint.UnitRegistry()
