"""Reading quantities with units. This is the only module that calls Pint."""

import math
import re
from contextlib import suppress
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from ..base import limits
from ..base.errors import InputError
from ..base.typed import NUMBER, number_or_text, plain, refuse_comma
from . import spelling
from .keywords import DEFAULT_BJERRUM
from .physical import BOLTZMANN, ROOM_KELVIN, PhysicalSystem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from pint import Quantity, UnitRegistry

#: Text with a unit, as "0.5 nm", or a quantity of Pint's.
WithUnit: TypeAlias = Union[str, "Quantity[Any]"]
#: A bare number is in Gouy-Chapman lengths.
Length: TypeAlias = Union[float, WithUnit]  # noqa: UP007
Lengths: TypeAlias = Union["ArrayLike", WithUnit]
#: The only bare number that is allowed is 0.
Concentration: TypeAlias = Union[float, WithUnit]  # noqa: UP007
#: A whole number, or text with a sign, as "2+".
Valence: TypeAlias = int | str

_QUANTITY = re.compile(rf"(?P<number>{NUMBER})\s*\*?\s*(?P<unit>.*)")
#: For each expected unit, a factor that people leave out. With it, 1/nm² is read as e/nm²,
#: 1/nm³ as particles per nm³, and kJ/mol as the energy of one particle.
_IMPLIED_FACTOR = {
    "e/nm^2": "e",
    "e/nm": "e",
    "mol/L": "particle",
    "J": "particle",
    "zJ": "particle",
}

#: The ranges of a physical system. They are wide, and only catch a wrong unit.
_SIGMA_RANGE = (1e-12, 1e6)  # e/nm²
_BJERRUM_RANGE = (1e-3, 1e4)  # nm
_PERMITTIVITY_RANGE = (1, 1e5)
_KELVIN_RANGE = (1, 1e4)
_BARE_KELVIN_RANGE = (150, 1e4)  # a bare 25 is hardly meant in kelvin
_MOLAR_RANGE = (1e-12, 5)
HIGHEST_VALENCE = 100


def physical_system(
    sigma: WithUnit | None = None,
    valence: Valence = 1,
    *,
    bjerrum: WithUnit | None = None,
    temperature: float | WithUnit | None = None,
    permittivity: float | None = None,
) -> PhysicalSystem:
    """Describe a real surface and its counterions. Quantities are text with a unit, or Pint's.

    Args:
        sigma: The surface's charge density, of either sign: "0.01 e/Å^2", "-0.16 C/m²".
            Leave it out if the system is to be given a ``potential`` or ``sites``.
        valence: The counterions' charge in units of e. A sign, as in "2+" or -1, is ignored.
        bjerrum: The Bjerrum length of two unit charges; by default 7 Å.
        temperature: With ``permittivity``, in place of ``bjerrum``. A bare number is in kelvin.
        permittivity: The solvent's, relative to that of the vacuum.
    """
    density = math.nan
    if sigma is not None:
        density = charge_density("sigma", sigma)
        within("sigma", abs(density), _SIGMA_RANGE, "e/nm² in size", typed=sigma)
    return physical_system_at(
        density, valence, bjerrum=bjerrum, temperature=temperature, permittivity=permittivity
    )


def physical_system_at(
    e_per_nm2: float,
    valence: Valence = 1,
    *,
    bjerrum: WithUnit | None = None,
    temperature: float | WithUnit | None = None,
    permittivity: float | None = None,
) -> PhysicalSystem:
    """Read the other arguments of :func:`physical_system`, once the charge density is known."""
    q = unsigned_valence("valence", valence, HIGHEST_VALENCE)
    sign = -1 if e_per_nm2 < 0 else 1
    if temperature is None and permittivity is None:
        typed = DEFAULT_BJERRUM if bjerrum is None else bjerrum
        bjerrum_nm = within("bjerrum", length_nm("bjerrum", typed), _BJERRUM_RANGE, "nm", typed)
        return PhysicalSystem(abs(e_per_nm2), q, bjerrum_nm, sign=sign)

    if bjerrum is not None:
        raise InputError("give either bjerrum, or temperature and permittivity, but not both")
    if temperature is None or permittivity is None:
        raise InputError("temperature and permittivity go together; give both")
    kelvin = temperature_kelvin(temperature)
    epsilon = limits.number("permittivity", permittivity, *_PERMITTIVITY_RANGE)
    # The Bjerrum length is e²/(4π ε₀ ε kT).
    constants_nm = _registry().Quantity(1, "e^2/(eps_0 k_B K)").m_as("nm")
    in_vacuum_at_one_kelvin = constants_nm / (4 * math.pi)
    bjerrum_nm = in_vacuum_at_one_kelvin / (epsilon * kelvin)
    return PhysicalSystem(abs(e_per_nm2), q, bjerrum_nm, kelvin, epsilon, sign)


