"""Two equal plates at z = 0 and z = d, with their counterions between them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..base import limits
from .background import Background, Confined
from .system import System


@dataclass(frozen=True)
class Slit(System):
    """Two like-charged plates. The density integrates to 2.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`; lengths may then carry a unit.
        separation: The distance d between the ions' closest approaches to the two
            plates, from 0.1 to 1000 Gouy-Chapman lengths.
    """

    separation: Any

    name = "slit"

    def __post_init__(self) -> None:
        super().__post_init__()
        d = self.length("separation", self.separation)
        self._set(separation=limits.number("separation", d, 0.1, 1e3, " Gouy-Chapman lengths"))

    @cached_property
    def poisson_boltzmann(self) -> Background:
        return Confined(self.mirror)

    @property
    def top(self) -> float:
        return self.separation

    @property
    def plates(self) -> tuple[float, ...]:
        return 0.0, self.separation

    @property
    def mirror(self) -> float:
        return self.separation / 2

    @property
    def results(self) -> tuple[str, ...]:
        return "pressure", "contact_pressure", "midplane_density"

    def rim(self, z0: float) -> float:
        """Across a narrow slit the hole takes ions from both layers, so it has half the area."""
        shared = self.xi / (self.xi + 2 * self.separation**2 or 1)
        return math.sqrt(max(self.xi * (1 - shared / 2) - z0**2, 0))
