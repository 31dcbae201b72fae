"""A smooth function of r and z, from a table."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import RectBivariateSpline

from .arrays import Array


@dataclass(frozen=True, eq=False)
class Tabulated:
    """A spline in ln r and z. It is constant towards the axis, and beyond the table in z."""

    r: Array
    z: Array
    values: Array

    @cached_property
    def _spline(self) -> RectBivariateSpline:
        return RectBivariateSpline(np.log(self.r), self.z, self.values, ky=min(3, len(self.z) - 1))

    def __call__(self, r: Array, z: Array) -> Array:
        return self._spline(np.log(np.maximum(r, self.r[0])), z, grid=False) * (r < self.r[-1])
