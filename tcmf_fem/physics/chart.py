"""Coordinates that follow a surface: x along it, and y the height above it.

Meshes are made in these, so every interface is a straight line of the mesh.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array


class Walls(NamedTuple):
    """0 ≤ x ≤ radius and bottom ≤ y ≤ top: beside a plate, a cylinder."""

    radius: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Chart:
    """Beside a plate, x = r and y = z."""

    curved = False

    @property
    def bounds(self) -> Walls:
        """Where the coordinates end."""
        return Walls(math.inf, -math.inf, math.inf)

    def place(self, x: Array, y: Array) -> tuple[Array, Array]:
        """r and z."""
        return x, y

    def locate(self, r: Array, z: Array) -> tuple[Array, Array]:
        """x and y."""
        return r, z

    def stretch(self, y: Array) -> Array:
        """The length of a unit step in x. Its square is the area at that height."""
        return np.ones_like(y)

    def to_conformal(self, y: Array) -> Array:
        """A coordinate in place of y, in which a small circle stays round."""
        return y

    def from_conformal(self, y: Array) -> Array:
        return y

    def frame(self, x: Array) -> Array:
        """The unit vectors along x and y, as the columns of a matrix in r and z."""
        return np.multiply.outer(np.eye(2), np.ones_like(x))


@dataclass(frozen=True)
class Polar(Chart):
    """Around a sphere whose top is the origin, x is the arc along the surface from there."""

    radius: float

    curved = True

    #: A ball of this share of the radius is left out, where all angles would meet. It holds
    #: the cube of that share of the field's energy inside the sphere.
    CENTRE = 1e-3

    @property
    def bounds(self) -> Walls:
        return Walls(math.pi * self.radius, (self.CENTRE - 1) * self.radius, math.inf)

    def place(self, x: Array, y: Array) -> tuple[Array, Array]:
        angle, distance = x / self.radius, self.radius + y
        sine = np.sin(np.minimum(angle, math.pi - angle)).clip(0)  # exactly 0 at both poles
        return distance * sine, y - 2 * distance * np.sin(angle / 2) ** 2

    def locate(self, r: Array, z: Array) -> tuple[Array, Array]:
        radius = self.radius
        height = (r * r + z * (z + 2 * radius)) / (np.hypot(r, z + radius) + radius)
        return radius * np.arctan2(r, z + radius), height

    def stretch(self, y: Array) -> Array:
        return 1 + y / self.radius

    def to_conformal(self, y: Array) -> Array:
        return self.radius * np.log1p(y / self.radius)

    def from_conformal(self, y: Array) -> Array:
        return self.radius * np.expm1(y / self.radius)

    def frame(self, x: Array) -> Array:
        cos, sin = np.cos(x / self.radius), np.sin(x / self.radius)
        return np.array([[cos, sin], [-sin, cos]])
