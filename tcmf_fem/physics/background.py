"""The layer of ions before a test charge disturbs it."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.optimize import brentq

from ..base.arrays import Array


class Background(ABC):
    """Functions of the height above the surface, at heights where the ions live."""

    #: The closure whose background this is, if it is not that of Poisson-Boltzmann theory.
    closure: str | None = None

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

    def log_densities(self, z: Array) -> Array:
        """ln n as [species, …], which for counterions alone is -φ in Poisson-Boltzmann theory."""
        return -self.potential(z)[None]

    def log_density(self, z: Array) -> Array:
        """That of the counterions."""
        return self.log_densities(z)[0]

    def salt(self, z: Array) -> Array:
        """κ_s², with which monovalent ions screen the test charge."""
        return 0 * z


class GouyChapman(Background):
    """n = 1/(1 + z)² (the paper's ``npb``)."""

    diffuse = True

    def potential(self, z: Array) -> Array:
        return 2 * np.log1p(z)

    def slope(self, z: Array) -> Array:
        return 2 / (1 + z)


GOUY_CHAPMAN = GouyChapman()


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
