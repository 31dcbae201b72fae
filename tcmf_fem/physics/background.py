"""The layer of ions before a test charge disturbs it."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..base.arrays import Array


class Reservoir(NamedTuple):
    """Counterions with their monovalent co-ions, and 1:1 salt. All in the unit of n."""

    counterions: float  #: n_b
    salt: float  #: s, its concentration over the counterions' valence
    valence: int

    def monovalent(self, potential: Array) -> tuple[Array, Array]:
        """ρ₊ and ρ₋, the charges of the salt's cations and of the co-ions."""
        factor = np.exp(potential / self.valence)
        return self.salt / factor, (self.salt + self.counterions) * factor

    def screening(self, potential: Array) -> Array:
        """κ_s²."""
        return 2 / self.valence * np.add(*self.monovalent(potential))

    @property
    def debye_length(self) -> float:
        return float(2 * self.counterions + self.screening(np.zeros(()))) ** -0.5


class Background(ABC):
    """Functions of the height above the surface, at heights where the ions live."""

    #: The closure whose background this is.
    closure = "paper"

    #: Whether the layer thins out as 1/z² from the plate on. A distant charge then never
    #: reaches the dense part, and a mesh need not resolve it.
    diffuse = False

    #: κ_s² of the monovalent ions far from the plate; 0 without salt.
    bulk_salt = 0.0

    @abstractmethod
    def potential(self, z: Array) -> Array:
        """The mean potential φ, in kT per counterion."""

    @abstractmethod
    def slope(self, z: Array) -> Array:
        """dφ/dz."""

    def log_density(self, z: Array) -> Array:
        """ln n, which is -φ in Poisson-Boltzmann theory."""
        return -self.potential(z)

    def salt(self, z: Array) -> Array:
        """κ_s², with which monovalent ions screen the test charge."""
        return 0 * z


class Confined(Background):
    """n = k²/cos²(k (L - z)), where k tan kL = 1: a layer with no field at z = L."""

    diffuse = True

    def __init__(self, lid: float) -> None:
        self.k = brentq(lambda k: k * lid + math.atan(k) - math.pi / 2, 0, 2 / lid, xtol=1e-300)

    def potential(self, z: Array) -> Array:
        return 2 * np.log(np.sin(self._phase(z)) / self.k)

    def slope(self, z: Array) -> Array:
        return 2 * self.k / np.tan(self._phase(z))

    def _phase(self, z: Array) -> Array:
        """π/2 - k (L - z), in a form that loses no digits under a high lid."""
        return self.k * z + math.atan(self.k)
