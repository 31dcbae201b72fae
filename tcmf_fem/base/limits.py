"""Checks that a user's numbers lie in their supported ranges. They need no numpy."""

import math
from collections.abc import Callable, Collection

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

#: Where solves cost more, ``tol`` has another default and another limit. A sphere takes the
#: scikit-fem forms in place of the kernel, a cylinder is 3D, and a pattern's background is solved.
_LOOSER_DEFAULT_TOL = {"sphere": 1e-4, "cylinder": 1e-3, "pattern": 1e-5}
_TIGHTEST_TOL = {"sphere": 1e-6, "cylinder": 1e-4, "pattern": 1e-6}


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
    if tol is None:
        return _LOOSER_DEFAULT_TOL.get(geometry, DEFAULT_TOL)
    note = f" on a {geometry}" if geometry in _TIGHTEST_TOL else ""
    return number("tol", tol, _TIGHTEST_TOL.get(geometry, 1e-8), 1e-3, note)


def unknowns(max_unknowns: object) -> int:
    """Check the number of unknowns at which refinement gives up."""
    return integer("max_unknowns", max_unknowns, 100, 10**7)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """Return ``value`` if it is one of the allowed names, and list those otherwise."""
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}; got {value!r}")
    return value
