"""One round of the HNC equations at one resolution.

The unknowns are γ - u_l - images for each pair, and μ at each node, as one vector.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base import memory
from ..base.arrays import Array
from ..base.errors import InputError
from ..physics.mean_field import Poisson
from ..physics.system import System
from .bulk import bulk_of
from .hankel import Hankel
from .iteration import MEMORY
from .pairs import Pairs, softening
from .panels import Resolution, panels_for

MOST_BYTES = 1.8e9
#: The arrays over all pairs that a round holds, beside those of the mixing.
ARRAYS = 30


class Round(NamedTuple):
    """Pair functions are [side, r or k, pair]."""

    rho: Array  #: the number of ions per area at each node
    delta: Array
    h: Array
    h_at_k: Array
    c_at_k: Array  #: c + u_l + images


class Equations:
    """With ``coupling`` below 1, Ξ is that share of the system's, and r shrinks with the hole."""

    def __init__(self, system: System, resolution: Resolution, coupling: float = 1.0) -> None:
        self.system, self.xi, ions = system, coupling * system.xi, system.electrolyte
        self.bulk = bulk_of(system.xi, ions) if system.reservoir else None
        self.panels, self.top = panels, _ = panels_for(system, resolution)
        self.species, self.z, self._weights = panels.rule
        hole = softening(system, system.xi)
        finest = min(hole, 2 * ions.radii.min() or hole) / (30 + 15 * resolution.level)
        widest = 100 * 2**resolution.level * (panels.edges[-1] + hole + system.wall.gap + 1)
        low, high = (x * math.sqrt(coupling) for x in (finest, widest))
        self.grid = Hankel(low, high, resolution.step(system.xi), 2)
        self.shape = (
            len(system.geometry.plates),
            len(self.grid.r),
            len(self.z) * (len(self.z) + 1) // 2,
        )
        need, free = (
            8 * math.prod(self.shape) * (ARRAYS + 2 * MEMORY),
            min(MOST_BYTES, memory.available()),
        )
        if need > free:
            raise InputError(
                f"this case needs about {need / 1e9:.1f} GB of memory, and HNC may take "
                f"{free / 1e9:.1f} GB; use a looser tol"
                + ", or fewer different diameters"
                * (len(set(ions.radii)) > 1)
            )
        self.pairs = Pairs(system, self.xi, panels, self.grid, self.bulk)
        self._add_images()

        self._poisson = poisson = Poisson(panels.edges, system.geometry, ions)
        self._potential = 2 * np.log1p(poisson.z.clip(0)) * (not self.bulk)
        self._spread = np.array(
            [panels.interpolation(s, poisson.z.ravel()) for s in range(len(ions.species))]
        )
        self._known = ions.charges[:, None, None] ** 2 * self.near_image(poisson.z)
        #: μ counts as much in the mixing as all the pairs of its node.
        self._emphasis, self.rounds = math.sqrt(len(self.z)), 0

    def near_image(self, z: Array) -> Array:
        """The part of μ that is too steep to interpolate, for a counterion."""
        return self.system.near_image(z, self.top)[0] * (self.xi / self.system.xi)

    def _add_images(self) -> None:
        """Their pair potential at k, and each ion's energy with its own."""
        system, k = self.system, self.grid.k
        #: Integrates over the plane of k. Below the grid, the images go as 1/k.
        self._plane = self.grid.step * k * k / (2 * math.pi)
        self._plane[0] /= -math.expm1(-self.grid.step)
        self._images: Array = np.zeros((1, 1, 1))
        self._own = np.zeros(len(self.z))
        if system.wall.contrast:
            self._images = self._pair_images(0)
            q2 = system.electrolyte.charges[self.species] ** 2
            nearest = system.wall.images(k[:, None], self.z, self.z, math.inf)
            nearest *= 2 * math.pi * self.xi * q2 / k[:, None]
            further = self._plane @ (self._images[0][:, self.pairs.number.diagonal()] - nearest) / 2
            self._own = further + q2 * (
                system.wall.image_energy(self.xi, self.z) - self.near_image(self.z)
            )

    def _pair_images(self, opening: Any) -> Array:
        """After the slit has been widened by an empty gap at its midplane."""
        system, k = self.system, self.grid.k[:, None]
        first, second = self.pairs.first, self.pairs.second
        q, top = system.electrolyte.charges[self.species], system.top + opening
        heights = [self.z[second], top - self.z[second]][: self.shape[0]]
        images = np.array([system.wall.images(k, self.z[first], z, top) for z in heights])
        return 2 * math.pi * self.xi * q[first] * q[second] * images / k

    def pack(self, gamma: Array, mu: Array) -> Array:
        return np.r_[gamma.ravel(), self._emphasis * mu]

    def unpack(self, x: Array) -> tuple[Array, Array]:
        return x[: -len(self.z)].reshape(self.shape), x[-len(self.z) :] / self._emphasis

    def shortened(self, step: Array) -> Array:
        """So that it changes neither γ nor μ by over 1. Both are exponents."""
        return step / max(1, *(np.abs(part).max() for part in self.unpack(step)))

    def densities(self, mu: Array, surface: float) -> Array:
        """Poisson-Boltzmann theory at fixed μ, which leaves out ``near_image``."""
        poisson, ions = self._poisson, self.system.electrolyte
        excess = (self._spread @ mu).reshape(self._known.shape) + self._known
        guess = self._potential
        if not self.bulk:  # start from a neutral layer, however far μ has moved
            exponent = np.log(poisson.mass) - excess[0] - guess
            guess = guess + np.logaddexp.reduce(exponent, axis=None) - math.log(surface)
        self._potential = poisson.solve(excess, guess, surface)[0]
        q, potential = (
            ions.charges[self.species],
            poisson.at(poisson.series(self._potential), self.z),
        )
        exponent = (
            ions.log_activities[self.species] - q * potential - mu - q * q * self.near_image(self.z)
        )
        return np.exp(exponent) * self._weights / (2 * math.pi * self.xi)

    def round(self, x: Array, surface: float = 1.0) -> Round:
        (gamma, mu), pairs = self.unpack(x), self.pairs
        rho, delta = self.densities(mu, surface), gamma + pairs.offset
        h = pairs.h + pairs.g * np.expm1(delta)  # the closure
        short = self.grid.forward @ (h - gamma)
        c = self.matrices(short - pairs.long - self._images)
        left = c * -rho
        left[..., np.arange(len(rho)), np.arange(len(rho))] += 1
        h_at_k = self.packed(np.linalg.solve(left, c))  # Ornstein-Zernike
        return Round(rho, delta, h, h_at_k, short)

    def update(self, x: Array, surface: float = 1.0) -> Array:
        """The next γ, and μ = Σ ∫ ρ [½ h γ - (c + u)] with the ion's own images."""
        pairs, (rho, delta, h, h_at_k, c_at_k) = self.pairs, self.round(x, surface)
        self.rounds += 1
        local = (h * delta + pairs.g_gamma * np.expm1(delta)) / 2 - (h - self.unpack(x)[0])
        each = pairs.excess + self.grid.volume @ local
        if self.system.wall.contrast:
            each += self._plane @ (h_at_k * self._images) / 2
        mu = each.sum(axis=0)[pairs.number] @ rho + self._own
        gamma = self.grid.back @ (h_at_k - c_at_k)
        if self.bulk:  # beyond the top lies the reservoir, which the panels' end must not disturb
            beyond = self.z > self.top
            mu = (mu - self.bulk.excess[self.species]) * ~beyond
            both = beyond[pairs.first] & beyond[pairs.second]
            gamma[..., both] = -pairs.offset[..., both]
        return self.pack(gamma, mu)

    def pull_across(self, x: Array) -> float:
        """What correlations, collisions and images add to the pressure, less the reservoir's."""
        pairs, (rho, delta, _, h_at_k, _) = self.pairs, self.round(x)
        each = pairs.force + self.grid.volume @ (pairs.force_rate * np.expm1(delta[1]))
        own = 0.0
        if self.system.wall.contrast:
            slope = self._pair_images(1e-30j).imag * 1e30  # a complex step gives the derivative
            each -= self._plane @ (h_at_k * slope).sum(axis=0)
            own = self._plane @ slope[0][:, pairs.number.diagonal()] @ rho
        pull = 2 * math.pi * self.xi * (rho @ each[pairs.number] @ rho - own)
        return float(pull) - (self.bulk.pressure if self.bulk else 0)

    def matrices(self, pairs: Array) -> Array:
        """Over both nodes. A slit's split into an even and an odd one."""
        return _even_and_odd(pairs).take(self.pairs.number, axis=-1)

    def packed(self, matrices: Array) -> Array:
        """The way back."""
        flat = matrices.reshape(*self.shape[:2], -1)
        return (
            _even_and_odd(flat.take(self.pairs.first * len(self.z) + self.pairs.second, axis=-1))
            / self.shape[0]
        )


def _even_and_odd(sides: Array) -> Array:
    return sides if len(sides) == 1 else np.array([sides[0] + sides[1], sides[0] - sides[1]])