# One reader for each kind of quantity. Each names its keyword in a refusal.


def length_nm(name: str, value: object) -> float:
    """Read a length with its unit, in nm."""
    return magnitude(name, value, "nm", '"7 Å" or "0.7 nm"')


def charge_density(name: str, value: object) -> float:
    """Read a charge per area, in e/nm²."""
    return magnitude(name, value, "e/nm^2", '"0.01 e/Å^2", "1 e/nm²" or "0.16 C/m²"')


def line_charge(name: str, value: object) -> float:
    """Read a charge per length, in e/nm."""
    return magnitude(name, value, "e/nm", '"5.9 e/nm" or "1 e per 1.7 Å"')


def total_charge(name: str, value: object) -> float:
    """Read a charge in units of e, which is also what a bare number means."""
    bare = _bare_number(value)
    if bare is not None:
        return bare
    return magnitude(name, value, "e", '"-100 e"')


def energy_joule(name: str, value: object, physical: PhysicalSystem | None) -> float:
    """Read an energy, as "2e-20 J", "13 kJ/mol" or "5 kT", at the system's temperature."""
    parts = _QUANTITY.fullmatch(plain(value)) if isinstance(value, str) else None
    if parts and spelling.is_thermal_energy(parts["unit"]):
        kelvin = ROOM_KELVIN
        if physical and physical.temperature_kelvin:
            kelvin = physical.temperature_kelvin
        return float(number_or_text(parts["number"])) * BOLTZMANN * kelvin
    return magnitude(name, value, "J", '"2.2e-20 J", "5 kT" or "13 kJ/mol"')


class Molar(float):
    """A concentration in mol/L that has been read already, and so needs no unit."""


def molarity(name: str, value: object) -> Molar:
    """Read a concentration, in mol/L. Zero is allowed, with or without a unit."""
    if isinstance(value, Molar):
        molar = float(value)
    elif _bare_number(value) == 0:
        molar = 0.0
    else:
        molar = magnitude(name, value, "mol/L", '"10 mM" or "0.01 mol/L"')
    if molar == 0:
        return Molar(0)
    return Molar(within(name, molar, _MOLAR_RANGE, "mol/L, or 0", typed=value))


def unsigned_valence(name: str, value: object, most: int) -> int:
    """Read a valence such as 2, -1 or "2+", and drop its sign."""
    size = value
    if isinstance(value, str):
        size = re.sub(r"(?<=\d) ?[-+]$", "", plain(value))
    bare = _bare_number(size)
    if bare is None or not bare.is_integer() or not 1 <= abs(bare) <= most:
        got = f"{value:g}" if isinstance(value, float) else value
        raise InputError(f"{name} must be a whole number from 1 to {most} in size; got {got}")
    return int(abs(bare))


def temperature_kelvin(temperature: object) -> float:
    """Read a temperature, in kelvin."""
    bare = _bare_number(temperature)
    if bare is not None:
        note = ' K, or carry a unit, as in "25 degC"'
        return limits.number("temperature", bare, *_BARE_KELVIN_RANGE, note)
    kelvin = magnitude("temperature", temperature, "K", '"298 K" or "25 degC"')
    return within("temperature", kelvin, _KELVIN_RANGE, "K", typed=temperature)


def reduced(name: str, value: object, system: PhysicalSystem | None) -> Any:
    """Convert lengths that carry a unit to Gouy-Chapman lengths. Return anything else as it is.

    The value may be one length, a list of them, or an array with a unit.
    """
    if isinstance(value, list | tuple):
        return [reduced(name, length, system) for length in value]
    if not carries_unit(value):
        return value
    refuse_comma(name, value)

    if system is None:
        if isinstance(value, str) and not _QUANTITY.fullmatch(plain(value)):
            return value  # it is no length at all, and the caller's refusal gives the range
        raise InputError(
            f"{name} must be a number of Gouy-Chapman lengths; for a unit, as in {value!s:.40}, "
            "give sigma in place of xi"
        )
    if isinstance(value, str):
        return length_nm(name, value) / system.gouy_chapman_nm
    one_unit = length_nm(name, f"1 {unit_of(value)}") / system.gouy_chapman_nm
    return numbers_of(value) * one_unit


