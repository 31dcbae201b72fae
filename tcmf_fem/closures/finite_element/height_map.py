"""A coordinate θ along z, in which the force on a test charge is smooth enough to interpolate.

THIS IS PART OF THE FILE FORMAT. A stored profile holds only its solves, and rebuilds the curve
between them in this coordinate. So every number in this module is fixed, and so is the weight of
every ``ForceDetail``: changing one would change the profiles that users have saved.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array

#: A map that begins at z = 0 is inverted exactly down to this fraction of the hole's size.
FINEST_FRACTION = 1e-3


class ForceDetail(NamedTuple):
    """The force has structure at every distance from ``height`` between two scales."""

    height: float
    finest: float
    coarsest: float
    weight: float  #: how far each e-fold of that distance stretches the coordinate

    def stretch(self, z: Array) -> Array:
        """Return ±weight · ln[(1 + d/finest)/(1 + d/coarsest)], with d = |z - height|."""
        distance = np.abs(z - self.height)
        e_folds = np.log1p(distance / self.finest) - np.log1p(distance / self.coarsest)
        return self.weight * np.sign(z - self.height) * e_folds


def hole_size(xi: float) -> float:
    """Return the size of a test charge's hole: Ξ/2 at weak coupling, and √Ξ at strong."""
    return xi / (2 + math.sqrt(xi))


def closing_height(xi: float) -> float:
    """Return the height at which the hole in the layer closes, so that the force turns sharply.

    This and :func:`closing_width` are fits to where the force's curvature peaks at strong
    coupling. Where they are off, a profile only takes more heights.
    """
    return 0.97 * math.sqrt(xi)


def closing_width(xi: float) -> float:
    """Return the number of e-folds of the height over which the hole closes."""
    return min(0.012 + 1.3 * xi**-0.45, 4)


class HeightMap:
    """The coordinate θ, which runs from 0 at the height ``first`` to π at ``last``.

    It is three maps in a row:

        y = ln(1 + z/hole)                              even steps far from the surface
        s = arcsinh((y - y_c)/width) + Σ details(z)     opens up y_c, where the hole closes
        sin²(θ/2) = (s - s_first)/(s_last - s_first)    Chebyshev's crowding at both ends

    The last keeps a spline of high degree stable.

    Attributes:
        span: s_last - s_first, which measures how much detail the force has.
    """

    def __init__(
        self, xi: float, first: float, last: float, details: Sequence[ForceDetail]
    ) -> None:
        self.first = first
        self.last = last
        self._details = details
        self._hole = hole_size(xi)
        self._width = closing_width(xi)
        self._centre = math.log1p(closing_height(xi) / self._hole)
        self._s_first, s_last = self._s(np.array([first, last]))
        self.span = s_last - self._s_first

    def theta(self, z: Array) -> Array:
        """Return θ at these heights. Those outside the map's range give 0 or π."""
        fraction = (self._s(z) - self._s_first) / self.span
        return 2 * np.arcsin(np.sqrt(np.clip(fraction, 0, 1)))

    def z(self, theta: Array) -> Array:
        """Find the heights that have these θ, by bisection to the last digit."""
        wanted = self._s_first + self.span * np.sin(theta / 2) ** 2
        low = np.full(theta.shape, self.first)
        high = np.full(theta.shape, self.last)
        finest = self.first or FINEST_FRACTION * self._hole
        # Each bisection gives one binary digit.
        for _ in range(np.finfo(float).nmant + round(math.log2(self.last / finest))):
            middle = (low + high) / 2
            too_high = self._s(middle) > wanted
            low = np.where(too_high, low, middle)
            high = np.where(too_high, middle, high)
        return np.select([theta == 0, theta == np.pi], [self.first, self.last], default=low)

    def _s(self, z: Array) -> Array:
        """Apply the first two maps."""
        y = np.log1p(z / self._hole)
        s = np.arcsinh((y - self._centre) / self._width)
        for detail in self._details:
            s = s + detail.stretch(z)
        return s
