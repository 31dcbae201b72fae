"""Array types, Gauss quadrature, and the conversions at the edge of the public API."""

import math
from functools import cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
#: What a public function of position returns: a float for one point, and an array for several.
FloatOrArray: TypeAlias = float | Array

#: On this many panels to a decade, a ten-point Gauss rule integrates a power law to round-off.
PANELS_PER_DECADE = 6


class NumberWithError(NamedTuple):
    """A number with its absolute error."""

    value: float
    error: float


class ValuesWithErrors(NamedTuple):
    """The values of a function at some points, with their absolute errors."""

    values: Array
    errors: Array


class GaussRule(NamedTuple):
    """A Gauss-Legendre rule on each of a row of intervals, as arrays [interval, point]."""

    offsets: Array  #: from the interval's left edge, which keeps the digits of a short interval
    weights: Array


def coordinate(name: str, value: object, *, signed: bool = False) -> Array:
    """Turn a user's coordinates into a float array. NaN is refused, and a minus unless signed."""
    if hasattr(value, "units"):
        raise InputError(f"{name} takes no unit here; lengths are in Gouy-Chapman lengths")
    try:
        x = np.asarray(value).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a real number or an array of them") from None
    bad = np.isnan(x) if signed else ~(x >= 0)
    if bad.any():
        allowed = "a number" if signed else "0 or more"
        raise InputError(f"{name} must be {allowed}; got {x[bad].flat[0]:g}")
    return x


def unwrap(values: FloatOrArray) -> FloatOrArray:
    """Return a float where a user asked about one point, and the array otherwise."""
    if np.ndim(values) == 0:
        return float(values)
    return values


def frozen(values: ArrayLike) -> Array:
    """Make a read-only copy, for a field of an immutable result."""
    copy = np.array(values, dtype=np.float64)
    copy.flags.writeable = False
    return copy


_leggauss = cache(np.polynomial.legendre.leggauss)


def gauss(edges: Array, points: int) -> GaussRule:
    """Put a Gauss-Legendre rule of so many points on each interval between the edges."""
    nodes, weights = _leggauss(points)
    half_widths = np.diff(edges)[..., None] / 2
    return GaussRule(half_widths * (1 + nodes), half_widths * weights)


def panels(low: float, high: float) -> Array:
    """Return edges from ``low`` to ``high`` that are evenly spaced in the logarithm."""
    count = math.ceil(PANELS_PER_DECADE * math.log10(high / low))
    return np.geomspace(low, high, count + 1)


def sums_above(parts: Array) -> Array:
    """Given a value on each panel, return at each edge the sum over the panels above it."""
    from_the_top = np.cumsum(parts[::-1])
    return np.r_[from_the_top[::-1], 0]


def sums_below(parts: Array) -> Array:
    """Given a value on each panel, return at each edge the sum over the panels below it."""
    return np.r_[0, np.cumsum(parts)]
