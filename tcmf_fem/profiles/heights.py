"""Choosing the heights at which to solve, until the curve through them meets ``tol``."""

import math

import numpy as np

from ..base.arrays import Array, Mask
from ..base.errors import ConvergenceError
from ..base.threads import one_blas_thread
from .closures import LEAST_GAIN, Paper, SelfConsistent
from .curve import Curve

MAX_HEIGHTS = 400


@one_blas_thread()
def solve_until_smooth(closure: Paper, tol: float) -> Curve:
    ruler, reached = closure.ruler, math.inf
    pending = ruler.first_heights(tol)
    first = accuracy = tol / (
        4 if ruler.relative else 3 * LEAST_GAIN ** isinstance(closure, SelfConsistent)
    )

    while len(closure.solved) <= MAX_HEIGHTS and accuracy > first / 25:
        try:
            curve = closure.curve(pending, accuracy)
        except ConvergenceError as error:
            raise ConvergenceError(f"the profile missed tol = {tol:g}: {error}", reached) from None
        stalled, reached = curve.reached > reached, min(reached, curve.reached)
        if curve.reached <= tol:
            return curve
        pending = ruler.z(_midpoints(curve.theta, _too_coarse(curve, tol)))
        if stalled or not len(pending):  # what is left comes from the solves themselves
            accuracy /= 4
            pending, reached = curve.heights.z, curve.reached
    message = (
        f"xi = {ruler.xi:g}: asked for tol = {tol:g} but the profile reached only {reached:.1e}"
    )
    raise ConvergenceError(message, reached)


def _too_coarse(curve: Curve, tol: float) -> Mask:
    noise, interpolation = (x / tol for x in curve.relative_errors)
    return (interpolation > 0.3) & (interpolation + noise > 0.9)


def _midpoints(theta: Array, marked: Mask) -> Array:
    """Of the marked intervals, and of any that would be left four times as long as a neighbour."""
    h = np.diff(theta)
    while True:
        new = np.pad(np.where(marked, h / 2, h), 1, mode="edge")
        abrupt = ~marked & (h > 2.1 * np.minimum(new[:-2], new[2:]))
        if not abrupt.any():
            return (theta[:-1] + h / 2)[marked]
        marked = marked | abrupt
