"""Finding a fixed point, directly or by raising a parameter in steps."""

import math
from collections.abc import Callable

import numpy as np

from ...base.anderson import Anderson
from ...base.arrays import Array
from ...base.errors import ConvergenceError

#: A search ends after this many iterations.
MOST_ITERATIONS = 300
#: It also ends after this many iterations without a new least residual.
PATIENCE = 30
#: Anderson's mixing remembers this many iterations.
MEMORY = 10
#: It moves by this fraction of the residual.
MIXING = 0.7
#: A search has run away once its residual has grown by this factor since the start. It may rise
#: far above its best on the way, since μ in the dilute tail answers strongly to small changes of γ.
RUNAWAY = 300
#: A continuation gives up once its steps have shrunk to this factor.
LEAST_FACTOR = 1.03
#: While nothing solves, a continuation retreats. It gives up this factor below its first try.
DEEPEST_RETREAT = 50

Function = Callable[[Array], Array]


def fixed_point(update: Function, x: Array, target: float, limit: Function | None = None) -> Array:
    """Find an x that ``update`` changes by less than ``target`` in every entry.

    The search starts from the given x. ``limit``, if given, may shorten each step.
    The residual is update(x) - x, and its size is that of its largest entry.
    """
    mixer = Anderson(x.size, MEMORY, MIXING)
    least = math.inf
    best_iteration = 0
    ceiling = math.inf
    for count in range(MOST_ITERATIONS):
        try:
            with np.errstate(all="ignore"):  # an overflow shows in the residual
                residual = update(x) - x
        except np.linalg.LinAlgError:
            break
        size = float(np.abs(residual).max())
        if size < target:
            return x
        if count == 0:
            ceiling = RUNAWAY * np.clip(size, 0.1, 1e3)  # a first residual may be unusual
        if size < least:
            least = size
            best_iteration = count
        if math.isnan(size) or size >= ceiling or count > best_iteration + PATIENCE:
            break
        proposed = mixer.next(x, residual)
        x = x + limit(proposed - x) if limit else proposed
    raise ConvergenceError(f"its residual fell only to {least:.1e}")


def continuation(
    attempt: Callable[[float, Array | None], Array], *, first: float, factor: float, what: str
) -> Array:
    """Solve a hard problem by way of easier ones, which have only a fraction of some parameter.

    Args:
        attempt: Solves with a given fraction, from the last solution or from None.
        first: The fraction to try first. While nothing has solved, a third of the last is tried.
        factor: Each step multiplies the fraction by this. A failed step is halved in its log.
        what: The parameter's name, for the message of a failure.
    """
    fraction = min(first, 1)
    reached = 0.0
    solved = None
    while solved is None or reached < 1:
        try:
            solved = attempt(fraction, solved)
            reached = fraction
        except ConvergenceError as error:
            if solved is not None:
                factor = math.sqrt(fraction / reached)
            if factor < LEAST_FACTOR or fraction < first / DEEPEST_RETREAT:
                message = f"it got to {reached:.0%} of {what}, and then {error}"
                raise ConvergenceError(message) from None
        fraction = fraction / 3 if solved is None else min(reached * factor, 1)
    return solved
