"""One test charge in a background, and the analytic part of its potential.

The charge Ξ sits on the axis at height z₀, and ρ is the distance from it. Lengths
are in Gouy-Chapman lengths and energies in kT. It changes the potential by v, where

    -∇·(ε∇v) + κ_s² v = κ² (exp(-v) - 1) + 4πΞ δ(ρ).

κ² is twice the background's density, κ_s² its salt, and ε the permittivity over the
solvent's. At the paper's plate this is its equation ``PBeq``, with v = φ - φ_PB.

As in Ewald's method, we write v = c + u with the analytic part c = Ξ erfc(ρ/a)/ρ. That leaves u
finite at the charge and small far away, and puts a Gaussian *screening charge* s of width a in
place of 4πΞ δ(ρ).

Beside a flat dielectric wall, c and s are sums over two sources. In the solvent these are the
charge and its image, of strength Δ. Inside the dielectric the charge appears with the strength
2/(1 + ε), and there is no image.

The *induced charge* is κ² (exp(-v) - 1) - κ_s² v. The *induced force* is what it exerts on the
test charge towards lower z, and so its part of Δf = dΔF/dz₀.

Functions of position take r and d = z - z₀, which keeps its digits near a distant charge.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy.special import erf, erfc

from ..base.arrays import Array, FloatOrArray, Mask
from ..base.errors import InputError
from .background import GOUY_CHAPMAN, Background
from .chart import Region
from .system import System
from .systems import ClosedCell

#: At this many widths a, c has fallen to 2·10⁻¹⁰ of the bare potential.
_C_IS_SMALL = 4.5
#: The width a is about this fraction of the hole's radius √Ξ, and at least half the layer's.
#: These choices only set the cost of a solve.
_WIDTH_OVER_HOLE = 0.55
_LEAST_WIDTH = 0.5
#: Where v exceeds this, exp(-v) is below 10⁻⁸ and no counterions are left.
_EMPTYING_POTENTIAL = 20


class Changes(NamedTuple):
    """What a mesh and a profile must know of an equation whose terms a user has changed."""

    jumps: tuple[float, ...] = ()  #: the heights at which its coefficients jump
    screening: float = 0.0  #: the κ² that it adds at the test charge
    mirrored: bool = False  #: whether its terms in a slit's lower half are mirrored into the upper
    #: What it adds to the counterions' density n exp(-v), as a function of the problem, r, z and v.
    added_density: Callable[["Problem", Array, Array, Array], Array] | None = None
    no_density: str = ""  #: why the counterions' density cannot be told, if it cannot


def disturbance_size(xi: float, depth: FloatOrArray) -> FloatOrArray:
    """Return 1 + z + √Ξ: the layer's thickness, the charge's depth in it, and its hole."""
    return 1 + depth + math.sqrt(xi)


def force_scale(force: FloatOrArray, free_energy: FloatOrArray, size: FloatOrArray) -> Array:
    """Return max(|Δf|, |ΔF|/size), which ``tol`` multiplies to bound the error of Δf."""
    return np.maximum(np.abs(force), np.abs(free_energy) / size)


class ForceAndEnergy(NamedTuple):
    """Values of Δf and ΔF, or the scales of their errors."""

    force: float
    free_energy: float


class _Source(NamedTuple):
    """The test charge or its image, as seen from some points."""

    strength: FloatOrArray  #: over that of the test charge
    offset: Array  #: the points' height above it
    rho: Array  #: their distance from it
    direction: int  #: 1 if it rises with the test charge, and -1 if it sinks


@dataclass(frozen=True)
class Problem:
    """A test charge at the height z₀ in a system."""

    system: System
    z0: float
    layer: Background | None = None  #: by default that of Poisson-Boltzmann theory
    #: For each of these heights, a solve also gives the force of the ions above it alone.
    #: The force from above a slit's midplane enters the pressure.
    cuts: tuple[float, ...] = ()
    changes: Changes | None = None  #: None for the standard equation
    #: τ(r, z) of the HNC closure, with which the ions' density is n exp(τ - v).
    tau: Callable[[Array, Array], Array] | None = None

    @property
    def xi(self) -> float:
        """Return the coupling Ξ, which is the strength of the test charge."""
        return self.system.xi

    @property
    def background(self) -> Background:
        """Return the layer of ions that the test charge disturbs."""
        return self.layer or self.system.poisson_boltzmann

    @property
    def reference(self) -> Background:
        """Return the layer whose mean field is subtracted to give the excesses Δf and ΔF."""
        return self.background if self.background.is_reference else self.system.reference

    def closed_off(self, domain: Region) -> "Problem":
        """Put the same test charge into the paper's closed domain."""
        if self.background is not GOUY_CHAPMAN or not self.system.is_the_papers:
            raise InputError(
                "a closed cell holds the paper's plate alone: "
                "no other background, jump, salt or surface"
            )
        closed = ClosedCell(self.xi, domain, physical=self.system.physical)
        return replace(self, system=closed, layer=None)

    # Length scales

    @cached_property
    def depth(self) -> float:
        """Return the distance from the charge to the nearest charged surface."""
        return self.system.geometry.depth(self.z0)

    @cached_property
    def size(self) -> float:
        """Estimate how far the charge disturbs the layer: its thickness, the depth and the hole."""
        return max(float(disturbance_size(self.xi, self.depth)), self._screening_radius or 0)

    @cached_property
    def core(self) -> float:
        """Return a radius around the charge within which there are no counterions.

        Near the charge, v = Ξ/ρ less the potential of what it induces in the layer, the salt
        and a dielectric. Each of those is at most about Ξ over its distance. The radius is the ρ
        at which the rest of v is just enough to drive the counterions out.
        """
        induced = 2 / self.size + 1 / self._screening_length
        if self.system.wall.contrast:
            induced += 1 / self._to_jump
        return self.xi / (_EMPTYING_POTENTIAL + self.xi * induced)

    @property
    def hole_radius(self) -> float:
        """Return the radius of the hole that the charge clears in the layer at strong coupling."""
        return self.system.geometry.hole_radius(self.xi, self.depth)

    @property
    def rim_width(self) -> float:
        """Estimate the distance over which the density rises at the rim of the hole.

        At a distance w outside a hole of radius √Ξ, the layer holds a charge of about √(w/√Ξ).
        Its thickness is the inverse of that, and equals w at w = Ξ^(1/6).
        """
        return 2 * self.xi ** (1 / 6)

    @cached_property
    def a(self) -> float:
        """Choose the width of the screening charge. No result depends on it.

        One that lies inside the hole is cheapest. It must end before any boundary or jump at which
        c does not meet the conditions.
        In salt it is kept to two screening lengths, or u would have to cancel most of c.
        """
        width = max(self.depth / 4, _WIDTH_OVER_HOLE * math.sqrt(self.xi), _LEAST_WIDTH)
        domain = self.system.geometry.closed
        if domain:
            to_boundary = min(domain.radius, self.z0 - domain.bottom, domain.top - self.z0)
            width = min(width, to_boundary / 6)  # at 6 widths, c and its field are round-off
        return min(width, 2 * self._screening_length, self._to_omitted_jump / _C_IS_SMALL)

    @property
    def screening(self) -> float:
        """Return the κ² of all that screens linearly, and so reaches into the empty core."""
        added = self.changes.screening if self.changes else 0
        return self.background.bulk_salt + added

    @property
    def local(self) -> bool:
        """Tell whether the force is taken from near the charge, and not from all induced charge.

        Coulomb's integral over the induced charge needs all of its images. But c has none for a
        dielectric sphere, or for a slit's far wall. Then s ends before that jump, and the field of
        u, averaged over s, gives the force of everything further out.
        """
        return self._to_omitted_jump < math.inf

    @property
    def planes(self) -> tuple[float, ...]:
        """List the heights that a mesh must follow."""
        jumps = self.changes.jumps if self.changes else ()
        return tuple(sorted({*self.system.interfaces, *self.cuts, *jumps, *self.background.planes}))

    # Coefficients

    def kappa2(self, z: Array) -> Array:
        """Return the mean of κ² over the plane, which is twice that of the counterions' density."""
        density = np.exp(self.background.log_density(self.inside(z)))
        return np.where(self.system.geometry.holds_ions(z), 2 * density, 0.0)

    def ripple(self, r: Array, z: Array) -> FloatOrArray:
        """Return κ²(r, z) over :meth:`kappa2`. It is 1 unless the charge has a pattern."""
        return self.background.ripple(r, z)

    def salt(self, z: Array) -> Array:
        """Return κ_s², with which the other ions screen the charge linearly."""
        screening = self.background.salt(self.inside(z))
        return np.where(self.system.geometry.holds_ions(z), screening, 0.0)

    def inside(self, z: Array) -> Array:
        """Return the nearest height that ions reach. Beyond it the mean potential is constant."""
        return np.clip(z, 0, self.system.top)

    # The analytic part of v

    def screened_potential(self, r: Array, d: Array) -> Array:
        """Return c = Ξ erfc(ρ/a)/ρ, the potential of the charge less that of s."""
        return _total(
            source.strength * self.xi * unit_potential(source.rho, self.a)
            for source in self._sources(r, d)
        )

    def screened_gradient(self, r: Array, d: Array, nearest: float = 0.0) -> Array:
        """Return ∇c as [component, ...]. Within ``nearest`` of a charge it falls linearly to 0."""
        gradients = []
        for source in self._sources(r, d):
            rho = np.maximum(source.rho, nearest)
            falloff = unscreened_fraction(rho / self.a) / rho**3
            outwards = np.array(np.broadcast_arrays(r, source.offset))
            gradients.append(-source.strength * self.xi * falloff * outwards)
        return _total(gradients)

    def regular_potential(self, r: Array, d: Array) -> Array:
        """Return c - Ξ/ρ for points in the solvent. It has a finite limit at the charge."""
        of_charge = self.xi * unit_regular_potential(np.hypot(r, d), self.a)
        if not self._contrast:
            return of_charge
        to_image = np.hypot(r, self._above_image(d))
        return self._contrast * self.xi * unit_potential(to_image, self.a) + of_charge

    def screening_charge(self, r: Array, d: Array) -> Array:
        """Return s = 4Ξ exp(-ρ²/a²)/(√π a³), the source of u."""
        return _total(self._screening_charge_of(source, d) for source in self._sources(r, d))

    def screening_dipole(self, r: Array, d: Array) -> Array:
        """Return (∂s/∂z₀)/2Ξ if the force is ``local``, and 0 otherwise.

        Its integral with u is the force of all the induced charge that :meth:`dipole` leaves out.
        """
        if not self.local:
            return 0 * r * d
        moments = _total(
            self._screening_charge_of(source, d) * (source.direction * source.offset)
            for source in self._sources(r, d)
        )
        return moments / (self.xi * self.a**2)

    def dipole(self, r: Array, d: Array) -> Array:
        """Return D = ½ (z - z₀)/ρ³, with which the induced force is ∫ D q r dr dz.

        q is the induced charge. For a ``local`` force, D is screened by s, as the field of c is.
        """
        return _total(
            source.strength * source.direction / 2 * source.offset * self._falloff(source.rho)
            for source in self._sources(r, d)
        )

    def dipole_gradient(self, r: Array, d: Array) -> Array:
        """Return ∇D as [component, ...].

        With D = ½ d g(ρ), that is ½ (r d g'/ρ, g + d² g'/ρ). For g = 1/ρ³, ρg' is -3g, and the
        screening of a ``local`` force takes a further s/Ξ from that.
        """
        gradients = []
        for source in self._sources(r, d):
            falloff = self._falloff(source.rho)
            steepness = 3 * falloff  # -ρg'
            if self.local:
                steepness = steepness + unit_screening_charge(source.rho, self.a)
            rate = -source.offset * steepness / (source.rho * source.rho)  # d g'/ρ
            gradient = np.array([r * rate, falloff + source.offset * rate])
            gradients.append(source.strength * source.direction / 2 * gradient)
        return _total(gradients)

    # Results

    def force(self, induced_force: float) -> float:
        """Return dΔF/dz₀, from the induced force and the push of the image."""
        if not self._contrast:
            return induced_force
        push = self._side * self._image_energy / self._to_jump
        if self.local:  # the induced force holds that between the two screening charges
            push *= float(unscreened_fraction(np.array(self._image_apart)))
        return induced_force - push

    def free_energy(self, energy: float) -> float:
        """Return ΔF = -E/2Ξ - Ξ/(a√(2π)), from the minimum of the energy E.

        The second term is the own energy of s. Beside a dielectric, ΔF also gains the energy of
        the image, less that between the two screening charges, which E holds.
        """
        free_energy = -energy / (2 * self.xi) - self.xi / (self.a * math.sqrt(2 * math.pi))
        if self._contrast:
            free_energy += self._image_energy * erfc(self._image_apart)
        return float(free_energy)

    def excess(self, force: float, free_energy: float) -> ForceAndEnergy:
        """Turn a solve's Δf and ΔF, which count from its background, into the reported ones.

        Those count from :attr:`reference`, so ΔF gains φ_background - φ_reference at z₀.
        """
        background = self.background
        reference = self.reference
        z0 = np.array(self.z0)
        return ForceAndEnergy(
            force + float(background.slope(z0) - reference.slope(z0)),
            free_energy + float(background.potential(z0) - reference.potential(z0)),
        )

    def scales(self, force: float, free_energy: float) -> ForceAndEnergy:
        """Return what ``tol`` multiplies to bound the errors of Δf and ΔF.

        Neither scale vanishes where its result changes sign; see "What tol bounds" in
        docs/method.md.
        """
        energy = max(abs(free_energy), abs(self._image_energy))
        return ForceAndEnergy(float(force_scale(force, energy, self.size)), energy)

    # The nearest dielectric wall

    @property
    def _to_jump(self) -> float:
        """Return the distance from the charge to the nearest jump of the permittivity."""
        return self.depth + self.system.wall.gap

    @property
    def _side(self) -> int:
        """Return 1 if the nearest wall is below the charge, and -1 if it is above."""
        return -1 if self.z0 > self.system.geometry.mirror else 1

    @property
    def _contrast(self) -> float:
        """Return Δ of the one image that c includes: that in the nearest wall, if it is flat."""
        return 0.0 if self.system.chart.curved else self.system.wall.contrast

    @property
    def _to_omitted_jump(self) -> float:
        """Return the distance to the nearest jump whose images c leaves out."""
        system = self.system
        if not system.wall.contrast:
            return math.inf
        if system.chart.curved:
            return self._to_jump
        return system.top - self.depth + system.wall.gap

    @property
    def _image_energy(self) -> float:
        """Return the energy of the charge with its bare image in the nearest wall."""
        return float(self.system.wall.image_energy(self.xi, np.array(self.depth)))

    @property
    def _image_apart(self) -> float:
        """Return the distance from the charge to its image, over the joint width √2 a."""
        return 2**0.5 * self._to_jump / self.a

    @cached_property
    def _screening_radius(self) -> float | None:
        return self.background.screening_radius(self.xi, self.z0)

    @property
    def _screening_length(self) -> float:
        """Return the shorter of the lengths over which the salt and a user's layer screen."""
        in_salt = self.screening**-0.5 if self.screening else math.inf
        return min(in_salt, self._screening_radius or math.inf)

    def _in_solvent(self, d: Array) -> Mask:
        """Tell which points lie on the charge's side of the nearest jump."""
        return self._side * d > -self._to_jump

    def _above_image(self, d: Array) -> Array:
        """Return the points' height above the image. Those in the dielectric keep their d."""
        return np.where(self._in_solvent(d), d + 2 * self._side * self._to_jump, d)

    def _sources(self, r: Array, d: Array) -> list[_Source]:
        """List the charge and, beside a flat dielectric, its image."""
        rho = np.sqrt(r * r + d * d)
        if not self._contrast:
            return [_Source(1.0, d, rho, direction=1)]

        in_solvent = self._in_solvent(d)
        charge = np.where(in_solvent, 1.0, 2 / (1 + self.system.wall.ratio))
        image = np.where(in_solvent, self._contrast, 0.0)
        above_image = self._above_image(d)
        to_image = np.sqrt(r * r + above_image * above_image)
        return [
            _Source(charge, d, rho, direction=1),
            _Source(image, above_image, to_image, direction=-1),
        ]

    def _screening_charge_of(self, source: _Source, d: Array) -> Array:
        """Return one source's part of s. It carries the factor ε, as the equation's ∇·ε∇ does."""
        epsilon: FloatOrArray = 1.0
        if self._contrast:
            epsilon = np.where(self._in_solvent(d), 1, self.system.wall.ratio)
        return self.xi * epsilon * source.strength * unit_screening_charge(source.rho, self.a)

    def _falloff(self, rho: Array) -> Array:
        """Return g(ρ) of :meth:`dipole_gradient`: 1/ρ³, screened if the force is ``local``."""
        if self.local:
            return unscreened_fraction(rho / self.a) / (rho * rho * rho)
        return 1 / (rho * rho * rho)


