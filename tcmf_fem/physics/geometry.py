"""Where the charged surfaces are, and where ions can be. Heights count from the first surface."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Array, Mask
from .background import GOUY_CHAPMAN, Background, Confined
from .chart import Chart, Polar, Region

#: A wall's law gives its charge s, and ds/dφ, for the mean potential φ at closest approach.
ChargeLaw = Callable[[float], tuple[float, float]]


class Folded(NamedTuple):
    """Heights that have been reflected to the lower side of a plane of symmetry."""

    height: Array
    sign: Array  #: -1 for those that were reflected, which turns a slope in z; otherwise 1


@dataclass(frozen=True)
class Geometry:
    """The half space above one plate. It is also the base class of the other geometries."""

    top: float = math.inf  #: counterions live at heights from 0 to this
    #: The surface's charge density in reduced units. Unequal plates have one for each.
    charges: tuple[float, ...] = (1.0,)
    #: If the charges follow the potential, the law of each. ``charges`` is then only a guess.
    laws: tuple[ChargeLaw, ...] = ()
    #: The paper's closed domain, with no field on its outer boundary. None is an infinite space.
    closed: Region | None = None
    name: ClassVar[str] = "plate"

    @property
    def unequal(self) -> bool:
        """Tell whether there is a second plate that is not the mirror image of the first."""
        return len(self.charges) == 2

    @property
    def plates(self) -> tuple[float, ...]:
        """List the heights of the charged surfaces."""
        return (0.0,)

    @property
    def surfaces(self) -> tuple[float, ...]:
        """List the heights in the mesh at which the ions end: plates, and a cell model's edge."""
        return self.plates

    @property
    def mirror(self) -> float:
        """Return the height of the plane of symmetry, or infinity if there is none."""
        return math.inf

    @property
    def end(self) -> float:
        """Return the height up to which a profile is solved: the top, or the mirror below it."""
        return min(self.top, self.mirror)

    @property
    def bounded(self) -> bool:
        """Tell whether the ions end at some height."""
        return self.top < math.inf

    @property
    def chart(self) -> Chart:
        """Return the coordinates that follow the surface."""
        return Chart()

    def counterion_layer(self) -> Background | None:
        """Return the Poisson-Boltzmann layer of counterions alone, if it has a closed form."""
        return Confined(self.top) if self.closed else GOUY_CHAPMAN

    def results(self, reservoir: bool) -> tuple[str, ...]:
        """Name the attributes that a ``Profile`` reports only in this geometry."""
        return () if reservoir else ("log_c0", "self_force", "b")

    def area(self, z: Array) -> Array:
        """Return the area at height z over that of the surface, which weights every integral."""
        return np.ones_like(z)

    def holds_ions(self, z: Array) -> Mask:
        """Tell which heights the counterions can reach."""
        return (z >= 0) & (z <= self.top)

    def depth(self, z: float) -> float:
        """Return the distance from a height to the nearest charged surface."""
        return min(abs(z - plate) for plate in self.plates)

    def from_wall(self, z: Array) -> Array:
        """Return the height above the nearer plate. It is negative behind either."""
        return z

    def within_reach(self, z: Array, contact: float) -> Array:
        """Move heights into the range of a species whose closest approach is ``contact``."""
        return np.maximum(z, contact)

    def fold(self, z: Array) -> Folded:
        """Reflect the heights that lie above the mirror."""
        beyond = z > self.mirror
        reflected = self.top - np.where(beyond, z, 0)  # the 0 avoids ∞ - ∞ above an open plate
        return Folded(np.where(beyond, reflected, z), np.where(beyond, -1.0, 1.0))

    def bare_potential(self, z: Array) -> Array:
        """Return the potential of the charged surfaces without any ions, Σ |z - plate|."""
        return np.sum([np.abs(z - plate) for plate in self.plates], axis=0)

    def hole_radius(self, xi: float, z0: float) -> float:
        """Return √(Ξ - z₀²), the radius of a test charge's hole in the layer as Ξ → ∞.

        It is zero once the charge is so high that the hole has closed.
        """
        return math.sqrt(max(xi - z0**2, 0))


@dataclass(frozen=True)
class TwoPlates(Geometry):
    """The slit between two plates, at z = 0 and at the top."""

    name = "slit"

    @property
    def plates(self) -> tuple[float, ...]:
        return 0.0, self.top

    @property
    def mirror(self) -> float:
        return math.inf if self.unequal else self.top / 2

    def counterion_layer(self) -> Background | None:
        return None if self.unequal else Confined(self.mirror)

    def results(self, reservoir: bool) -> tuple[str, ...]:
        if self.unequal:
            return "pressure", "contact_pressure", "other_contact_pressure", "midplane_density"
        return "pressure", "contact_pressure", "midplane_density"

    def from_wall(self, z: Array) -> Array:
        return np.minimum(z, self.top - z)

    def within_reach(self, z: Array, contact: float) -> Array:
        # A height on a panel's edge belongs to the panel above, which the species does not reach.
        just_inside = self.top - contact - 1e-13 * (self.top + abs(contact))
        return np.clip(z, contact, just_inside)

    def hole_radius(self, xi: float, z0: float) -> float:
        """Shrink the hole in a narrow slit, where it takes ions from both layers.

        Its area is half of one plate's at a separation far below √Ξ, and all of it far above.
        The form in between only guides the mesh.
        """
        narrowness = xi / (xi + 2 * self.top**2)
        return super().hole_radius(xi * (1 - narrowness / 2), z0)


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
    """The space around a sphere."""

    name = "sphere"
    curvatures = 2

    def bare_potential(self, z: Array) -> Array:
        """Return -2R²/(R + z), which has the slope 2 at the surface and is constant inside."""
        return -2 * self.radius**2 / (self.radius + np.maximum(z, 0))


@dataclass(frozen=True, kw_only=True)
class Rod(Curved):
    """The space around an infinite cylinder. Its chart is that of a cross-section."""

    name = "cylinder"
    curvatures = 1

    def bare_potential(self, z: Array) -> Array:
        """Return 2R ln(1 + z/R), which has the slope 2 at the surface and is constant inside."""
        return 2 * self.radius * np.log1p(np.maximum(z, 0) / self.radius)
