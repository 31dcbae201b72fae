"""The supported range of every input, checked without importing numpy."""

import math
from collections.abc import Callable, Collection
from typing import Any

from .errors import InputError
from .typed import refuse_comma

DEFAULT_TOL = 1e-6
DEFAULT_MAX_UNKNOWNS = 400_000

# TRANSITION: physics/keywords.py holds the keywords.
PHYSICAL = ("sigma", "valence", "bjerrum", "temperature", "permittivity")
WALL_AND_IONS = (
    "permittivity_ratio",
    "gap",
    "concentration",
    "salt",
    "diameter",
    "coion_diameter",
    "salt_diameter",
    "coion_valence",
)
GEOMETRIES = {"slit": ("separation",), "sphere": ("radius", "outer_radius", "volume_fraction")}
KEYWORDS = (*WALL_AND_IONS, *GEOMETRIES["slit"], *GEOMETRIES["sphere"])
#: Those that are lengths.
LENGTHS = tuple(x for x in KEYWORDS if x.endswith(("gap", "diameter", "separation", "radius")))
#: All that can make a system.
SYSTEM = ("xi", *PHYSICAL, "charge", *KEYWORDS)
CLOSURES = ("paper", "self-consistent", "hnc", "flat-hnc")

#: Called with the number of steps done and the number planned so far.
Progress = Callable[[int, int], object]


def number(name: str, value: Any, low: float, high: float, note: str = "") -> float:
    """Return ``value`` as a float in [low, high], or say why it is not one."""
    refuse_comma(name, value)
    try:
        x = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        x = math.nan
    for end in (low, high):  # 0.1**3 is not quite 0.001
        x = end if math.isclose(x, end, rel_tol=1e-14) else x
    if not low <= x <= high:
        shown = repr(value) if math.isnan(x) and not isinstance(value, float) else f"{x:.15g}"
        raise InputError(f"{name} must be a number from {low:g} to {high:g}{note}; got {shown}")
    return float(x) + 0.0  # -0.0 becomes 0.0


def integer(name: str, value: Any, low: int, high: int) -> int:
    x = number(name, value, low, high)
    if not x.is_integer():
        raise InputError(f"{name} must be a whole number from {low} to {high}; got {x:g}")
    return int(x)


def tolerance(tol: Any, curved: bool = False) -> float:
    """Curved cells take the scikit-fem forms, which are slower than the kernel."""
    if curved:
        return number("tol", 1e-4 if tol is None else tol, 1e-6, 1e-3, " on a sphere")
    return number("tol", DEFAULT_TOL if tol is None else tol, 1e-8, 1e-3)


def unknowns(max_unknowns: Any) -> int:
    return integer("max_unknowns", max_unknowns, 100, 10**7)


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}; got {value!r}")
    return value
