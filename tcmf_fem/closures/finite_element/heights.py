"""Choosing the heights at which to solve, until the curve through them meets ``tol``.

The numbers here affect only speed: the curve's own error estimate decides when to stop.
"""

import math
from collections.abc import Callable

import numpy as np

from ...base.arrays import Array, Mask
from ...base.errors import ConvergenceError
from .curve import Curve
from .scales import ForceScales

MAX_HEIGHTS = 400
#: If new heights do not help, all are solved again this much more accurately, at most so often.
TIGHTENING, MOST_TIGHTENINGS = 4, 2
#: An interval is halved if interpolation takes this share of ``tol`` and little is to spare.
INTERPOLATION_SHARE, NEARLY_ALL = 0.3, 0.9


def solve_until_smooth(
    curve_with: Callable[[Array, float], Curve], scales: ForceScales, tol: float, accuracy: float
) -> Curve:
    """``curve_with`` solves at further heights to an accuracy, and gives the curve through all."""
    pending, reached, tightenings = first_heights(scales, tol), math.inf, 0
    while tightenings <= MOST_TIGHTENINGS:
        try:
            curve = curve_with(pending, accuracy / TIGHTENING**tightenings)
        except ConvergenceError as error:
            raise ConvergenceError(f"the profile missed tol = {tol:g}: {error}", reached) from None
        if curve.reached <= tol:
            return curve
        stalled, reached = curve.reached > reached, min(reached, curve.reached)
        noise, interpolation = (x / tol for x in curve.relative_errors)
        too_long = (interpolation > INTERPOLATION_SHARE) & (interpolation + noise > NEARLY_ALL)
        pending = scales.map.z(_midpoints(curve.theta, too_long))
        if len(curve.heights.z) > MAX_HEIGHTS:
            break
        if stalled or not len(pending):  # what is left comes from the solves themselves
            pending, reached, tightenings = curve.heights.z, curve.reached, tightenings + 1
    message = (
        f"xi = {scales.xi:g}: asked for tol = {tol:g} but the profile reached only {reached:.1e}"
    )
    raise ConvergenceError(message, reached)


def first_heights(scales: ForceScales, tol: float) -> Array:
    """Evenly in θ. Their number for each digit of ``tol`` is a fit to what profiles ended with."""
    digits, decades, system = -math.log10(tol), math.log10(scales.xi), scales.system
    if scales.relative:
        count = round(digits * (5.7 + (0.72 if decades > 0 else -0.55) * decades))
        outwards = min(max(0.2 * (decades - 2), 0), 0.5)  # strong coupling has detail near z = Ξ
    else:
        span = scales.map.span + 2 * bool(system.wall.contrast)
        count = max(round(digits * (2 + 2.4 * math.sqrt(span) - system.geometry.bounded * 1.4)), 11)
        outwards = 0
    even = np.linspace(0, np.pi, count)
    return scales.map.z(np.minimum(even + outwards * np.sin(even), np.pi))


def _midpoints(theta: Array, marked: Mask) -> Array:
    """Of the marked intervals, and of any that would be left four times as long as a neighbour."""
    h = np.diff(theta)
    while True:
        new = np.pad(np.where(marked, h / 2, h), 1, mode="edge")
        abrupt = ~marked & (h > 2.1 * np.minimum(new[:-2], new[2:]))
        if not abrupt.any():
            return (theta[:-1] + h / 2)[marked]
        marked = marked | abrupt
