"""A smooth function through the solved values, with bounds on its error between them."""

from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline, make_interp_spline

from ...base.arrays import Array

DEGREE = 9


class Spline:
    """Over θ from 0 to π, and even about both ends. Its errors are per interval."""

    def __init__(self, theta: Array, values: Array, errors: Array) -> None:
        self.theta, self._values, self._errors = theta, values, errors
        self.at = self._through(values, DEGREE)
        self.probes: Array = theta[:-1, None] + np.diff(theta)[:, None] * np.linspace(0, 1, 9)

    @cached_property
    def noise(self) -> Array:
        """The solves' own errors, spread through the cardinal splines."""
        cardinal = np.abs(self._through(np.eye(len(self.theta)), DEGREE)(self.probes))
        return (cardinal @ self._errors).max(1)

    @cached_property
    def interpolation_error(self) -> Array:
        """The error of interpolation: what a lower degree would change, or what zigzags."""
        lower = self._through(self._values, DEGREE - 2)
        change = np.maximum(
            np.abs(lower(self.probes) - self.at(self.probes)).max(1), self._zigzag()
        )
        return np.maximum(change, np.convolve(change, [0.5, 0, 0.5], "same"))

    def _zigzag(self) -> Array:
        """Per interval, the part of the data that alternates in sign from solve to solve.

        Splines of all degrees agree on it, though it is a sign of detail between the
        solves. An amplitude A makes the last derivative jump by A π (π/h)^degree / 2.
        """
        h = np.diff(self.theta)
        jumps = np.abs(np.diff(self.at(self.theta[:-1] + h / 2, DEGREE)))
        amplitude = 2 / np.pi * jumps * (np.sqrt(h[1:] * h[:-1]) / np.pi) ** DEGREE
        return np.maximum(np.r_[0, amplitude], np.r_[amplitude, 0])

    def _through(self, values: Array, degree: int) -> BSpline:
        flat = [(k, np.zeros(values.shape[1:])) for k in range(1, degree - 1, 2)]
        return make_interp_spline(self.theta, values, degree, bc_type=(flat, flat))
