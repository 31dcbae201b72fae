"""A smooth function through the solved values, with bounds on its error between them."""

from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ...base.arrays import Array

#: Stored profiles rebuild their splines, so the degree is part of the file format.
DEGREE = 9
#: The largest error on an interval is sought at this many evenly spaced points.
PROBES = 9


class Spline:
    """A spline S(θ) from 0 to π through values that have errors. It is even about both ends.

    Attributes:
        probes: The θ at which errors are measured, as [interval, probe].
    """

    def __init__(self, theta: Array, values: Array, errors: Array) -> None:
        self._theta = theta
        self._values = values
        self._errors = errors
        self._spline = self._through(values, DEGREE)
        self.probes: Array = theta[:-1, None] + np.diff(theta)[:, None] * np.linspace(0, 1, PROBES)

    def __call__(self, theta: Array) -> Array:
        """Evaluate the spline."""
        return self._spline(theta)

    @cached_property
    def noise(self) -> Array:
        """On each interval, the most that the values' own errors eᵢ can move the spline.

        That is the maximum of Σ |Lᵢ(θ)| eᵢ, where the spline Lᵢ is 1 at θᵢ and 0 at the others.
        """
        cardinal_splines = self._through(np.eye(len(self._theta)), DEGREE)
        return (np.abs(cardinal_splines(self.probes)) @ self._errors).max(axis=1)

    @cached_property
    def interpolation_error(self) -> Array:
        """On each interval, an estimate of the gap between the spline and the true function.

        It is the larger of the gap to a spline of two degrees less, and the values' zigzag.
        Either can vanish by chance, so it is also at least the mean of its two neighbours.
        """
        lower_degree = self._through(self._values, DEGREE - 2)
        gap = np.abs(lower_degree(self.probes) - self(self.probes)).max(axis=1)
        error = np.maximum(gap, self._zigzag())
        mean_of_neighbours = np.convolve(error, [0.5, 0, 0.5], "same")
        return np.maximum(error, mean_of_neighbours)

    def _zigzag(self) -> Array:
        """Return, on each interval, the part of the values that alternates in sign.

        Splines of all degrees agree on that part, though it is a sign of detail between the
        solves. With steps h, an amplitude A makes the last derivative jump by A (π/2)(π/h)^degree
        at each knot. An interval takes the larger A of its two knots.
        """
        steps = np.diff(self._theta)
        last_derivative = self._spline(self._theta[:-1] + steps / 2, DEGREE)
        jumps = np.abs(np.diff(last_derivative))
        step_at_knots = np.sqrt(steps[1:] * steps[:-1])
        amplitude = 2 / np.pi * jumps * (step_at_knots / np.pi) ** DEGREE
        return np.maximum(np.r_[0, amplitude], np.r_[amplitude, 0])

    def _through(self, values: Array, degree: int) -> BSpline:
        """Interpolate with a spline whose odd derivatives vanish at both ends."""
        zero = np.zeros(values.shape[1:])
        even_end = [(derivative, zero) for derivative in range(1, degree - 1, 2)]
        return make_interp_spline(self._theta, values, degree, bc_type=(even_end, even_end))
