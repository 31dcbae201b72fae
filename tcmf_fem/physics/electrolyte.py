"""The ions: which species there are, and what fixes their number."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Array


class Species(NamedTuple):
    name: str  #: "counterions", "coions", or "cations" for the salt's own counterions
    charge: float  #: over that of a counterion
    bulk: float  #: its number density in the reservoir, in the unit of n; 0 without one
    radius: float


@dataclass(frozen=True)
class Electrolyte:
    """Counterions alone, which just cancel the surfaces' charge."""

    species: tuple[Species, ...]  #: the counterions come first
    kind: ClassVar[str] = "counterions"
    #: The numbers of its own that a profile reports.
    results: ClassVar[tuple[str, ...]] = ()

    @property
    def charges(self) -> Array:
        return np.array([ion.charge for ion in self.species])

    @property
    def bulk(self) -> Array:
        return np.array([ion.bulk for ion in self.species])

    @property
    def radii(self) -> Array:
        return np.array([ion.radius for ion in self.species])

    @property
    def sized(self) -> bool:
        """Whether the ions are hard spheres, not points."""
        return bool(self.radii.any())

    @property
    def symmetric(self) -> bool:
        """Tell whether there are ions of both signs, and all have the same valence."""
        return len(self.species) > 1 and bool(np.all(np.abs(self.charges) == 1))

    @property
    def contacts(self) -> Array:
        """Each species' closest approach. Heights count from that of the counterions."""
        return self.radii - self.radii[0]

    @property
    def log_activities(self) -> Array:
        """ln n where the mean and excess potentials vanish. Here φ itself takes up the constant."""
        return np.zeros(1)

    @property
    def debye_length(self) -> float:
        return np.inf

    def salt_screening(self, potential: Array) -> Array:
        """κ_s², with which all but the counterions screen a test charge."""
        others = (
            2 * x.charge**2 * x.bulk * np.exp(-x.charge * potential) for x in self.species[1:]
        )
        return sum(others, np.zeros(np.shape(potential)))


@dataclass(frozen=True)
class Reservoir(Electrolyte):
    """Ions of both signs, in equilibrium with a bulk solution."""

    kind = "reservoir"
    results = "adsorbed", "surface_potential", "debye_length", "overcharged"

    @property
    def log_activities(self) -> Array:
        return np.log(self.bulk)

    @property
    def debye_length(self) -> float:
        return float(2 * self.charges**2 @ self.bulk) ** -0.5
