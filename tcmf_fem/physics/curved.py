"""The geometry of a sphere or a cylinder, and the coordinates that follow its surface."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.limits import UNMESHED_CORE
from .chart import Chart, Region
from .geometry import Geometry


@dataclass(frozen=True, kw_only=True)
class Curved(Geometry):
    """A sphere or a cylinder of this radius R, alone or in a concentric cell."""

    radius: float
    #: The number of directions in which the surface is curved: 2 for a sphere, 1 for a cylinder.
    curvatures: int

    @property
    def name(self) -> str:
        return "sphere" if self.curvatures == 2 else "cylinder"

    @property
    def surfaces(self) -> tuple[float, ...]:
        return (0.0, self.top) if self.bounded else (0.0,)

    @property
    def chart(self) -> Chart:
        return Polar(self.radius)

    def counterion_layer(self) -> None:
        return None

    def results(self, reservoir: bool) -> tuple[str, ...]:
        return ("effective_charge", "decay_length") if reservoir else ("edge_density",)

    def area(self, z: Array) -> Array:
        return (1 + z / self.radius) ** self.curvatures

    def bare_potential(self, z: Array) -> Array:
        """Return -2R²/(R + z) for a sphere, and 2R ln(1 + z/R) for a cylinder.

        Both have the slope 2 at the surface, and are constant inside.
        """
        height = np.maximum(z, 0)
        if self.curvatures == 2:
            return -2 * self.radius**2 / (self.radius + height)
        return 2 * self.radius * np.log1p(height / self.radius)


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
