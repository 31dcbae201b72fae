"""The ions: which species there are, and what fixes their number."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Array


class Species(NamedTuple):
    """One kind of ion, in reduced units."""

    name: str  #: "counterions", "coions", or "cations" for the salt's own counterions
    charge: float  #: over that of a counterion
    bulk: float  #: its number density in the reservoir, in the unit of n; 0 without one
    radius: float


@dataclass(frozen=True)
class Electrolyte:
    """Counterions alone, which just cancel the surfaces' charge."""

    species: tuple[Species, ...]  #: the counterions come first
    #: Its name in :mod:`.support`.
    kind: ClassVar[str] = "counterions"

    @property
    def results(self) -> tuple[str, ...]:
        """Name the numbers that a profile reports only for this kind of electrolyte."""
        return ()

    @property
    def charges(self) -> Array:
        """Return each species' charge q, over that of a counterion."""
        return np.array([ion.charge for ion in self.species])

    @property
    def bulk(self) -> Array:
        """Return each species' density in the reservoir."""
        return np.array([ion.bulk for ion in self.species])

    @property
    def radii(self) -> Array:
        """Return each species' radius."""
        return np.array([ion.radius for ion in self.species])

    @property
    def sized(self) -> bool:
        """Tell whether the ions are hard spheres, and not points."""
        return bool(self.radii.any())

    @property
    def symmetric(self) -> bool:
        """Tell whether there are ions of both signs, and all have the same valence."""
        return len(self.species) > 1 and bool(np.all(np.abs(self.charges) == 1))

    @property
    def contacts(self) -> Array:
        """Return the height of each species' closest approach. That of the counterions is 0."""
        return self.radii - self.radii[0]

    @property
    def log_activities(self) -> Array:
        """Return each species' ln n where the mean and the excess potential vanish.

        Without a reservoir it is 0, and neutrality fixes the constant in the mean potential.
        """
        return np.zeros(1)

    @property
    def debye_length(self) -> float:
        """Return the reservoir's screening length, (2 Σ q² n)^(-1/2), or infinity without one."""
        return np.inf

    def salt_screening(self, potential: Array) -> Array:
        """Return κ_s² = 2 Σ q² n_bulk exp(-qφ), summed over all species but the counterions."""
        screening = np.zeros(np.shape(potential))
        for ion in self.species[1:]:
            screening = screening + 2 * ion.charge**2 * ion.bulk * np.exp(-ion.charge * potential)
        return screening


@dataclass(frozen=True)
class Reservoir(Electrolyte):
    """Ions of both signs, in equilibrium with a bulk solution."""

    kind = "reservoir"

    @property
    def results(self) -> tuple[str, ...]:
        excesses = dict.fromkeys(f"excess_{ion.name}" for ion in self.species)
        return "adsorbed", "surface_potential", "debye_length", "overcharged", *excesses

    @property
    def log_activities(self) -> Array:
        return np.log(self.bulk)

    @property
    def debye_length(self) -> float:
        return float(2 * self.charges**2 @ self.bulk) ** -0.5
