"""The geometry of a slit, whose plates may be equal or unequal."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from .background import Background
from .confined import Confined
from .geometry import Geometry


@dataclass(frozen=True)
class TwoPlates(Geometry):
    """The slit between two plates, at z = 0 and at the top."""

    @property
    def name(self) -> str:
        return "slit"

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
