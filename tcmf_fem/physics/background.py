"""The layer of ions before a test charge disturbs it."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..base.arrays import Array, FloatOrArray
from ..base.provenance import Document


class Background(ABC):
    """The layer as a function of the height, where the ions live, and how it varies with r.

    Only a pattern of charge makes it vary with the distance r from the test charge's axis. The
    densities are then means over the plane, and the potential and its slope are those on the axis.
    """

    #: The closure whose background this is, if it is not that of Poisson-Boltzmann theory.
    closure: str | None = None

    #: Whether this is a closed-form layer of counterions, which thins out as 1/z² from the plate
    #: on. A distant charge hardly disturbs its dense part, so a mesh need not resolve that.
    diffuse = False

    #: κ_s² far from the surface; 0 without salt.
    bulk_salt = 0.0

    #: The charge density of the surface in reduced units, or of each of two unequal plates.
    wall_charges: tuple[float, ...] = (1.0,)

    #: The heights at which the density jumps or has fine detail. Meshes follow them.
    planes: tuple[float, ...] = ()

    #: Whether Δf and ΔF count from this layer's mean field, and not from Poisson-Boltzmann theory.
    is_reference = False

    #: The period with which the layer ripples in r, and the radius at which that has died out.
    period = math.inf
    ripple_radius = 0.0

    #: What a result must say of an approximation in this layer.
    caveat: str | None = None
    #: The error of ``slope``. It counts at Ξ = 0, where a solve has no error that would cover it.
    slope_error = 0.0

    @abstractmethod
    def potential(self, z: Array) -> Array:
        """Return the mean potential φ, in kT per counterion."""

    @abstractmethod
    def slope(self, z: Array) -> Array:
        """Return dφ/dz, the mean field's force on a counterion towards the surface."""

    def log_densities(self, z: Array) -> Array:
        """Return ln n as [species, …]. For counterions in Poisson-Boltzmann theory it is -φ."""
        return -self.potential(z)[None]

    def log_density(self, z: Array) -> Array:
        """Return ln n of the counterions."""
        counterions, *_ = self.log_densities(z)
        return counterions

    def salt(self, z: Array) -> Array:
        """Return κ_s², with which all but the counterions screen a test charge linearly."""
        return 0 * z

    def ripple(self, r: Array, z: Array) -> FloatOrArray:
        """Return the counterions' density at (r, z) over its mean in the plane."""
        return 1.0

    def potential_ripple(self, r: Array, z: Array) -> FloatOrArray:
        """Return what the potential at (r, z) has beyond ``potential`` at the nearest ions."""
        return 0.0

    def gradient_ripple(self, r: Array, z: Array) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the derivatives of :meth:`potential_ripple` in r and in z."""
        return 0.0, 0.0

    def charge_below(self, z: float) -> float:
        """Return ∫ n dz up to this height. By Gauss's law it is half the drop in the mean field."""
        at_surface, above = self.slope(np.array([0, z]))
        return float(at_surface - above) / 2

    def screening_radius(self, xi: float, z0: float) -> float | None:
        """Return the distance within which a charge is screened, unless that is the usual one."""
        return None

    def stored(self) -> Document | None:
        """Return what a solution's file must hold of this layer, if anything."""
        return None


class GouyChapman(Background):
    """The layer n = 1/(1 + z)² of counterions at one plate (the paper's ``npb``)."""

    diffuse = True

    def potential(self, z: Array) -> Array:
        return 2 * np.log1p(z)

    def slope(self, z: Array) -> Array:
        return 2 / (1 + z)


GOUY_CHAPMAN = GouyChapman()
