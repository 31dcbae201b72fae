"""The pressure between the separations at which it was solved, with its error."""

from itertools import pairwise

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline
from scipy.ndimage import maximum_filter1d

from ...base.arrays import Array, Indices, Mask
from .span import Span

#: The spline's error is at least this many times its distance from one of two degrees less.
SAFETY = 2
#: Between its points, a spline can magnify their errors by about this factor.
NOISE_GAIN = 1.5
#: On so many points, the trapezoidal rule integrates the spline to about 1e-8.
GRID_POINTS = 100_001
#: Two solves whose separations differ by more than this factor leave a gap, in which a whole well
#: could hide. scripts/survey_curves.py tests the error bars up to it.
WIDEST_STEP = 2.1


class Interpolant:
    """Splines of P w against x, where the span defines the weight w(d) and the position x(d).

    A new spline begins at each of the span's kinks, and on each side of a gap.

    The error of P has two parts. The *spline's error* is that of interpolation, and falls as
    separations are added. The *noise* is the error of the solves themselves, and does not.

    Args:
        d: Ascending separations.
        values: P at each, or NaN where no solution was found. Two at least must be numbers.
        errors: Those of the values.
        span: It gives the variables, the kinks and the highest degree.
        weighted: False takes w = 1, for a result that tends to a constant, as a wall's charge does.
    """

    def __init__(
        self, d: Array, values: Array, errors: Array, span: Span, *, weighted: bool = True
    ) -> None:
        solved = np.isfinite(values)
        self.d = d[solved]
        self.values = values[solved]
        self.errors = errors[solved]
        self.span = span
        self._weight = span.weight if weighted else np.ones_like
        self.ends = (self.d[0], self.d[-1])
        #: Separations that cover the curve finely enough to integrate it and to search it.
        self.grid = np.union1d(np.geomspace(*self.ends, GRID_POINTS), self.d)

        #: Whether each interval between two solves holds a separation without a solution.
        self.unsolved = self._intervals_that_hold(d[~solved])
        middles = np.sqrt(d[:-1] * d[1:])
        #: Whether each interval holds a gap.
        self.gaps = self._intervals_that_hold(middles[d[1:] > WIDEST_STEP * d[:-1]])

        #: The spline's error in P w, as one number for each interval.
        self.weighted_errors = np.zeros(len(self.d) - 1)
        self._ends_of_pieces = self._find_ends_of_pieces()
        self._splines = [self._fit(*piece) for piece in pairwise(self._ends_of_pieces)]

        # Nothing says that P is smooth around a separation without a solution, so there the whole
        # size of P w at the interval's ends counts as error.
        sizes = np.abs(self.values) * self._weight(self.d)
        self.weighted_errors[self.unsolved] += np.maximum(sizes[:-1], sizes[1:])[self.unsolved]

    def __call__(self, d: Array) -> Array:
        """Evaluate P."""
        piece = np.searchsorted(self.d[self._ends_of_pieces[1:-1]], d)
        on_each_piece = [piece == k for k in range(len(self._splines))]
        weighted = np.piecewise(self.span.position(d), on_each_piece, self._splines)
        return weighted / self._weight(d)

    def error(self, d: Array) -> Array:
        """Return the error of P, which is the spline's error plus the noise."""
        spline_error = self.weighted_errors[self.interval(d)] / self._weight(d)
        return spline_error + self.noise(d)

    def noise(self, d: Array) -> Array:
        """Return the error that P inherits from the two neighbouring solves."""
        weighted = self.errors * self._weight(self.d)
        between = np.interp(np.log(d), np.log(self.d), weighted)
        return NOISE_GAIN * between / self._weight(d)

    def interval(self, d: Array) -> Indices:
        """Find the index of the interval between two solves that holds each separation."""
        return np.searchsorted(self.d[1:-1], d)

    def bridges(self, d: Array) -> Mask:
        """Say where the error bars hold: not in a gap, nor among too few solves between gaps."""
        cluster = np.cumsum(self.gaps)  # the intervals from one gap to the next have one number
        intervals_in_cluster = np.bincount(cluster, weights=~self.gaps)[cluster]
        enough_for_a_cubic = intervals_in_cluster >= 3
        return (enough_for_a_cubic & ~self.gaps)[self.interval(d)]

    def _intervals_that_hold(self, d: Array) -> Mask:
        """Say of each interval whether one of these separations lies in it."""
        counts, _ = np.histogram(d, bins=self.d)
        return counts > 0

    def _fit(self, first: int, last: int) -> BSpline:
        """Join the solves from one index to another, and note the error of each interval."""
        d = self.d[first : last + 1]
        values = self.values[first : last + 1]
        x = self.span.position(d)
        weights = self._weight(d)
        weighted = values * weights
        spline = _spline(x, weighted, self.span.degree)

        cruder = make_interp_spline(x, weighted, max(spline.k - 2, 0))
        grid = self.grid[(self.grid >= d[0]) & (self.grid <= d[-1])]
        positions = self.span.position(grid)
        distances = np.abs(spline(positions) - cruder(positions))
        errors = SAFETY * np.maximum.reduceat(distances, np.searchsorted(grid, d[:-1]))

        # Two splines can agree by chance, or miss the same detail, so there is a second test.
        if spline.k == 3:
            errors = np.maximum(errors, SAFETY * _chord_errors(x, weighted))
            errors = np.maximum(errors, SAFETY * _chord_errors(x, values) * weights[1:])
        elif spline.k > 3 and self.span.cross_validated:
            noise = self.errors[first : last + 1] * weights
            misses = _misses_if_left_out(x, weighted, spline.k) - noise
            errors = np.max([errors, misses[:-1], misses[1:]], axis=0)
        self.weighted_errors[first:last] = errors
        return spline

    def _find_ends_of_pieces(self) -> Indices:
        """List the solves at which a spline begins or ends."""
        is_end = np.isin(self.d, self.span.kinks)
        is_end[[0, -1]] = True
        is_end[:-1] |= self.gaps
        is_end[1:] |= self.gaps
        return np.flatnonzero(is_end)


def _spline(x: Array, y: Array, highest_degree: int) -> BSpline:
    """Interpolate by the spline of the highest odd degree that so many points allow."""
    degree = min(highest_degree, len(x) - 1)
    if degree % 2 == 0:
        degree -= 1
    return make_interp_spline(x, y, degree)


def _misses_if_left_out(x: Array, y: Array, degree: int) -> Array:
    """Find how far a spline through all other points misses each inner point."""
    misses = np.zeros(len(x))
    for k in range(1, len(x) - 1):
        without = _spline(np.delete(x, k), np.delete(y, k), degree)
        misses[k] = abs(without(x[k]) - y[k])
    return misses


def _chord_errors(x: Array, y: Array) -> Array:
    """Bound the error of a chord on each interval: h² |y''|/8, with the largest y'' near it."""
    h = np.diff(x)
    slopes = np.diff(y) / h
    at_inner_knots = 2 * np.abs(np.diff(slopes)) / (h[:-1] + h[1:])
    on_intervals = np.maximum(np.r_[0, at_inner_knots], np.r_[at_inner_knots, 0])
    return h**2 / 8 * maximum_filter1d(on_intervals, size=3)
