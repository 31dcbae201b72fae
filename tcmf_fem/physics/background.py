"""The layer of ions before a test charge disturbs it."""

from abc import ABC, abstractmethod

from ..base.arrays import Array


class Background(ABC):
    """Functions of the height above the surface, at heights where the ions live."""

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
