"""One iteration of the HNC equations at one resolution.

The unknowns are μ at each node, and for each pair the part of γ that has a short range,
γ_short = γ - u_long - u_images. With the analytic parts of ``interaction.py``, an iteration is

    ρ from μ                                  Poisson-Boltzmann theory at fixed μ
    δ = γ_short + u_long - γ₀
    h = h₀ + g₀ (exp(δ) - 1)                  the closure
    c_short = h - γ_short                     which is c + u_long + u_images
    ĥ = (1 - ĉρ)⁻¹ ĉ                          the Ornstein-Zernike equation, at each k
    new γ̂_short = ĥ - ĉ_short
    new μ = Σ ρ ∫ [½ h γ - (c + u)] d²r + the energy of the ion's own images

Here g₀ = 1 + h₀ and γ₀ belong to a fixed reference, u_long is u without its peak at R = 0, and
u_images acts through the walls' images. ρ is the number of ions per area that a node stands for,
and a hat is the transform in r. The unknown μ counts from the reservoir's. It leaves out the
*near image*, the steep energy of an ion with its first image in each wall (``System.near_image``).
"""

import math
from typing import NamedTuple

import numpy as np

from ...base import memory
from ...base.arrays import Array
from ...base.errors import InputError
from ...physics.poisson import Poisson
from ...physics.system import System
from .averaging import averaged
from .bulk import bulk_of
from .images import WallImages
from .interaction import PairInteraction
from .iteration import MEMORY
from .pairs import NodePairs, sides_of, to_even_and_odd, to_sides
from .resolution import Resolution, lateral_grid, panels_for


class TooLargeError(InputError):
    """A resolution does not fit into the memory."""


class IterationState(NamedTuple):
    """What follows from the unknowns in one iteration. Pair functions are [side, r or k, pair]."""

    rho: Array  #: at each node
    delta: Array
    expm1_delta: Array  #: exp(δ) - 1
    h: Array
    c_short: Array
    h_at_k: Array
    c_short_at_k: Array


