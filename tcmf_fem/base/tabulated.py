"""A smooth function of r and z, from a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Array

if TYPE_CHECKING:
    from scipy.interpolate import RectBivariateSpline


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A spline in ln r and z through ``values``, which are given as [r, z].

    It is constant from the first r to the axis, and beyond the table in z. It is zero from the
    last r on.
    """

    r: Array
    z: Array
    values: Array

    def __call__(self, r: Array, z: Array) -> Array:
        """Evaluate the function at the points (r, z)."""
        log_r = np.log(np.maximum(r, self.r[0]))
        return np.where(r < self.r[-1], self._spline(log_r, z, grid=False), 0.0)

    @cached_property
    def _spline(self) -> "RectBivariateSpline":
        """The spline, which is cubic unless the table has too few heights for that."""
        from scipy.interpolate import RectBivariateSpline  # slow to import, and seldom needed

        degree_in_z = min(3, len(self.z) - 1)
        return RectBivariateSpline(np.log(self.r), self.z, self.values, ky=degree_in_z)
