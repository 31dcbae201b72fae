"""Reading a rate and a limit off a sequence of values, where it has them."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array

#: A sequence is asymptotic once its last two orders are this close to the expected one.
SLACK = 0.15


@dataclass(frozen=True)
class Limit:
    """Where one quantity is heading. A value that the sequence does not support is None."""

    #: "asymptotic", "exponential", "within tol", "round-off" or "not asymptotic"
    verdict: str
    observed_order: float | None
    value: float | None
    error: float | None


NO_LIMIT = Limit("not asymptotic", None, None, None)


def observed_orders(x: Array, errors: Array, floor: float, signed: bool) -> Array:
    """q in error ~ x^-q between each level and the one before.

    It is NaN where the error is below ``floor``, has grown, or, if ``signed``, has changed sign.
    """
    before, after = errors[:-1], errors[1:]
    meaningful = (floor < abs(after)) & (abs(after) < abs(before))
    if signed:
        meaningful &= before * after > 0
    gain = np.divide(before, after, where=meaningful, out=np.full(len(after), math.nan))
    return np.r_[math.nan, np.log(abs(gain)) / np.log(x[1:] / x[:-1])]


def power_law_limit(x: Array, values: Array, orders: Array, expected: float) -> Limit:
    """Richardson's extrapolation from the last two levels, checked by the two before."""
    if not (abs(orders[-2:] / expected - 1) <= SLACK).all():
        return NO_LIMIT
    limits = values[1:] + np.diff(values) / ((x[1:] / x[:-1]) ** expected - 1)
    correction = abs(limits[-1] - values[-1])
    # The two limits may agree by luck, so allow for the order being as far off as it was seen.
    error = abs(limits[-1] - limits[-2]) + 2 * correction * abs(orders[-1] - expected)
    return Limit("asymptotic", float(orders[-1]), float(limits[-1]), float(error))


def exponential_limit(degrees: Array, values: Array, errors: Array) -> Limit:
    """The fitted digits per degree. The last two steps together bound what is left."""
    digits = -np.polyfit(degrees, np.log10(abs(errors)), 1)[0]
    left = abs(np.diff(values[-3:])).sum()
    if digits < 0.3 or abs(errors[-1]) > left:
        return NO_LIMIT
    return Limit("exponential", float(digits), float(values[-1]), float(left))
