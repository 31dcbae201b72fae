"""Reading a rate and a limit off a sequence of values, where it has them.

The *order* is the rate q in error ~ x^-q, where x is the fineness of a level.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, NumberWithError

#: A sequence is asymptotic once its last two orders are this close to the expected one, relatively.
SLACK = 0.15
#: Convergence is exponential if each degree gains at least this many digits: a factor of 2.
LEAST_DIGITS = 0.3
#: A rate can be judged from this many levels on.
FEWEST_LEVELS = 3


@dataclass(frozen=True)
class Limit:
    """Where one quantity is heading. A value that the sequence does not support is None."""

    #: "asymptotic", "exponential", "within tol", "round-off" or "not asymptotic"
    verdict: str
    observed_order: float | None
    value: float | None
    error: float | None


NO_LIMIT = Limit("not asymptotic", None, None, None)


class Trend(NamedTuple):
    """One quantity, followed through the levels of a study."""

    values: Array
    mesh_errors: Array  #: as estimated
    boundary_errors: Array
    reference: NumberWithError  #: from a far finer solve

    @property
    def estimated(self) -> Array:
        """The whole estimated error of each level."""
        return self.mesh_errors + self.boundary_errors

    @property
    def observed(self) -> Array:
        """The error of each level against the reference, with its sign."""
        return self.values - self.reference.value

    @property
    def resolved_levels(self) -> int:
        """The number of levels up to the last one whose error exceeds the reference's own."""
        return len(np.trim_zeros(np.abs(self.observed) > self.reference.error, "b"))

    @property
    def effectivities(self) -> Array:
        """The estimated error over the observed one, or NaN if that is below the reference's."""
        observed = np.abs(self.observed)
        return self.estimated / np.where(observed > self.reference.error, observed, math.nan)

    @property
    def boundary_matters(self) -> bool:
        """Whether the outer boundary's estimated error is over half of the last observed one."""
        return bool(self.boundary_errors[-1] > abs(self.observed[-1]) / 2)

    @property
    def stalled_at_boundary(self) -> bool:
        """Whether the last level's error is one that the boundary explains and the mesh cannot."""
        unexplained = abs(self.observed[-1]) > self.mesh_errors[-1] + self.reference.error
        return self.boundary_matters and bool(unexplained)

    def finest(self, verdict: str, observed_order: float | None) -> Limit:
        """Take the last level with its own estimate, unless the reference shows a larger error."""
        error = max(self.estimated[-1], abs(self.observed[-1]) + self.reference.error)
        return Limit(verdict, observed_order, float(self.values[-1]), float(error))


def observed_orders(fineness: Array, errors: Array, floor: float, *, signed: bool) -> Array:
    """Return the order between each level and the one before.

    It is NaN where the error is below ``floor``, has grown, or, if ``signed``, has changed sign.
    """
    before = errors[:-1]
    after = errors[1:]
    meaningful = (floor < abs(after)) & (abs(after) < abs(before))
    if signed:
        meaningful &= before * after > 0
    gain = before / np.where(meaningful, after, math.nan)
    return np.r_[math.nan, np.log(abs(gain)) / np.log(fineness[1:] / fineness[:-1])]


def limit_within_tol(trend: Trend) -> Limit:
    """Take the last of some adaptive solves, if every one is within its own estimate."""
    if (abs(trend.observed) > trend.estimated + trend.reference.error).any():
        return NO_LIMIT
    return trend.finest("within tol", None)


def power_law_limit(trend: Trend, fineness: Array, orders: Array, expected: float) -> Limit:
    """Extrapolate by Richardson's rule, if the last two orders are near the expected one, q.

    From two levels the limit is y₂ + (y₂ - y₁)/((x₂/x₁)^q - 1). The last two levels give the
    value, and the pair before them checks it.
    """
    count = trend.resolved_levels
    x = fineness[:count]
    values = trend.values[:count]
    orders = orders[:count]
    if count < FEWEST_LEVELS or not (abs(orders[-2:] / expected - 1) <= SLACK).all():
        return _unless_round_off(trend, NO_LIMIT)
    limits = values[1:] + np.diff(values) / ((x[1:] / x[:-1]) ** expected - 1)
    correction = abs(limits[-1] - values[-1])
    # The two limits may agree by luck, so allow for the order being as far off as it was seen.
    error = abs(limits[-1] - limits[-2]) + 2 * correction * abs(orders[-1] - expected)
    limit = Limit("asymptotic", float(orders[-1]), float(limits[-1]), float(error))
    return _unless_round_off(trend, limit)


def exponential_limit(trend: Trend, degrees: Array) -> Limit:
    """Take the finest level, if the error falls exponentially with the degree right to the end.

    Its order is the fitted number of digits per degree. What is left must be less than the last
    two steps together.
    """
    count = trend.resolved_levels
    if count < FEWEST_LEVELS:
        return _unless_round_off(trend, NO_LIMIT)
    values = trend.values[:count]
    errors = abs(trend.observed[:count])
    slope, _ = np.polyfit(degrees[:count], np.log10(errors), 1)
    digits_per_degree = -slope
    last_two_steps = abs(np.diff(values[-3:])).sum()
    still_falling = errors[-1] < errors[-2] and not trend.stalled_at_boundary
    if digits_per_degree < LEAST_DIGITS or errors[-1] > last_two_steps or not still_falling:
        return _unless_round_off(trend, NO_LIMIT)
    return _unless_round_off(trend, trend.finest("exponential", float(digits_per_degree)))


def _unless_round_off(trend: Trend, limit: Limit) -> Limit:
    """Prefer the finest level to a limit, if it is as good as the reference itself."""
    if trend.resolved_levels == len(trend.values):
        return limit
    return trend.finest("round-off", limit.observed_order)
