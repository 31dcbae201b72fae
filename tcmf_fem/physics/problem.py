"""The physical problem, and the part of its solution that is known in advance.

A test charge Ξ sits on the axis at height z₀ over a charged plate at z = 0.
Lengths are in Gouy-Chapman lengths, energies in kT, and ρ is the distance from
the charge. The potential obeys the paper's equation ``PBeq`` with λ = 1/2π,

    -∇²φ = 2 θ(z) exp(-φ) - 2 δ(z) + 4πΞ δ(ρ).

We write φ = φ_PB + v and v = Ξ erfc(ρ/a)/ρ + u. That leaves u finite at the
charge and small far away, with

    -∇²u = κ² (exp(-v) - 1) + s,        κ² = 2 θ(z)/(1 + z)²,

where s is a Gaussian cloud of width a that holds the charge Ξ.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import erf, erfc

from ..base.arrays import Array


class Walls(NamedTuple):
    """The cylinder 0 ≤ r ≤ radius, bottom ≤ z ≤ top."""

    radius: float
    bottom: float
    top: float


@dataclass(frozen=True)
class Problem:
    """One test charge at coupling ``xi`` and height ``z0``."""

    xi: float
    z0: float

    @property
    def size(self) -> float:
        """How far the charge disturbs the layer."""
        return 1 + self.z0 + math.sqrt(self.xi)

    @property
    def core(self) -> float:
        """A radius around the charge that is empty of ions: exp(-v) < 1e-8 within it."""
        return self.xi / (20 + 2 * self.xi / self.size)

    @property
    def rim(self) -> float:
        """The radius of the hole in the layer as Ξ → ∞; zero once the hole has closed."""
        return math.sqrt(max(self.xi - self.z0**2, 0))

    @property
    def rim_width(self) -> float:
        """The rim is a free boundary, smoothed over about this distance."""
        return 2 * self.xi ** (1 / 6)

    @property
    def a(self) -> float:
        """The width of the Gaussian cloud. No result depends on it; inside the hole is cheapest."""
        return max(self.z0 / 4, 0.55 * math.sqrt(self.xi), 0.5)

    def kappa2(self, z: Array) -> Array:
        """κ², twice the undisturbed density."""
        return np.where(z >= 0, 2 / (1 + np.abs(z)) ** 2, 0.0)

    def undisturbed_potential(self, z: Array) -> Array:
        """φ_PB."""
        return 2 * np.log1p(np.maximum(z, 0))

    def undisturbed_slope(self, z: Array) -> Array:
        """Its derivative, for z ≥ 0."""
        return 2 / (1 + z)

    def screened_potential(self, rho: Array) -> Array:
        """Ξ erfc(ρ/a)/ρ, the potential of the charge less that of the cloud."""
        return self.xi * erfc(rho / self.a) / rho

    def cloud_potential(self, rho: Array) -> Array:
        """Ξ erf(ρ/a)/ρ, with its finite limit at ρ = 0."""
        x = np.maximum(rho / self.a, 1e-10)
        return self.xi / self.a * erf(x) / x

    def cloud(self, rho: Array) -> Array:
        """s = 4Ξ exp(-ρ²/a²)/(√π a³)."""
        return 4 * self.xi / (math.sqrt(math.pi) * self.a**3) * np.exp(-((rho / self.a) ** 2))

    def excess_force(self, pull: float) -> float:
        """Δf from the pull of the displaced ions."""
        return pull

    def excess_free_energy(self, energy: float) -> float:
        """ΔF from the minimum of the energy E: the second term is the cloud's self-energy."""
        return -energy / (2 * self.xi) - self.xi / (self.a * math.sqrt(2 * math.pi))

    def scales(self, excess_force: float, excess_free_energy: float) -> tuple[float, float]:
        """What ``tol`` multiplies to bound the errors of Δf and ΔF; Δf alone may change sign."""
        return max(abs(excess_force), abs(excess_free_energy) / self.size), abs(excess_free_energy)
