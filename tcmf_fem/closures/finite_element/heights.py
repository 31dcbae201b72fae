"""Choosing the heights at which to solve, until the curve through them meets ``tol``.

The numbers here affect only speed: the curve's own error estimate decides when to stop.
"""

import math
from collections.abc import Callable

import numpy as np

from ...base.arrays import Array, Mask
from ...base.errors import ConvergenceError
from .curve import ExcessCurve
from .norms import ErrorNorm

MAX_HEIGHTS = 400
#: If new heights do not help, all are solved again this much more accurately.
TIGHTENING = 4
MOST_TIGHTENINGS = 2
#: An interval is also halved if it would be over this many times as long as a neighbour.
STEEPEST_GRADING = 2.1


def solve_until_smooth(
    curve_with: Callable[[Array, float], ExcessCurve], norm: ErrorNorm, tol: float, accuracy: float
) -> ExcessCurve:
    """Add heights, or solve more accurately, until the curve through the solves meets ``tol``.

    Args:
        curve_with: Solves at some heights to an accuracy, and returns the curve through all
            heights so far.
        norm: What ``tol`` bounds.
        tol: The profile's tolerance.
        accuracy: That of the first solves.
    """
    height_map = norm.shape.map
    pending = height_map.z(norm.first_thetas(tol))
    best = math.inf
    tightenings = 0
    while tightenings <= MOST_TIGHTENINGS:
        try:
            curve = curve_with(pending, accuracy / TIGHTENING**tightenings)
        except ConvergenceError as error:
            raise ConvergenceError(f"the profile missed tol = {tol:g}: {error}", best) from None
        reached = norm.reached(curve)
        if reached <= tol:
            return curve

        stalled = reached > best
        best = min(best, reached)
        if len(curve.heights.z) > MAX_HEIGHTS:
            break
        too_long = _too_long(curve, norm, tol)
        if too_long.any() and not stalled:
            pending = height_map.z(_midpoints(curve.theta, too_long))
        else:  # what is left comes from the solves themselves
            pending = curve.heights.z
            best = reached  # the next curve is compared with this one, even if it was worse
            tightenings += 1
    raise ConvergenceError(
        f"xi = {norm.shape.xi:g}: asked for tol = {tol:g} but the profile reached only {best:.1e}",
        best,
    )


def _too_long(curve: ExcessCurve, norm: ErrorNorm, tol: float) -> Mask:
    """Mark the intervals whose error is near ``tol`` or above it, and due to interpolation."""
    noise, interpolation = norm.force_errors(curve)
    interpolation_matters = interpolation > 0.3 * tol
    little_to_spare = interpolation + noise > 0.9 * tol
    return interpolation_matters & little_to_spare


def _midpoints(theta: Array, marked: Mask) -> Array:
    """Return the midpoints of the marked intervals, and of those that keep the steps graded.

    A spline of high degree magnifies errors where the steps change abruptly.
    """
    steps = np.diff(theta)
    while True:
        new_steps = np.pad(np.where(marked, steps / 2, steps), 1, mode="edge")
        shorter_neighbour = np.minimum(new_steps[:-2], new_steps[2:])
        abrupt = ~marked & (steps > STEEPEST_GRADING * shorter_neighbour)
        if not abrupt.any():
            return (theta[:-1] + steps / 2)[marked]
        marked = marked | abrupt
