"""Functions over the plane that have the symmetry of the pattern.

They are series Σ f_G cos(G_x x) cos(G_y y), with G = 2π (i, j)/period. A series is known equally
by its coefficients and by its values at as many *places*, evenly spaced from a peak of the charge
to half a period from it. Both are arrays [along x, along y, …].
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Array


@dataclass(frozen=True)
class Cosines:
    """The series with so many terms along x and along y. Stripes have one along y."""

    period: float
    shape: tuple[int, int]

    @cached_property
    def waves(self) -> list[Array]:
        """The values of G_x, and those of G_y."""
        return [2 * math.pi / self.period * np.arange(count) for count in self.shape]

    @cached_property
    def wave_numbers(self) -> Array:
        """|G| of each term."""
        along_x, along_y = self.waves
        return np.hypot(along_x[:, None], along_y)

    @cached_property
    def mean_squares(self) -> Array:
        """The mean of each term's square over the plane, which is 1, ½ or ¼."""
        along_x, along_y = (np.where(waves > 0, 1 / 2, 1) for waves in self.waves)
        return np.outer(along_x, along_y)

    @cached_property
    def summed_squares(self) -> Array:
        """The same over the places, where the last term of an axis is ±1 throughout."""
        squares = self.mean_squares.copy()
        squares[-1, :] = squares[0, :]
        squares[:, -1] = squares[:, 0]
        return squares

    @cached_property
    def places(self) -> list[Array]:
        """The places' values of x, and those of y."""
        return [np.linspace(0, self.period / 2, count) for count in self.shape]

    @cached_property
    def weights(self) -> Array:
        """The weight of each place in a mean over the plane: the trapezoidal rule."""
        along_x, along_y = (analysis[0] for analysis in self._analyses)
        return np.outer(along_x, along_y)

    def terms(self, x: Array | float, y: Array | float) -> Array:
        """Evaluate every term at some points, as [point …, along x, along y]."""
        along_x, along_y = self.waves
        in_x = np.cos(np.multiply.outer(x, along_x))
        in_y = np.cos(np.multiply.outer(y, along_y))
        return in_x[..., :, None] * in_y[..., None, :]

    def values(self, coefficients: Array) -> Array:
        """Sum a series of any length at the places."""
        series = Cosines(self.period, coefficients.shape[:2])
        return series.on_grid(coefficients, *self.places)

    def on_grid(self, coefficients: Array, x: Array, y: Array) -> Array:
        """Sum a series at every pair of these x and y."""
        along_x, along_y = self.waves
        return _transformed(
            np.cos(np.outer(x, along_x)), np.cos(np.outer(y, along_y)), coefficients
        )

    def mean(self, values: Array) -> Array:
        """Average over the plane, from the values at the places."""
        return np.tensordot(self.weights, values, 2)

    def coefficients(self, values: Array) -> Array:
        """Find the series that has these values at the places."""
        along_x, along_y = self._analyses
        return _transformed(along_x, along_y, values)

    def resized(self, coefficients: Array) -> Array:
        """Cut a series to this length, or fill it up with zeros."""
        resized = np.zeros(self.shape + coefficients.shape[2:])
        in_x, in_y = np.minimum(self.shape, coefficients.shape[:2])
        resized[:in_x, :in_y] = coefficients[:in_x, :in_y]
        return resized

    @cached_property
    def _analyses(self) -> list[Array]:
        """For each axis, the matrix that takes values to coefficients."""
        pairs = zip(self.places, self.waves, strict=True)
        return [np.linalg.inv(np.cos(np.outer(places, waves))) for places, waves in pairs]


def _transformed(along_x: Array, along_y: Array, array: Array) -> Array:
    """Apply one matrix to the first axis of an array, and another to its second axis."""
    in_x, in_y, *rest = array.shape
    first = along_x @ array.reshape(in_x, -1)
    both = along_y @ first.reshape(len(along_x), in_y, -1)
    return both.reshape(len(along_x), len(along_y), *rest)
