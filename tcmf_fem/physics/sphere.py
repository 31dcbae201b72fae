"""A charged sphere with its counterions, in a concentric cell that keeps them in."""

from dataclasses import InitVar, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import InputError
from .background import Background
from .chart import Chart, Polar
from .mean_field import MeanField
from .system import System


@dataclass(frozen=True)
class Sphere(System):
    """A colloid or a micelle. Heights z count from its surface, whose charge sets the units.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`; lengths may then carry a unit.
        radius: R, that of the ions' closest approach. There are N = 2R²/Ξ of them.
        outer_radius: That of the cell, from 1.05 to 100 times R.
        volume_fraction: In place of ``outer_radius``: the sphere's share of the cell.
    """

    radius: Any
    outer_radius: Any = None
    volume_fraction: InitVar[Any] = None

    name = "sphere"

    def __post_init__(self, volume_fraction: Any) -> None:
        super().__post_init__()
        radius = limits.number(
            "radius", self.length("radius", self.radius), 0.01, 1e4, " Gouy-Chapman lengths"
        )
        if (self.outer_radius is None) == (volume_fraction is None):
            raise InputError(
                "a sphere needs its cell: give outer_radius or volume_fraction, not both"
            )
        if volume_fraction is None:
            outer = self.length("outer_radius", self.outer_radius)
        else:
            outer = radius / limits.number("volume_fraction", volume_fraction, 1e-6, 0.85) ** (
                1 / 3
            )
        outer = limits.number("outer_radius", outer, 1.05 * radius, 100 * radius, " at this radius")
        self._set(radius=radius, outer_radius=outer)
        if self.ions < 2 * (1 - 1e-9):
            raise InputError(
                f"this sphere has {self.ions:.3g} counterions, and the theory needs two or more: "
                "one as the test charge, and the others to respond to it"
            )

    @property
    def ions(self) -> float:
        """N."""
        return 2 * self.radius**2 / self.xi if self.xi else np.inf

    @property
    def chart(self) -> Chart:
        return Polar(self.radius)

    @cached_property
    def poisson_boltzmann(self) -> Background:
        return MeanField(self)

    @property
    def top(self) -> float:
        return self.outer_radius - self.radius

    @property
    def interfaces(self) -> tuple[float, ...]:
        return 0.0, self.top

    @property
    def results(self) -> tuple[str, ...]:
        return ("edge_density",)

    def bare_potential(self, z: Array) -> Array:
        return -2 * self.radius**2 / (self.radius + np.maximum(z, 0))
