"""Reading quantities with units. Every quirk of Pint is handled here."""

import math
import re
import unicodedata
from functools import cache
from typing import Any

from ..base import limits
from ..base.errors import InputError
from .physical import PhysicalSystem

DEFAULT_BJERRUM = "7 Å"  # water at room temperature, as in the paper's Table 1

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*\*?\s*(.*?)\s*", re.S)


def physical_system(
    sigma: Any,
    valence: int = 1,
    *,
    bjerrum: Any = None,
    temperature: Any = None,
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
    charge = abs(magnitude("sigma", sigma, "e/nm^2", '"0.01 e/Å^2", "1 e/nm²" or "0.16 C/m²"'))
    limits.number("sigma", charge, 1e-12, 1e6, " e/nm² in size")
    valence = limits.integer("valence", valence, 1, 100)
    if temperature is None and permittivity is None:
        given = DEFAULT_BJERRUM if bjerrum is None else bjerrum
        nm = limits.number("bjerrum", length_nm("bjerrum", given), 1e-3, 1e4, " nm")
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


def magnitude(name: str, value: Any, unit: str, examples: str) -> float:
    """``value`` in ``unit``; a value without a unit of that kind is refused."""
    # Through text, a quantity from any of Pint's registries will do.
    text = f"{value.magnitude} {value.units:D}" if hasattr(value, "units") else str(value)
    match = _QUANTITY.fullmatch(unicodedata.normalize("NFC", text).replace("\N{MINUS SIGN}", "-"))
    if match and not match[2]:
        raise InputError(f"{name} needs a unit, as in {examples}; got {text.strip()}")
    typed = re.sub(r"(?<=[mÅ])(-?\d)\b", r"^\1", match[2]) if match else ""  # nm2, m-2
    if match:
        try:
            return float(_registry().Quantity(float(match[1]), typed).m_as(unit))
        except Exception:  # Pint's parser raises errors of many unrelated types
            pass
    hint = ' ("A" is the ampere: type Å or angstrom)' if re.search(r"\bA(\b|\d|²)", typed) else ""
    raise InputError(f"{name} must be a number and a unit, as in {examples}; got {text!r}{hint}")


def _kelvin(temperature: Any) -> float:
    bare = _QUANTITY.fullmatch(str(temperature))
    if bare and not bare[2]:
        note = ' K, or carry a unit, as in "25 degC"'  # a bare 25 is hardly meant in kelvin
        return limits.number("temperature", float(bare[1]), 150, 1e4, note)
    kelvin = magnitude("temperature", temperature, "K", '"298 K" or "25 degC"')
    return limits.number("temperature", kelvin, 1, 1e4, " K")


@cache
def _registry() -> Any:
    import pint  # half a second that most runs do not need

    return pint.UnitRegistry()
