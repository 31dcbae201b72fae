"""Checks that a user's numbers lie in their supported ranges. They need no numpy."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

from .errors import InputError
from .typed import percentage, refuse_comma

DEFAULT_TOL = 1e-6
DEFAULT_MAX_UNKNOWNS = 400_000

CLOSURES = ("paper", "self-consistent", "hnc", "flat-hnc", "pb")

#: A sphere's mesh leaves out a ball of this fraction of the radius, where all angles would meet.
#: That ball holds the cube of this fraction of the field's energy inside the sphere.
UNMESHED_CORE = 1e-3

#: A function that is called with the number of steps done and the number planned so far.
Progress = Callable[[int, int], object]

#: These arguments are fractions, so they alone may be written as percentages.
_FRACTIONS = ("tol", "volume_fraction", "permittivity_ratio", "regulation", "amplitude", "alpha")

#: A number this close to an end of its range counts as that end: 0.1**3 is not quite 0.001.
_ROUND_OFF = 1e-14


class Tolerances(NamedTuple):
    """The range of ``tol`` for the finite elements in one geometry."""

    default: float
    tightest: float
    loosest: float = 1e-3


#: A sphere takes the scikit-fem forms, which are slower than the kernel, and a cylinder is 3D.
_CURVED_TOLERANCES = {
    "sphere": Tolerances(default=1e-4, tightest=1e-6),
    "cylinder": Tolerances(default=1e-3, tightest=1e-4),
    "pattern": Tolerances(default=1e-5, tightest=1e-6),  # its background is itself solved
}
_FLAT_TOLERANCES = Tolerances(default=DEFAULT_TOL, tightest=1e-8)


def number(name: str, value: object, low: float, high: float, note: str = "") -> float:
    """Return ``value`` as a float in [low, high], or say why it is not one.

    A refusal puts the ``note`` after the range, as in " nm" or " on a sphere".
    """
    refuse_comma(name, value)
    x = _as_float(value, is_fraction=name in _FRACTIONS)
    for end in (low, high):
        if math.isclose(x, end, rel_tol=_ROUND_OFF):
            x = end
    if low <= x <= high:
        return float(x) + 0.0  # the sum turns -0.0 into 0.0

    was_numeric = isinstance(value, float) or not (isinstance(value, str) or math.isnan(x))
    shown = f"{x:.15g}" if was_numeric else repr(value)
    raise InputError(f"{name} must be a number from {low:g} to {high:g}{note}; got {shown}")


def _as_float(value: object, is_fraction: bool) -> float:
    """Convert a number, or a fraction's percentage. All else becomes NaN, which is in no range."""
    if isinstance(value, str):
        fraction = percentage(value) if is_fraction else None
        return math.nan if fraction is None else fraction
    if isinstance(value, bytes | bool):
        return math.nan
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def integer(name: str, value: object, low: int, high: int) -> int:
    """Return ``value`` as a whole number in [low, high], or say why it is not one."""
    x = number(name, value, low, high)
    if not x.is_integer():
        raise InputError(f"{name} must be a whole number from {low} to {high}; got {x:g}")
    return int(x)


def tolerance_at(tol: object, geometry: str) -> float:
    """Check the finite elements' ``tol`` for the geometry of this name. None gives the default."""
    allowed = _CURVED_TOLERANCES.get(geometry, _FLAT_TOLERANCES)
    if tol is None:
        return allowed.default
    note = f" on a {geometry}" if geometry in _CURVED_TOLERANCES else ""
    return number("tol", tol, allowed.tightest, allowed.loosest, note)


def unknowns(max_unknowns: object) -> int:
    """Check the number of unknowns at which refinement gives up."""
    return integer("max_unknowns", max_unknowns, 100, 10**7)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """Return ``value`` if it is one of the allowed names, and list those otherwise."""
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}; got {value!r}")
    return value
