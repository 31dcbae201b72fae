"""A test charge beside a cylinder: its length scales, and the analytic part c of its potential.

As at a plate, the potential changes by v = c + u, with c = Ξ erfc(d/a)/d at the distance d from
the charge. The screening charge s = 4Ξ exp(-d²/a²)/(√π a³) is then the source of u.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from ...base.arrays import Array
from ...physics.curved import Curved
from ...physics.problem import (
    Problem,
    unit_potential,
    unit_regular_potential,
    unit_screening_charge,
    unscreened_fraction,
)
from .space import gauss_points


@dataclass(frozen=True)
class OffAxisCharge:
    """The charge of a problem, with the distance over which it disturbs the ions."""

    problem: Problem
    reach: float

    @classmethod
    def of(cls, problem: Problem) -> "OffAxisCharge":
        """Make the charge, with the reach that its background gives it."""
        return cls(problem, _reach(problem))

    @property
    def radius(self) -> float:
        """R, the radius of the cylinder."""
        return _radius(self.problem)

    @property
    def rho(self) -> float:
        """ρ₀ = R + z₀, the charge's distance from the axis."""
        return self.radius + self.problem.z0

    @property
    def a(self) -> float:
        """The width of s. No result depends on it, but u is smallest if c ends where v does."""
        return self.reach / 2

    def distance(self, x: Array, angle: Array, z: Array) -> Array:
        """Compute d² = x² + (z - z₀)² + 4ρρ₀ sin²(φ/2), which keeps its digits, and return d."""
        chord_squared = 4 * (self.radius + z) * self.rho * np.sin(angle / 2) ** 2
        return np.sqrt(x**2 + ((z - self.problem.z0) ** 2 + chord_squared))

    def rise(self, angle: Array, z: Array) -> Array:
        """Compute ρ cos φ - ρ₀: how far a point lies above the charge, along the normal there."""
        return z - self.problem.z0 - 2 * (self.radius + z) * np.sin(angle / 2) ** 2

    def boundary_energy(self, distance: float) -> float:
        """Bound the error of ΔF or of the potential, if the mesh ends at this distance L.

        A boundary without field stands for copies of the test charge, 2L apart. Their energy is
        below that of two bare charges at the distance L/2, whatever screens them.
        """
        return 2 * self.problem.xi / distance

    def screened_potential(self, distance: Array) -> Array:
        """Compute c."""
        return self.problem.xi * unit_potential(distance, self.a)

    def screened_field(self, distance: Array) -> Array:
        """Compute -dc/dd."""
        return self.problem.xi * unscreened_fraction(distance / self.a) / distance**2

    def regular_potential(self, distance: Array) -> Array:
        """Compute c - Ξ/d."""
        return self.problem.xi * unit_regular_potential(distance, self.a)

    def screening_charge(self, distance: Array) -> Array:
        """Compute s."""
        return self.problem.xi * unit_screening_charge(distance, self.a)


def _radius(problem: Problem) -> float:
    geometry = problem.system.geometry
    assert isinstance(geometry, Curved)
    return geometry.radius


def _reach(problem: Problem) -> float:
    """Find the distance ℓ within which there are enough ions to screen the charge.

    A hole must displace one ion, which takes ∫ 2n dV of order Ξ. Linear screening sets in where
    that integral is of order ℓ. So ℓ solves ∫ 2n dV = 2π(Ξ + ℓ), over a box of half-width ℓ about
    the charge. It is about 1 + z₀ + √Ξ at a thick rod, and far more if few ions have condensed.
    """
    radius = _radius(problem)
    top = problem.system.top
    z0 = problem.z0
    # The rule is graded towards the surface, where the layer is, and towards the charge.
    steps = np.geomspace(1e-2, top, 40)
    edges = np.unique(np.r_[0, steps, z0 - steps, z0 + steps].clip(0, top))
    z, dz = gauss_points(edges, 3)
    ions_per_area = problem.kappa2(z) * dz

    def surplus(log_reach: float) -> float:
        reach = math.exp(log_reach)
        arc = 2 * np.minimum(reach, math.pi * (radius + z))
        ions = 2 * reach * np.sum(arc * ions_per_area, where=np.abs(z - z0) < reach)
        return ions - 2 * math.pi * (problem.xi + reach)

    # A box this large holds the whole cross-section, where ∫ 2n dV is 4πR in each unit of length.
    # Since R ≥ ½, its surplus is positive.
    largest = 10 * (radius + top + problem.xi)
    return math.exp(brentq(surplus, math.log(1e-2), math.log(largest), xtol=1e-2))
