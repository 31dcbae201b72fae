"""Where the charged surfaces are, and where ions can be. Heights count from the first surface."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..base.arrays import Array, Mask
from .background import GOUY_CHAPMAN, Background, Confined
from .chart import Chart, Polar, Walls


@dataclass(frozen=True)
class Geometry:
    """The half space above one plate. The others say how they differ from it."""

    top: float = math.inf  #: ions live at heights from 0 to this
    name: ClassVar[str] = "plate"

    @property
    def plates(self) -> tuple[float, ...]:
        """The heights of the charged surfaces."""
        return (0.0,)

    @property
    def mirror(self) -> float:
        """The height of a plane of symmetry, across which the pressure is taken."""
        return math.inf

    @property
    def end(self) -> float:
        """The height up to which a profile is solved: the top, or the mirror below it."""
        return min(self.top, self.mirror)

    @property
    def bounded(self) -> bool:
        return self.top < math.inf

    @property
    def surfaces(self) -> tuple[float, ...]:
        """The heights at which the ions end, inside the meshed region."""
        return self.plates

    @property
    def chart(self) -> Chart:
        return Chart()

    @property
    def closed(self) -> Walls | None:
        """Walls that are part of the problem. Otherwise they only end the mesh."""
        return None

    def counterion_layer(self) -> Background | None:
        """Poisson-Boltzmann theory of counterions alone, if it has a closed form."""
        return GOUY_CHAPMAN

    def results(self, reservoir: bool) -> tuple[str, ...]:
        """The numbers of its own that a profile reports."""
        return () if reservoir else ("log_c0", "self_force", "b")

    def area(self, z: Array) -> Array:
        """Return the area at height z over that of the surface, which weights every integral."""
        return np.ones_like(z)

    def holds_ions(self, z: Array) -> Mask:
        return (z >= 0) & (z <= self.top)

    def fold(self, z: Array) -> tuple[Array, Array]:
        """The height on this side of the mirror, and -1 for those that were beyond it."""
        beyond = z > self.mirror
        return np.where(beyond, self.top - np.where(beyond, z, 0), z), np.where(beyond, -1.0, 1.0)

    def bare_potential(self, z: Array) -> Array:
        """That of the charged surfaces alone."""
        return np.sum([np.abs(z - plate) for plate in self.plates], axis=0)

    def hole_radius(self, xi: float, z0: float) -> float:
        """That of a charge's hole in the layer as Ξ → ∞; zero once the hole has closed."""
        return math.sqrt(max(xi - z0**2, 0))


@dataclass(frozen=True)
class TwoPlates(Geometry):
    name = "slit"

    @property
    def plates(self) -> tuple[float, ...]:
        return 0.0, self.top

    @property
    def mirror(self) -> float:
        return self.top / 2

    def counterion_layer(self) -> Background:
        return Confined(self.mirror)

    def results(self, reservoir: bool) -> tuple[str, ...]:
        return "pressure", "contact_pressure", "midplane_density"

    def hole_radius(self, xi: float, z0: float) -> float:
        """Across a narrow slit the hole takes ions from both layers, so it has half the area."""
        shared = xi / (xi + 2 * self.top**2)
        return super().hole_radius(xi * (1 - shared / 2), z0)


@dataclass(frozen=True, kw_only=True)
class Curved(Geometry):
    """A sphere or a cylinder of this radius R, alone or in a concentric cell."""

    radius: float
    #: The number of directions in which the surface is curved.
    curvatures: ClassVar[int]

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


@dataclass(frozen=True, kw_only=True)
class Ball(Curved):
    """A sphere."""

    name = "sphere"
    curvatures = 2

    def bare_potential(self, z: Array) -> Array:
        return -2 * self.radius**2 / (self.radius + np.maximum(z, 0))


@dataclass(frozen=True, kw_only=True)
class Rod(Curved):
    """An infinite cylinder. Its chart is that of a cross-section."""

    name = "cylinder"
    curvatures = 1

    def bare_potential(self, z: Array) -> Array:
        return 2 * self.radius * np.log1p(np.maximum(z, 0) / self.radius)


@dataclass(frozen=True, kw_only=True)
class WalledPlate(Geometry):
    """The paper's closed cell, with zero field on every wall (its ``boundary``)."""

    walls: Walls

    @property
    def closed(self) -> Walls:
        return self.walls

    def counterion_layer(self) -> Background:
        return Confined(self.top)
