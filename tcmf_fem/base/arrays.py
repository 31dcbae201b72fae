"""Array types, and the conversions at the edge of the public API."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[np.floating[Any]]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]


def coordinate(name: str, value: ArrayLike, *, signed: bool = False) -> Array:
    """A user's coordinates as a float array; NaN is refused, and so is a minus unless signed."""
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


def unwrap(values: ArrayLike) -> Any:
    """A float for a scalar question and an array for an array."""
    return np.asarray(values).item() if np.ndim(values) == 0 else values


def frozen(values: ArrayLike) -> Array:
    """A read-only copy, for the fields of immutable results."""
    copy = np.array(values, dtype=np.float64)
    copy.flags.writeable = False
    return copy


_leggauss = cache(np.polynomial.legendre.leggauss)


def gauss(edges: Array, points: int) -> tuple[Array, Array]:
    """Gauss-Legendre offsets from each left edge, and weights: one row per interval."""
    x, w = _leggauss(points)
    half = np.diff(edges)[..., None] / 2
    return half * (1 + x), half * w


def panels(low: float, high: float) -> Array:
    """Edges from ``low`` to ``high``, six to a decade."""
    return np.geomspace(low, high, math.ceil(6 * math.log10(high / low)) + 1)


def sums_above(parts: Array) -> Array:
    """At each edge of a row of panels, the sum of the panels above it."""
    return np.r_[np.cumsum(parts[::-1])[::-1], 0]
