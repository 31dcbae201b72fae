"""One charged plate at z = 0, with its counterions in z > 0."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Array
from ..base.errors import InputError
from .background import Background, Reservoir
from .mean_field import MeanField
from .system import Jump, System
from .units import molarity


class GouyChapman(Background):
    """n = 1/(1 + z)² (the paper's ``npb``)."""

    diffuse = True

    def potential(self, z: Array) -> Array:
        return 2 * np.log1p(z)

    def slope(self, z: Array) -> Array:
        return 2 / (1 + z)


GOUY_CHAPMAN = GouyChapman()


#: A metal is a dielectric of this permittivity, and the vacuum's limit of its inverse.
EXTREME_RATIO = 1e10

#: The most counterions and salt, in mol/L, for which a reservoir's model is meant.
#: The first is ten times less for each unit of valence above 3.
DILUTE = 0.02, 0.2


class Molar(float):
    """A concentration in mol/L that has been read already."""


@dataclass(frozen=True)
class Plate(System):
    """One plate, with a dielectric jump behind it and a reservoir before it if you wish.

    Args:
        xi: The coupling Ξ, or a :func:`physical_system`; lengths may then carry a unit.
        permittivity_ratio: The plate's permittivity over the solvent's: from 0 to
            infinity, which is a metal.
        gap: How far the jump lies behind z = 0, the ions' closest approach.
        concentration: Of the counterions in a reservoir, as "1 mM". They come with
            monovalent co-ions. It needs a physical system.
        salt: Of 1:1 salt in that reservoir.
    """

    permittivity_ratio: Any = 1.0
    gap: Any = 0.0
    concentration: Any = None
    salt: Any = None

    name = "plate"

    def __post_init__(self) -> None:
        super().__post_init__()
        ratio = self.permittivity_ratio
        ratio = math.inf if isinstance(ratio, str) and ratio in ("inf", "metal") else ratio
        ratio = limits.number("permittivity_ratio", ratio, 0, math.inf)
        gap = limits.number("gap", self.length("gap", self.gap), 0, 1e3)
        if ratio > 1 and gap < (least := max(self.xi * (1 - 2 / (1 + ratio)) / 120, 1e-6)):
            raise InputError(
                "with permittivity_ratio above 1, each ion is drawn to its image and they collapse "
                f"onto the plate; give a gap of {least:.3g} Gouy-Chapman lengths or more"
            )
        self._set(permittivity_ratio=ratio, gap=gap)
        if self.concentration is None and self.salt is None:
            return
        if not self.physical:
            raise InputError("a reservoir needs a physical system: give sigma in place of xi")
        if self.concentration is None:
            raise InputError("salt is part of a reservoir; give the counterions' concentration too")
        salt = Molar(0) if self.salt is None or self.salt in (0, "0") else self.salt
        for name, value, least in [("concentration", self.concentration, 1e-12), ("salt", salt, 0)]:
            molar = value if isinstance(value, Molar) else molarity(name, value)
            self._set(**{name: Molar(limits.number(name, molar, least, 5, " mol/L"))})

    @property
    def jump(self) -> Jump:
        return Jump(min(max(self.permittivity_ratio, 1 / EXTREME_RATIO), EXTREME_RATIO), self.gap)

    @property
    def reservoir(self) -> Reservoir | None:
        if self.concentration is None or not self.physical:
            return None
        unit, valence = self.physical.density_mol_per_l, self.physical.valence
        return Reservoir(self.concentration / unit, self.salt / valence / unit, valence)

    @cached_property
    def poisson_boltzmann(self) -> Background:
        return MeanField(self) if self.reservoir else GOUY_CHAPMAN

    @property
    def results(self) -> tuple[str, ...]:
        if self.reservoir:
            return "adsorbed", "surface_potential", "debye_length", "overcharged"
        return "log_c0", "self_force", "b"

    def doubts(self) -> list[str]:
        if not self.reservoir:
            return []
        if self.reservoir.valence == 1:
            return [
                "the reservoir's model is for multivalent counterions: at valence 1 it gives them "
                "correlations that it denies the salt's cations, which are the same ions"
            ]
        most = DILUTE[0] * 10.0 ** min(3 - self.reservoir.valence, 0)
        if self.concentration > most * (1 + 1e-9) or self.salt > DILUTE[1] * (1 + 1e-9):
            return [
                "the reservoir's model is for dilute ions, up to "
                f"{1e3 * most:g} mM of counterions "
                f"and {1e3 * DILUTE[1]:g} mM of salt: it has no ion "
                "sizes, and may have no fixed point"
            ]
        return []


def as_system(xi: Any) -> System:
    """A bare coupling or physical system stands for one plate."""
    return xi if isinstance(xi, System) else Plate(xi)
