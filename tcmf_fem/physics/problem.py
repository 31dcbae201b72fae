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
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import erf, erfc

from ..base.arrays import Array
from ..base.errors import InputError
from .background import GOUY_CHAPMAN, Background
from .chart import Walls
from .system import System
from .systems import ClosedCell

#: At this many widths of the cloud, c has fallen to 2·10⁻¹⁰ of the bare potential.
CLOUD_REACH = 4.5


class Changes(NamedTuple):
    """What a mesh and a profile must know of a changed equation."""

    jumps: tuple[float, ...] = ()  #: the heights at which it jumps
    screening: float = 0.0  #: the κ² that it adds at the test charge
    mirrored: bool = False  #: whether the upper half of a slit repeats the lower one


@dataclass(frozen=True)
class Problem:
    system: System
    z0: float
    layer: Background | None = None  #: by default that of Poisson-Boltzmann theory
    #: Heights above which the ions' pull is wanted as well, after Δf and ΔF.
    cuts: tuple[float, ...] = ()
    changes: Changes | None = None
    #: τ(r, z) of the HNC closure, with which the ions' density is n exp(τ - v).
    tau: Callable[[Array, Array], Array] | None = None

    @property
    def xi(self) -> float:
        return self.system.xi

    @property
    def background(self) -> Background:
        return self.layer or self.system.poisson_boltzmann

    def closed_off(self, walls: Walls) -> "Problem":
        """The same test charge inside walls."""
        system = self.system
        if self.background is not GOUY_CHAPMAN or not system.is_the_papers:
            raise InputError(
                "a closed cell holds the paper's plate alone: "
                "no other closure, jump, salt or surface"
            )
        return replace(
            self, system=ClosedCell(system.xi, walls, physical=system.physical), layer=None
        )

    # Length scales

    @cached_property
    def depth(self) -> float:
        """The distance to the nearest charged surface."""
        return min(abs(self.z0 - plate) for plate in self.system.geometry.plates)

    @cached_property
    def size(self) -> float:
        """How far the charge disturbs the layer."""
        return 1 + self.depth + math.sqrt(self.xi)

    @cached_property
    def core(self) -> float:
        """A radius around the charge that is empty of counterions: exp(-v) < 1e-8 within it."""
        induced = 2 / self.size + 1 / self._screening_length
        if self.system.wall.contrast:
            induced += 1 / self._to_jump
        return self.xi / (20 + self.xi * induced)

    @property
    def hole_radius(self) -> float:
        return self.system.geometry.hole_radius(self.xi, self.depth)

    @property
    def rim_width(self) -> float:
        """The rim of the hole is a free boundary, smoothed over about this distance."""
        return 2 * self.xi ** (1 / 6)

    @cached_property
    def a(self) -> float:
        """The width of the cloud. No result depends on it; inside the hole is cheapest."""
        width = max(self.depth / 4, 0.55 * math.sqrt(self.xi), 0.5)
        if walls := self.system.geometry.closed:  # c must leave no field on them
            width = min(width, min(walls.radius, self.z0 - walls.bottom, walls.top - self.z0) / 6)
        return min(width, 2 * self._screening_length, self._to_unknown_jump / CLOUD_REACH)

    @property
    def screening(self) -> float:
        """The κ² of all that screens linearly, and so reaches into the charge's empty core."""
        return self.background.bulk_salt + (self.changes.screening if self.changes else 0)

    @property
    def local(self) -> bool:
        """Whether there is a jump whose images c leaves out: a sphere's, or a slit's far wall's.

        The cloud then ends before that jump, and the force is taken from within the cloud.
        """
        return self._to_unknown_jump < math.inf

    @property
    def planes(self) -> tuple[float, ...]:
        """The heights that a mesh must follow."""
        jumps = self.changes.jumps if self.changes else ()
        return tuple(sorted({*self.system.interfaces, *self.cuts, *jumps}))

    # Coefficients

    def kappa2(self, z: Array) -> Array:
        """κ², twice the undisturbed density."""
        return (
            2
            * np.exp(self.background.log_density(self.inside(z)))
            * self.system.geometry.holds_ions(z)
        )

    def salt(self, z: Array) -> Array:
        """κ_s²."""
        return self.background.salt(self.inside(z)) * self.system.geometry.holds_ions(z)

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
            fall = _screened(np.maximum(rho, nearest) / self.a) / np.maximum(rho, nearest) ** 3
            parts.append(-q * self.xi * fall * np.array(np.broadcast_arrays(r, offset)))
        return self._sum(iter(parts))

    def regular_potential(self, r: Array, d: Array) -> Array:
        """c - Ξ/ρ, with its finite limit at the charge."""
        x = np.maximum(np.hypot(r, d) / self.a, 1e-10)
        own = self.xi / self.a * erf(x) / x
        if not self._contrast:
            return -own
        image = np.hypot(r, self._from_image(d)[1])
        return self._contrast * self.xi * erfc(image / self.a) / image - own

    def cloud(self, r: Array, d: Array) -> Array:
        """s = 4Ξ exp(-ρ²/a²)/(√π a³)."""
        return self._sum(part for part, _ in self._clouds(r, d))

    def cloud_dipole(self, r: Array, d: Array) -> Array:
        """(∂s/∂z₀)/2Ξ. For a ``local`` force, its integral with u is the pull from further out."""
        if not self.local:
            return 0 * r * d
        return self._sum(part * x for part, x in self._clouds(r, d)) / (self.xi * self.a**2)

    def dipole(self, r: Array, d: Array) -> Array:
        """D = ½ (z - z₀)/ρ³, the pull on the charge from a unit of induced charge elsewhere.

        If the force is ``local``, D is screened as c is.
        """
        return self._sum(q * way / 2 * x * self._fall(rho) for q, x, rho, way in self._at(r, d))

    def dipole_gradient(self, r: Array, d: Array) -> Array:
        parts = []
        for q, x, rho, way in self._at(r, d):
            fall = self._fall(rho)
            steeper = _cloud(rho, self.a) if self.local else 0
            rate = -x * (3 * fall + steeper) / (rho * rho)
            parts.append(q * way / 2 * np.array([r * rate, fall + x * rate]))
        return self._sum(iter(parts))

    # Results

    def force(self, pull: float) -> float:
        """dΔF/dz₀, from the pull of the induced charge and the push of the image."""
        if not self._contrast:
            return pull
        push = self._side * self._image_energy / self._to_jump
        return pull - push * (
            float(_screened(np.array(2**0.5 * self._to_jump / self.a))) if self.local else 1
        )

    def free_energy(self, energy: float) -> float:
        """ΔF from the minimum of the energy E, less the cloud's energy and plus the image's."""
        image = self._contrast and self._image_energy * erfc(2**0.5 * self._to_jump / self.a)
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
        return self.depth + self.system.wall.gap

    @property
    def _side(self) -> int:
        """1 if the nearest wall is below the charge, and -1 if it is above."""
        return -1 if self.z0 > self.system.geometry.mirror else 1

    @property
    def _contrast(self) -> float:
        """Δ of the one image that c includes: that in the nearest wall, if that is flat."""
        return 0.0 if self.system.chart.curved else self.system.wall.contrast

    @property
    def _to_unknown_jump(self) -> float:
        system = self.system
        if not system.wall.contrast:
            return math.inf
        return self._to_jump if system.chart.curved else system.top - self.depth + system.wall.gap

    @property
    def _image_energy(self) -> float:
        return float(self.system.wall.image_energy(self.xi, np.array(self.depth)))

    @property
    def _screening_length(self) -> float:
        return self.screening**-0.5 if self.screening else math.inf

    def _from_image(self, d: Array) -> tuple[Any, Array]:
        """Which points are in the solvent, and their height above the image that they see."""
        in_solvent = self._side * d > -self._to_jump
        return in_solvent, np.where(in_solvent, d + 2 * self._side * self._to_jump, d)

    def _at(self, r: Array, d: Array) -> Iterator[tuple[Any, Array, Array, int]]:
        """The charge and its image: strength, height above it, distance, and which way it moves."""
        if not self._contrast:
            yield 1.0, d, np.sqrt(r * r + d * d), 1
            return
        in_solvent, mirrored = self._from_image(d)
        yield (
            np.where(in_solvent, 1.0, 2 / (1 + self.system.wall.ratio)),
            d,
            np.sqrt(r * r + d * d),
            1,
        )
        yield self._contrast * in_solvent, mirrored, np.sqrt(r * r + mirrored * mirrored), -1

    def _clouds(self, r: Array, d: Array) -> Iterator[tuple[Array, Array]]:
        """That of the charge and that of its image, each with the offset that moving it sees."""
        epsilon = (
            np.where(self._from_image(d)[0], 1, self.system.wall.ratio) if self._contrast else 1
        )
        for q, x, rho, way in self._at(r, d):
            yield self.xi * epsilon * q * _cloud(rho, self.a), way * x

    def _fall(self, rho: Array) -> Array:
        return (_screened(rho / self.a) if self.local else 1) / (rho * rho * rho)

    @staticmethod
    def _sum(parts: Iterator[Array]) -> Array:
        return sum(parts, next(parts))


def _erfc(x: Array) -> Array:
    """It is dear, and at most points of a mesh below 10⁻²²."""
    values, near = np.zeros(np.shape(x)), x < 7
    values[near] = erfc(np.asarray(x)[near])
    return values


def _screened(x: Array) -> Array:
    """The share of a charge's field that its cloud leaves, at x widths from it."""
    return _erfc(x) + 2 / math.sqrt(math.pi) * x * np.exp(-x * x)


def _cloud(rho: Array, a: float) -> Array:
    return 4 / (math.sqrt(math.pi) * a**3) * np.exp(-((rho / a) ** 2))
