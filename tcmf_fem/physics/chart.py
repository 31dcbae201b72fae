"""Coordinates that follow a surface: x along it, and y the height above it.

Meshes are made in these, so every interface is a straight line of the mesh. The physical
coordinates are r, the distance from the axis through the test charge, and z along that axis.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array


class Region(NamedTuple):
    """The region 0 ≤ x ≤ radius and bottom ≤ y ≤ top. Beside a plate, that is a cylinder."""

    radius: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Chart:
    """The coordinates beside a plate, where x = r and y = z."""

    curved = False

    @property
    def bounds(self) -> Region:
        """Say where the coordinates end."""
        return Region(math.inf, -math.inf, math.inf)

    def place(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Convert the chart's coordinates to r and z."""
        return x, y

    def locate(self, r: Array, z: Array) -> tuple[Array, Array]:
        """Convert r and z to the chart's coordinates."""
        return r, z

    def stretch(self, y: Array) -> Array:
        """Return the true length of a unit step in x at the height y."""
        return np.ones_like(y)

    def to_conformal(self, y: Array) -> Array:
        """Convert y to ∫ dy/stretch. With that in place of y, a small circle stays round."""
        return y

    def from_conformal(self, y: Array) -> Array:
        """Convert the coordinate of :meth:`to_conformal` back to the height."""
        return y

    def frame(self, x: Array) -> Array:
        """Return the unit vectors along x and y, as the columns of a matrix in r and z."""
        return np.multiply.outer(np.eye(2), np.ones_like(x))
