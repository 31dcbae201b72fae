"""The excess chemical potential μ(x, y, z), between the test charges at which it was solved."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from ...base.arrays import Array


@dataclass(frozen=True, eq=False)
class LocalExcess:
    """μ as cosines in x and y, whose coefficients are cubics in ln(z + scale) between the heights.

    Above the last height, μ falls as 1/(z + b), as it does in linear response.
    """

    heights: Array
    scale: float
    #: The coefficients of μ and of ∂μ/∂z at the heights, as [quantity, along x, along y, height].
    solved: Array

    def __call__(self, z: Array, *, slope: bool = False) -> Array:
        """Return the coefficients of μ or of ∂μ/∂z, as [along x, along y, height]."""
        last = self.heights[-1]
        below = np.minimum(z, last)
        value, force = self.solved[:, 0, 0, -1]
        falloff = 1 / (1 + (z - below) * abs(force / value))
        if slope:
            return self._spline(np.log(below + self.scale), 1) / (below + self.scale) * falloff**2
        return self._spline(np.log(below + self.scale)) * falloff

    @cached_property
    def _spline(self) -> CubicHermiteSpline:
        values, slopes = self.solved
        shifted = self.heights + self.scale
        return CubicHermiteSpline(np.log(shifted), values, slopes * shifted, axis=-1)