class HncEquations:
    """The discrete equations of one system. The iteration sees the unknowns as one vector x.

    With ``xi_fraction`` below 1, Ξ is only that fraction of the system's. The grid in r then
    shrinks with the hole, as √Ξ, and keeps its number of points.
    """

    def __init__(self, system: System, resolution: Resolution, xi_fraction: float = 1.0) -> None:
        self.system = system
        self.resolution = resolution
        self.xi = xi_fraction * system.xi
        self.bulk = bulk_of(system.xi, system.electrolyte) if system.reservoir else None
        self.panels = panels_for(system, resolution.heights)
        self.pairs = NodePairs(len(self.panels.z))
        self.grid = lateral_grid(system, self.panels, resolution.lateral, math.sqrt(xi_fraction))
        self.shape = len(sides_of(system.geometry)), len(self.grid.r), self.pairs.count
        self._check_memory()

        interaction = PairInteraction(system, self.xi, self.grid, self.bulk)
        self.analytic = averaged(system, interaction, self.panels, self.pairs)
        self._analytic_excess = self.grid.volume @ self.analytic.excess
        self._charges = system.electrolyte.charges[self.panels.species]
        self._near_image_at_nodes = self._charges**2 * self._near_image(self.panels.z)

        self._images = None
        self._long_at_k = self.analytic.long_at_k  # with that of the images, if there are any
        #: The energy of an ion with its own images, less the near image.
        self._own_energy = np.zeros(len(self.panels.z))
        if system.wall.contrast:
            self._images = WallImages(system, self.xi, self.panels, self.pairs, self.grid)
            self._long_at_k = self._long_at_k + self._images.at_k
            self._own_energy = self._images.own_energy() - self._near_image_at_nodes

        self._set_up_mean_field()
        #: In the vector x, μ is scaled by this to count as much as all the pairs of its node.
        self._emphasis = math.sqrt(len(self.panels.z))
        #: How many iterations have been done.
        self.iterations = 0

    def pack(self, gamma_short: Array, mu: Array) -> Array:
        """Join the unknowns into the vector x."""
        return np.concatenate([gamma_short.ravel(), self._emphasis * mu])

    def gamma_short(self, x: Array) -> Array:
        """Read γ_short from the vector x, as [side, r, pair]."""
        return x[: -len(self.panels.z)].reshape(self.shape)

    def mu(self, x: Array) -> Array:
        """Read μ at each node from the vector x."""
        return x[-len(self.panels.z) :] / self._emphasis

    def cold_start(self) -> Array:
        """Return the x in which all pairs are those of the reference: δ = 0 and μ = 0."""
        return self.pack(-self.analytic.offset, np.zeros(len(self.panels.z)))

    def shortened(self, step: Array) -> Array:
        """Scale a step down until it changes neither γ nor μ by over 1, as both are exponents."""
        return step / max(1, np.abs(self.gamma_short(step)).max(), np.abs(self.mu(step)).max())

    def state(self, x: Array, fixed_charges: Array | None = None) -> IterationState:
        """Find the densities and pair functions of x, perhaps with other charges on the walls."""
        gamma_short = self.gamma_short(x)
        rho = self._densities(self.mu(x), fixed_charges)
        delta = gamma_short + self.analytic.offset
        expm1_delta = np.expm1(delta)
        h = self.analytic.h + self.analytic.g * expm1_delta
        c_short = h - gamma_short
        c_short_at_k = self.grid.forward @ c_short
        h_at_k = self._ornstein_zernike(c_short_at_k - self._long_at_k, rho)
        return IterationState(rho, delta, expm1_delta, h, c_short, h_at_k, c_short_at_k)

    def update(self, x: Array, fixed_charges: Array | None = None) -> Array:
        """Do one iteration, and return the next x. A solution is a fixed point of this."""
        self.iterations += 1
        state = self.state(x, fixed_charges)
        gamma_short = self.grid.back @ (state.h_at_k - state.c_short_at_k)
        mu = self._chemical_potential(state)
        if self.bulk:
            mu -= self.bulk.excess[self.panels.species]
            # Beyond the top lies the reservoir, which the end of the panels must not disturb.
            beyond = self.panels.z > self.panels.top
            mu[beyond] = 0
            both_beyond = beyond[self.pairs.first] & beyond[self.pairs.second]
            gamma_short[..., both_beyond] = -self.analytic.offset[..., both_beyond]
        return self.pack(gamma_short, mu)

    def repulsion(self, x: Array) -> float:
        """Compute the pressure in a slit, less the reservoir's and less the mean field's part.

        The force per area between the two halves is ΣΣ ρρ ∫ [collisions + h (-∂u/∂z)] d²r over
        the pairs across the midplane, plus that of the images. The unit is that of n.
        """
        state = self.state(x)
        analytic = self.analytic
        # The last side holds the pairs across the midplane, whether it is ACROSS or the only one.
        force = analytic.force[-1] + analytic.force_rate[-1] * state.expm1_delta[-1]
        lower = upper = state.rho
        if self.system.geometry.unequal:
            lower = np.where(self.panels.z < self.system.top / 2, state.rho, 0)
            upper = state.rho - lower
        total = lower @ self.pairs.matrices(self.grid.volume @ force) @ upper
        if self._images:
            total += self._images.repulsion(state.rho, state.h_at_k)
        reservoir = self.bulk.pressure if self.bulk else 0.0
        return 2 * math.pi * self.xi * float(total) - reservoir

    def _ornstein_zernike(self, c_at_k: Array, rho: Array) -> Array:
        """Solve (1 - ĉρ) ĥ = ĉ at each k."""
        c = self.pairs.matrices(to_even_and_odd(c_at_k))
        left = c * -rho
        diagonal = np.arange(len(rho))
        left[..., diagonal, diagonal] += 1
        return to_sides(self.pairs.packed(np.linalg.solve(left, c)))

    def _chemical_potential(self, state: IterationState) -> Array:
        """Compute μ = Σ ρ ∫ [½ h γ - (c + u)] d²r at each node, and add the ion's own images.

        With γ = γ₀ + δ + u_images, the integrand is the analytic ½ h₀γ₀ - (u - u_long), plus
        ½ [h δ + g₀γ₀ (exp(δ) - 1)] - c_short + ½ h u_images.
        """
        rest_of_h_gamma = state.h * state.delta + self.analytic.g_gamma * state.expm1_delta
        integrand = rest_of_h_gamma / 2 - state.c_short
        of_pairs = self._analytic_excess + self.grid.volume @ integrand
        if self._images:
            of_pairs += self._images.overlap(state.h_at_k) / 2
        return self.pairs.matrices(of_pairs.sum(axis=0)) @ state.rho + self._own_energy

    def _set_up_mean_field(self) -> None:
        """Prepare Poisson's equation, which has finer nodes of its own on the same panels."""
        ions = self.system.electrolyte
        self._poisson = Poisson(self.panels.edges, self.system.geometry, ions)
        z = self._poisson.z
        species = range(len(ions.species))
        self._to_poisson = np.array([self.panels.interpolation(s, z.ravel()) for s in species])
        self._near_image_in_poisson = ions.charges[:, None, None] ** 2 * self._near_image(z)
        #: The mean potential of the last iteration, from which the next starts.
        self._potential = np.zeros(z.shape)
        if not self.bulk:
            from_wall = self.system.geometry.from_wall(z).clip(0)
            self._potential = 2 * np.log1p(from_wall)  # that of Gouy and Chapman

    def _densities(self, mu: Array, fixed_charges: Array | None) -> Array:
        """Solve for the mean potential φ at fixed μ, and return ρ ∝ exp(-qφ - μ) at the nodes."""
        poisson = self._poisson
        image = self._near_image_in_poisson
        excess = (self._to_poisson @ mu).reshape(image.shape) + image
        guess = self._potential
        if not self.bulk:  # start from a neutral layer, however far μ has moved
            log_ions = np.log(poisson.mass) - excess[0] - guess  # ln(n dz) at each point
            log_charge = np.logaddexp.reduce(log_ions, axis=None)
            charges = self.system.geometry.charges if fixed_charges is None else fixed_charges
            guess = guess + log_charge - math.log(sum(charges))
        self._potential = poisson.solve(excess, guess, fixed_charges).potential
        potential = poisson.interpolate(self._potential)(self.panels.z)
        log_activities = self.system.electrolyte.log_activities[self.panels.species]
        n = np.exp(log_activities - self._charges * potential - mu - self._near_image_at_nodes)
        return n * self.panels.weights / (2 * math.pi * self.xi)

    def _near_image(self, z: Array) -> Array:
        """Return the part of a counterion's μ that is too steep to interpolate."""
        return self.system.near_image(z, self.panels.top).energy * (self.xi / self.system.xi)

    def _check_memory(self) -> None:
        """Refuse a resolution that does not fit, before its arrays are made."""
        arrays = 30 + 2 * MEMORY  # over all pairs: about 30 in an iteration, and the mixing's
        need = 8 * math.prod(self.shape) * arrays
        free = memory.available_for(2 * need)
        if need > free / 2:
            raise TooLargeError(
                f"this case needs about {need / 1e9:.2g} GB of memory, and HNC may take half of "
                f"the {free / 1e9:.2g} GB that are free. Free some memory, or use a larger machine"
            )
