"""Where the charged surfaces are, and where ions can be. Heights count from the first surface."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Mask
from .background import GOUY_CHAPMAN, Background
from .chart import Chart, Region
from .confined import Confined

#: A wall's law gives its charge s, and ds/dφ, for the mean potential φ at closest approach.
ChargeLaw = Callable[[float], tuple[float, float]]


class Folded(NamedTuple):
    """Heights that have been reflected to the lower side of a plane of symmetry."""

    height: Array
    sign: Array  #: -1 for those that were reflected, which turns a slope in z; otherwise 1


@dataclass(frozen=True)
class Geometry:
    """The half space above one plate. The other geometries derive from it."""

    top: float = math.inf  #: counterions live at heights from 0 to this
    #: The surface's charge density in reduced units. Unequal plates have one for each.
    charges: tuple[float, ...] = (1.0,)
    #: If the charges follow the potential, the law of each. ``charges`` is then only a guess.
    laws: tuple[ChargeLaw, ...] = ()
    #: The paper's closed domain, with no field on its outer boundary. None is an infinite space.
    closed: Region | None = None

    @property
    def name(self) -> str:
        """Name the geometry, as files and messages do."""
        return "plate"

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
