"""One test charge in a background, and the part of its potential that is known in advance.

The charge Ξ sits on the axis at height z₀, and ρ is the distance from it. Lengths
are in Gouy-Chapman lengths and energies in kT. It changes the potential by v, where

    -∇·(ε∇v) + κ_s² v = κ² (exp(-v) - 1) + 4πΞ δ(ρ).

κ² is twice the background's density, κ_s² its salt, and ε the permittivity over the
solvent's. At the paper's plate this is its equation ``PBeq``, with v = φ - φ_PB.

We write v = c + u with c = Ξ erfc(ρ/a)/ρ. That leaves u finite at the charge and
small far away, and puts a Gaussian cloud s of width a in place of 4πΞ δ(ρ). Beside a
dielectric jump, c and s include the image charge.

Functions of position take r and d = z - z₀, which keeps its digits near a distant charge.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import erf, erfc

from ..base.arrays import Array
from .background import Background
from .system import System


@dataclass(frozen=True)
class Problem:
    system: System
    z0: float
    layer: Background | None = None  #: by default that of Poisson-Boltzmann theory
    #: Heights above which the ions' pull is wanted as well, after Δf and ΔF.
    cuts: tuple[float, ...] = ()

    @property
    def xi(self) -> float:
        return self.system.xi

    @property
    def background(self) -> Background:
        return self.layer or self.system.poisson_boltzmann

    # Length scales

    @cached_property
    def depth(self) -> float:
        """The distance to the nearest charged surface."""
        return min(abs(self.z0 - plate) for plate in self.system.plates)

    @cached_property
    def size(self) -> float:
        """How far the charge disturbs the layer."""
        return 1 + self.depth + math.sqrt(self.xi)

    @cached_property
    def core(self) -> float:
        """A radius around the charge that is empty of counterions: exp(-v) < 1e-8 within it."""
        induced = 2 / self.size + 1 / self._screening_length
        if self.system.jump.contrast:
            induced += 1 / self._to_jump
        return self.xi / (20 + self.xi * induced)

    @property
    def rim(self) -> float:
        return self.system.rim(self.depth)

    @property
    def rim_width(self) -> float:
        """The rim of the hole is a free boundary, smoothed over about this distance."""
        return 2 * self.xi ** (1 / 6)

    @cached_property
    def a(self) -> float:
        """The width of the cloud. No result depends on it; inside the hole is cheapest."""
        width = max(self.depth / 4, 0.55 * math.sqrt(self.xi), 0.5)
        if walls := self.system.closed:  # c must leave no field on them
            width = min(width, min(walls.radius, self.z0 - walls.bottom, walls.top - self.z0) / 6)
        return min(width, 2 * self._screening_length)

    @property
    def planes(self) -> tuple[float, ...]:
        """The heights that a mesh must follow."""
        return tuple(sorted({*self.system.interfaces, *self.cuts}))

    # Coefficients

    def kappa2(self, z: Array) -> Array:
        """κ², twice the undisturbed density."""
        return 2 * np.exp(self.background.log_density(self.inside(z))) * self.system.holds_ions(z)

    def salt(self, z: Array) -> Array:
        """κ_s²."""
        return self.background.salt(self.inside(z)) * self.system.holds_ions(z)

    def inside(self, z: Array) -> Array:
        """The nearest height that ions can reach. Beyond it the mean potential is constant."""
        return np.clip(z, 0, self.system.top)

    # The known part of v

    def screened_potential(self, r: Array, d: Array) -> Array:
        """c, the potential of the charge less that of the cloud."""
        return self._sum(q * self.xi * _erfc(rho / self.a) / rho for q, _, rho, _ in self._at(r, d))

    def screened_gradient(self, r: Array, d: Array, nearest: float = 0.0) -> Array:
        """∇c. Within ``nearest`` of a charge it falls linearly to zero."""
        parts = []
        for q, offset, rho, _ in self._at(r, d):
            x = np.maximum(rho, nearest) / self.a
            fall = (erfc(x) + 2 / math.sqrt(math.pi) * x * np.exp(-x * x)) / (x * self.a) ** 3
            parts.append(-q * self.xi * fall * np.array(np.broadcast_arrays(r, offset)))
        return self._sum(iter(parts))

    def regular_potential(self, r: Array, d: Array) -> Array:
        """c - Ξ/ρ, with its finite limit at the charge."""
        x = np.maximum(np.hypot(r, d) / self.a, 1e-10)
        own = self.xi / self.a * erf(x) / x
        if not self.system.jump.contrast:
            return -own
        above, contrast = d > -self._to_jump, self.system.jump.contrast
        image = np.hypot(r, np.where(above, d + 2 * self._to_jump, d))
        return contrast * self.xi * erfc(image / self.a) / image - own

    def cloud(self, r: Array, d: Array) -> Array:
        """s = 4Ξ exp(-ρ²/a²)/(√π a³)."""
        peak = (
            4 * self.xi / (math.sqrt(math.pi) * self.a**3) * self.system.permittivity(d + self.z0)
        )
        return peak * self._sum(
            q * np.exp(-((rho / self.a) ** 2)) for q, _, rho, _ in self._at(r, d)
        )

    def dipole(self, r: Array, d: Array) -> Array:
        """D = ½ (z - z₀)/ρ³, the pull on the charge from a unit of induced charge elsewhere."""
        return self._sum(q * way / 2 * x / (rho * rho * rho) for q, x, rho, way in self._at(r, d))

    def dipole_gradient(self, r: Array, d: Array) -> Array:
        return self._sum(
            q * way / 2 / rho**5 * np.array([-3 * r * x, r * r - 2 * x * x])
            for q, x, rho, way in self._at(r, d)
        )

    # Results

    def force(self, pull: float) -> float:
        """dΔF/dz₀, from the pull of the induced charge and the push of the image."""
        contrast = self.system.jump.contrast
        return pull - (contrast and contrast * self.xi / (4 * self._to_jump**2))

    def free_energy(self, energy: float) -> float:
        """ΔF from the minimum of the energy E, less the cloud's energy and plus the image's."""
        image = self._image_energy and self._image_energy * erfc(2**0.5 * self._to_jump / self.a)
        return float(-energy / (2 * self.xi) - self.xi / (self.a * math.sqrt(2 * math.pi)) + image)

    def excess(self, force: float, free_energy: float) -> tuple[float, float]:
        """Both with the background's mean field, and counted from the system's reference."""
        ours, theirs, z = self.background, self.system.reference, np.array(self.z0)
        return (
            force + float(ours.slope(z) - theirs.slope(z)),
            free_energy + float(ours.potential(z) - theirs.potential(z)),
        )

    def scales(self, force: float, free_energy: float) -> tuple[float, float]:
        """What ``tol`` multiplies to bound the errors of Δf and ΔF, where these change sign too."""
        energy = max(abs(free_energy), abs(self._image_energy))
        return max(abs(force), energy / self.size), energy

    @property
    def _to_jump(self) -> float:
        return self.z0 + self.system.jump.gap

    @property
    def _image_energy(self) -> float:
        contrast = self.system.jump.contrast
        return contrast and contrast * self.xi / (4 * self._to_jump)

    @property
    def _screening_length(self) -> float:
        salt = self.background.bulk_salt
        return salt**-0.5 if salt else math.inf

    def _at(self, r: Array, d: Array) -> Iterator[tuple[Any, Array, Array, int]]:
        """The charge and its image: strength, height above it, distance, and which way it moves."""
        jump = self.system.jump
        if not jump.contrast:
            yield 1.0, d, np.sqrt(r * r + d * d), 1
            return
        above = d > -self._to_jump
        yield np.where(above, 1.0, 2 / (1 + jump.ratio)), d, np.sqrt(r * r + d * d), 1
        mirrored = np.where(above, d + 2 * self._to_jump, d)
        yield jump.contrast * above, mirrored, np.sqrt(r * r + mirrored * mirrored), -1

    @staticmethod
    def _sum(parts: Iterator[Array]) -> Array:
        return sum(parts, next(parts))


def _erfc(x: Array) -> Array:
    """It is dear, and at most points of a mesh below 10⁻²²."""
    values, near = np.zeros(np.shape(x)), x < 7
    values[near] = erfc(np.asarray(x)[near])
    return values