def length_within(
    name: str,
    value: object,
    system: PhysicalSystem | None,
    allowed: tuple[float, float],
    note: str = "",
) -> float:
    """Read one length in Gouy-Chapman lengths. If it came with a unit, a refusal speaks in nm."""
    low, high = allowed
    length = reduced(name, value, system)
    try:
        return limits.number(name, length, low, high, f" Gouy-Chapman lengths{note}")
    except InputError:
        if not system or not carries_unit(value):
            raise
    nm = system.gouy_chapman_nm
    raise InputError(f"{name} must be from {low * nm:.4g} to {high * nm:.4g} nm{note}; got {value}")


def shown(length: float, system: PhysicalSystem | None) -> str:
    """Word a reduced length for a message, in nm too if there is a physical system."""
    text = f"{length:.6g} Gouy-Chapman lengths"
    if system:
        text += f" ({length * system.gouy_chapman_nm:.4g} nm)"
    return text


# What all the readers share


def within(name: str, x: float, allowed: tuple[float, float], unit: str, typed: object) -> float:
    """Check the range of a converted quantity. A refusal repeats what was typed."""
    low, high = allowed
    try:
        return limits.number(name, x, low, high)
    except InputError:
        raise InputError(
            f"{name} must be from {low:.4g} to {high:.4g} {unit}; got {typed}"
        ) from None


def carries_unit(value: object) -> bool:
    """Tell whether a value is a quantity, or text that is more than a number."""
    if isinstance(value, str):
        return isinstance(number_or_text(value), str)
    return unit_of(value) is not None


def unit_of(value: object) -> str | None:
    """Return the unit of a quantity of Pint's or astropy's, or of a column of pint-pandas."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        return f"{value.units:D}"
    if hasattr(value, "dtype") and str(value.dtype).startswith("pint["):
        return f"{value.dtype.units:D}"
    if hasattr(value, "unit") and hasattr(value, "value"):
        return str(value.unit)
    return None


def numbers_of(quantity: Any) -> Any:
    """Return the number or the array in a quantity for which :func:`unit_of` finds a unit."""
    holder = getattr(quantity, "pint", quantity)
    return holder.magnitude if hasattr(holder, "magnitude") else holder.value


def magnitude(name: str, value: object, unit: str, examples: str) -> float:
    """Express one quantity in ``unit``. A value without a unit of that kind is refused."""
    own_unit = unit_of(value)
    text = str(value) if own_unit is None else f"{numbers_of(value)} {own_unit}"
    refuse_comma(name, text)
    parts = _QUANTITY.fullmatch(plain(text))
    if parts:
        if not parts["unit"]:
            raise InputError(f"{name} needs a unit, as in {examples}; got {text.strip()}")
        result = converted(float(number_or_text(parts["number"])), parts["unit"], unit)
        if result is not None:
            return result
    raise InputError(f"{name} must be a number and a unit, as in {examples}; got {text!r}")


@lru_cache(10_000)  # a sweep asks for the same few values many times
def converted(number: float, typed: str, unit: str) -> float | None:
    """Express ``number`` of the ``typed`` unit in ``unit``, or return None if that cannot be."""
    spelt = spelling.for_pint(number, typed, expected=unit)
    if spelt is None:
        return None
    number, spelt_unit = spelt
    readings = [spelt_unit]
    if unit in _IMPLIED_FACTOR:
        readings.append(f"{spelt_unit}*{_IMPLIED_FACTOR[unit]}")
    for reading in readings:
        with suppress(Exception):  # Pint's parser raises errors of many unrelated types
            return float(_registry().Quantity(number, reading).m_as(unit))
    return None


def _bare_number(value: object) -> float | None:
    """Return a number that came without a unit, even as text, and None for anything else."""
    if unit_of(value) is not None:
        return None
    number = number_or_text(str(value))
    return None if isinstance(number, str) else number


@cache
def _registry() -> "UnitRegistry[Any]":
    """Load Pint's units on first use. That takes half a second, which most runs do not need."""
    import pint

    return pint.UnitRegistry()
