"""From a cold start to a solution at each resolution in turn."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.interpolate import make_interp_spline

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..base.tabulated import Tabulated
from ..physics.system import System
from .bulk import contact_binding
from .equations import Equations
from .iteration import fixed_point, ramp
from .panels import Panels, Resolution

LEVELS = 6
#: Up to this coupling a cold start converges. Above it, Ξ is raised in steps of this factor.
COLD_START, CLIMB = 30, 2.2
#: The residual that is enough for a step on the way.
ROUGH = 1e-2


@dataclass(frozen=True, eq=False)
class Solved:
    equations: Equations
    x: Array

    @property
    def excess(self) -> Array:
        """μ at each node, less the reservoir's and without ``near_image``."""
        return self.equations.unpack(self.x)[1]

    @property
    def smooth(self) -> "Smooth":
        e = self.equations
        return Smooth(e.panels, e.grid.r, e.unpack(self.x)[0] + _sharp(e), self.excess)

    def tau(self, z0: float) -> Tabulated:
        """τ = ∫ ρ h (c + u) around a counterion, for point ions."""
        e = self.equations
        rho, _, _, h, c = e.round(self.x)
        tau = (e.matrices(h) * rho) @ e.matrices(c + e.grid.forward @ e.pairs.short)
        if len(tau) == 2:  # from even and odd back to the two sides
            tau = np.array([tau[0] + tau[1], tau[0] - tau[1]]) / 2
        return self._around(z0, np.einsum("rk,skab->srab", e.grid.back, tau, optimize=True), 0)

    def pair_functions(self, z0: float) -> list[Callable[[Array, Array], Array]]:
        """1 + h of each species around a counterion, as functions of r and z."""
        e = self.equations
        smooth = self.smooth.gamma.take(e.pairs.number, axis=-1)
        species = range(len(e.system.electrolyte.species))
        return [partial(self._pair, z0, s, self._around(z0, smooth, s)) for s in species]

    def _pair(self, z0: float, s: int, smooth: Tabulated, r: Array, z: Array) -> Array:
        e, radii = self.equations, self.equations.system.electrolyte.radii
        distance, core = np.hypot(r, z - z0), radii[0] + radii[s]
        apart = np.maximum(distance, core + 1e-100)
        known = e.bulk.pair(0, s, apart)[1] if e.bulk else -e.xi / apart * (r < smooth.r[-1])
        return np.exp(smooth(r, z) + known) * (distance >= core)

    def _around(self, z0: float, matrices: Array, species: int) -> Tabulated:
        """From [side, r, node, node] to a function of r and z, with the first node at z0."""
        e, geometry = self.equations, self.equations.system.geometry
        near, side = geometry.fold(np.array([z0]))
        kept = e.species == species
        if not kept.any():  # these ions do not fit into the slit
            return Tabulated(e.grid.r, np.arange(2.0), np.zeros((len(e.grid.r), 2)))
        rows = (e.panels.interpolation(0, near)[0] @ matrices)[:: int(side[0])][..., kept]
        z = e.z[kept]
        if len(rows) == 1:
            return Tabulated(e.grid.r, z, rows[0])
        return Tabulated(
            e.grid.r, np.r_[z, geometry.top - z[::-1]], np.c_[rows[0], rows[1][:, ::-1]]
        )


@dataclass(frozen=True, eq=False)
class Smooth:
    """A solution in the form that can be interpolated, to start another from."""

    panels: Panels
    r: Array
    gamma: Array  #: without the images, and less the reservoir's γ
    mu: Array

    def on(self, e: Equations) -> Array:
        """Where a slit has changed its width, heights keep their distance from the nearer end."""
        old, z = self.panels.edges[-1], e.z
        if e.system.geometry.bounded and (new := e.panels.edges[-1]) != old:
            z = z + (old - new) * (z.clip(0) / new) ** max(2, old / new)
        spread = np.concatenate(
            [self.panels.interpolation(s, z[e.species == s]) for s in np.unique(e.species)]
        )
        spline = make_interp_spline(np.log(self.r), self.gamma, axis=1)
        gamma = (
            spline(np.log(e.grid.r.clip(self.r[0], self.r[-1])))
            * (self.r[-1] / e.grid.r).clip(max=1)[:, None]
        )
        matrices = np.empty((*gamma.shape[:2], len(self.mu), len(self.mu)))
        first, second = np.triu_indices(len(self.mu))
        matrices[..., first, second] = matrices[..., second, first] = gamma
        gamma = (spread @ matrices @ spread.T)[..., e.pairs.first, e.pairs.second]
        return e.pack(gamma - _sharp(e), spread @ self.mu)


def _sharp(e: Equations) -> Array:
    """What the unknown lacks of a smooth function: u_l, less the reservoir's γ."""
    return e.pairs.offset if e.bulk else e.grid.back @ e.pairs.long


def refinements(system: System, target: float, start: Smooth | None = None) -> Iterator[Solved]:
    """Ever finer solutions, each iterated until its residual is below ``target``."""
    for level in range(LEVELS):
        e = Equations(system, Resolution(level))
        try:
            solved = Solved(e, _converged(e, Resolution(level), target, start))
        except ConvergenceError as error:
            message = f"the HNC iteration found no solution: {error}{_advice(system)}"
            raise ConvergenceError(message) from None
        start = solved.smooth
        yield solved


def _converged(e: Equations, resolution: Resolution, target: float, start: Smooth | None) -> Array:
    """A neighbouring system or the coarsest resolution may be too poor a start. Others are not."""
    if start:
        try:
            return fixed_point(e.update, start.on(e), target)
        except ConvergenceError:
            if resolution.level > 1:
                raise
    return fixed_point(e.update, _from_cold(e, resolution), target)


def _from_cold(e: Equations, resolution: Resolution) -> Array:
    """Start from the reservoir's γ. Raise the surface's charge in steps, or for points Ξ."""
    system = e.system
    cold = e.pack(-e.pairs.offset, np.zeros(len(e.z)))
    if system.electrolyte.sized or system.xi <= COLD_START:

        def charged(share: float, x: Array | None) -> Array:
            update = partial(e.update, surface=share)
            return fixed_point(update, cold if x is None else x, ROUGH, e.shortened)

        return ramp(charged, min(COLD_START / system.xi, 1), 2, "the surface's charge")

    def coupled(share: float, scaled: Array | None) -> Array:
        """γ and μ grow as √Ξ, like the hole."""
        step = Equations(system, resolution, share) if share < 1 else e
        x = (
            step.pack(-step.pairs.offset, np.zeros(len(e.z)))
            if scaled is None
            else scaled * math.sqrt(share)
        )
        return fixed_point(step.update, x, ROUGH) / math.sqrt(share)

    return ramp(coupled, COLD_START / system.xi, CLIMB, "the coupling")


def _advice(system: System) -> str:
    if not system.reservoir:
        return ". Try a larger gap" if system.wall.contrast else ". Try the self-consistent closure"
    binding = contact_binding(system.xi, system.electrolyte)
    if binding < 4:
        return ". Try a lower concentration or charge density"
    return (
        f". Opposite ions bind by {binding:.1f} kT at contact, so the likely cause is ion pairing "
        "near a wall. Give a larger diameter"
    )