def _total(parts: Iterable[Array]) -> Array:
    """Add up the sources' parts. Unlike ``sum``, this does not copy a single large array."""
    return reduce(np.add, parts)


def _erfc(x: Array) -> Array:
    """Evaluate erfc only where it matters, since it is slow and most points are far away."""
    values = np.zeros(np.shape(x))
    near = x < 7  # beyond that, erfc is below 10⁻²²
    values[near] = erfc(np.asarray(x)[near])
    return values


def unit_potential(rho: Array, a: float) -> Array:
    """Return c/Ξ = erfc(ρ/a)/ρ."""
    return _erfc(rho / a) / rho


def unit_regular_potential(rho: Array, a: float) -> Array:
    """Return c/Ξ - 1/ρ = -erf(ρ/a)/ρ, with its finite limit at the charge."""
    x = np.maximum(rho / a, 1e-10)  # below this, erf(x)/x equals its limit to round-off
    return -erf(x) / (a * x)


def unscreened_fraction(x: Array) -> Array:
    """Return erfc(x) + 2x exp(-x²)/√π, the fraction of a charge's field left at x widths."""
    return _erfc(x) + 2 / math.sqrt(math.pi) * x * np.exp(-x * x)


def unit_screening_charge(rho: Array, a: float) -> Array:
    """Return s/Ξ = 4 exp(-ρ²/a²)/(√π a³), whose integral over all space is 4π."""
    return 4 / (math.sqrt(math.pi) * a**3) * np.exp(-((rho / a) ** 2))
