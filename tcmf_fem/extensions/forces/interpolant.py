"""The pressure between the separations at which it was solved, with its error."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ...base.arrays import Array, Indices
from .span import Span

#: The spline's error is taken as this many times its distance from one of two degrees less.
SAFETY = 2
#: Between its points, a spline can magnify their errors by about this factor.
NOISE_GAIN = 1.5
#: On so many points, the trapezoidal rule integrates the spline to about 1e-8.
GRID_POINTS = 100_001


class Samples(NamedTuple):
    """A pressure with its errors, at ascending separations ``d``."""

    d: Array
    values: Array
    errors: Array


class Interpolant:
    """A spline of P w against x, where the span defines the weight w(d) and the position x(d).

    The error of P has two parts. The *spline's error* is that of interpolation, and falls as
    separations are added. The *noise* is the error of the solves themselves, and does not.

    Args:
        samples: The solved pressures. There must be more of them than the spline's degree.
        span: It gives the variables and the degree.
        unsolved: Separations at which no solution was found.
    """

    def __init__(self, samples: Samples, span: Span, unsolved: Sequence[float] = ()) -> None:
        self.samples = samples
        self.span = span
        d = samples.d
        self.ends = (d[0], d[-1])
        #: Separations that cover the curve finely enough to integrate it and to search it.
        self.grid = np.union1d(np.geomspace(d[0], d[-1], GRID_POINTS), d)

        weighted = samples.values * span.weight(d)
        self._spline = make_interp_spline(span.position(d), weighted, span.degree)
        cruder = make_interp_spline(span.position(d), weighted, span.degree - 2)
        positions = span.position(self.grid)
        distance = np.abs(self._spline(positions) - cruder(positions))

        #: The spline's error in P w, as one number for each interval between two samples.
        self.weighted_errors = np.zeros(len(d) - 1)
        np.maximum.at(self.weighted_errors, self.interval(self.grid), SAFETY * distance)

        #: Whether each interval holds a separation without a solution. Nothing says that P is
        #: smooth there, so the whole size of P w at the interval's ends counts as error.
        self.bridged = np.zeros(len(d) - 1, dtype=bool)
        inside = np.array([x for x in unsolved if d[0] < x < d[-1]])
        self.bridged[self.interval(inside)] = True
        at_the_ends = np.maximum(np.abs(weighted[:-1]), np.abs(weighted[1:]))
        self.weighted_errors[self.bridged] += at_the_ends[self.bridged]

    def __call__(self, d: Array) -> Array:
        """Evaluate P."""
        return self._spline(self.span.position(d)) / self.span.weight(d)

    def error(self, d: Array) -> Array:
        """Return the error of P, which is the spline's error plus the noise."""
        spline_error = self.weighted_errors[self.interval(d)] / self.span.weight(d)
        return spline_error + self.noise(d)

    def noise(self, d: Array) -> Array:
        """Return the error that P inherits from the two neighbouring solves."""
        weighted = self.samples.errors * self.span.weight(self.samples.d)
        between = np.interp(np.log(d), np.log(self.samples.d), weighted)
        return NOISE_GAIN * between / self.span.weight(d)

    def interval(self, d: Array) -> Indices:
        """Find the index of the interval between two samples that holds each separation."""
        return np.searchsorted(self.samples.d[1:-1], d)
