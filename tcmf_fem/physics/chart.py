"""Coordinates that follow a surface: x along it, and y the height above it.

Meshes are made in these, so every interface is a straight line of the mesh. The physical
coordinates are r, the distance from the axis through the test charge, and z along that axis.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.limits import UNMESHED_CORE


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


@dataclass(frozen=True)
class Polar(Chart):
    """The coordinates around a circle of radius R whose top is the origin.

    x is the arc along the circle from its top, so the angle from the axis is x/R. The circle is
    the section of a sphere, or the cross-section of a cylinder.
    """

    radius: float

    curved = True

    @property
    def bounds(self) -> Region:
        return Region(math.pi * self.radius, (UNMESHED_CORE - 1) * self.radius, math.inf)

    def place(self, x: Array, y: Array) -> tuple[Array, Array]:
        angle = x / self.radius
        from_centre = self.radius + y
        sine = np.sin(np.minimum(angle, math.pi - angle)).clip(0)  # exactly 0 at both poles
        # This is (R + y) cos(angle) - R, in a form that keeps its digits when R is large.
        z = y - 2 * from_centre * np.sin(angle / 2) ** 2
        return from_centre * sine, z

    def locate(self, r: Array, z: Array) -> tuple[Array, Array]:
        radius = self.radius
        from_centre = np.hypot(r, z + radius)
        # This is from_centre - R, in a form that keeps its digits when R is large.
        height = (r * r + z * (z + 2 * radius)) / (from_centre + radius)
        return radius * np.arctan2(r, z + radius), height

    def stretch(self, y: Array) -> Array:
        return 1 + y / self.radius

    def to_conformal(self, y: Array) -> Array:
        return self.radius * np.log1p(y / self.radius)

    def from_conformal(self, y: Array) -> Array:
        return self.radius * np.expm1(y / self.radius)

    def frame(self, x: Array) -> Array:
        cos = np.cos(x / self.radius)
        sin = np.sin(x / self.radius)
        return np.array([[cos, sin], [-sin, cos]])
