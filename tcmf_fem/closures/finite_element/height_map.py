"""A coordinate θ along z, in which the force on a test charge is smooth enough to interpolate.

A stored profile rebuilds its curve in this coordinate, so the map is part of the file format.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array


class Detail(NamedTuple):
    """The force has structure at every distance from ``height`` between two scales."""

    height: float
    finest: float
    coarsest: float
    weight: float  #: how much of θ each e-fold of that distance gets

    def stretch(self, z: Array) -> Array:
        distance = np.abs(z - self.height)
        e_folds = np.log1p(distance / self.finest) - np.log1p(distance / self.coarsest)
        return self.weight * np.sign(z - self.height) * e_folds


def hole_size(xi: float) -> float:
    """Ξ/2 at weak coupling, and √Ξ at strong."""
    return xi / (2 + math.sqrt(xi))


def closing(xi: float) -> tuple[float, float]:
    """The height at which the hole in the layer closes, and over how many e-folds it does so.

    At strong coupling the force turns sharply there. Both are fits to where its curvature
    peaks. If they are off, a profile only takes more heights.
    """
    return 0.97 * math.sqrt(xi), min(0.012 + 1.3 * xi**-0.45, 4)


class HeightMap:
    """θ runs from 0 at the height ``first`` to π at ``last``.

    It is three maps in a row: a logarithm beyond the size of the hole; an arcsinh that opens up
    the height where the hole closes; and Chebyshev's crowding at both ends, which keeps a spline
    of high degree stable. Each ``Detail`` adds a logarithm of its own to the second.
    """

    def __init__(self, xi: float, first: float, last: float, details: Sequence[Detail]) -> None:
        self.first, self.last, self._details, self._hole = first, last, details, hole_size(xi)
        height, self._width = closing(xi)
        self._centre = math.log1p(height / self._hole)
        self._low, high = self._stretched(np.array([first, last]))
        #: The length of the range before the crowding: a measure of how much detail there is.
        self.span = high - self._low

    def theta(self, z: Array) -> Array:
        share = (self._stretched(z) - self._low) / self.span
        return 2 * np.arcsin(np.sqrt(np.clip(share, 0, 1)))

    def z(self, theta: Array) -> Array:
        """By bisection, to the last digit."""
        wanted = self._low + self.span * np.sin(theta / 2) ** 2
        low, high = np.full(theta.shape, self.first), np.full(theta.shape, self.last)
        for _ in range(52 + round(math.log2(self.last / (self.first or 1e-3 * self._hole)))):
            above = self._stretched(middle := (low + high) / 2) > wanted
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return np.where(theta == 0, self.first, np.where(theta == np.pi, self.last, low))

    def _stretched(self, z: Array) -> Array:
        around_closing = np.arcsinh((np.log1p(z / self._hole) - self._centre) / self._width)
        return sum((detail.stretch(z) for detail in self._details), around_closing)
