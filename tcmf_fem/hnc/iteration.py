"""Finding a fixed point, directly or by raising a parameter in steps."""

from collections.abc import Callable

import numpy as np

from ..base.anderson import Anderson
from ..base.arrays import Array
from ..base.errors import ConvergenceError

#: A search ends after so many rounds, or after the second number without a new best.
MAX_ROUNDS, PATIENCE = 300, 30
MEMORY, MIXING = 10, 0.5
#: A search has run away once its residual has grown by this factor since the start. It may rise
#: far above its best on the way, since μ in the dilute tail answers strongly to small changes of γ.
RUNAWAY = 300


Function = Callable[[Array], Array]


def fixed_point(update: Function, x: Array, target: float, limit: Function | None = None) -> Array:
    """An x that ``update`` changes by less than ``target``. ``limit`` may shorten each step."""
    mixer, first, least, best = Anderson(x.size, MEMORY, MIXING), np.inf, np.inf, 0
    for count in range(MAX_ROUNDS):
        with np.errstate(all="ignore"):
            try:
                residual = update(x) - x
            except np.linalg.LinAlgError:
                break
        size = float(np.abs(residual).max())
        if size < target:
            return x
        first, best = first if count else size, count if size < least else best
        if not size < RUNAWAY * np.clip(first, 0.1, 1e3) or count > best + PATIENCE:
            break
        least, proposed = min(least, size), mixer.next(x, residual)
        x = x + limit(proposed - x) if limit else proposed
    raise ConvergenceError(f"its residual fell only to {least:.1e}")


def ramp(
    attempt: Callable[[float, Array | None], Array], first: float, factor: float, what: str
) -> Array:
    """Solve with the share ``first`` of a parameter, and raise that share to 1.

    A step multiplies it by ``factor``, or by less after a failure.
    """
    reached, share, solved = 0.0, min(first, 1), None
    while reached < 1:
        try:
            solved, reached = attempt(share, solved), share
        except ConvergenceError as error:
            factor = (share / reached) ** 0.5 if reached else factor
            if factor < 1.03 or share < first / 50:
                raise ConvergenceError(
                    f"it got to {100 * reached:.0f}% of {what}, and then {error}"
                ) from None
        share = min(reached * factor, 1) if reached else share / 3
    assert solved is not None
    return solved
