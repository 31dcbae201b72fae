"""A solution of the HNC equations: the ions around a fixed one, and a start for another solve."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import make_interp_spline

from ...base.arrays import Array
from ...base.tabulated import Tabulated
from .equations import HncEquations
from .excess import Excess, StoredExcess
from .pairs import ACROSS, SAME, NodePairs, to_even_and_odd, to_sides
from .panels import COUNTERIONS, Panels


@dataclass(frozen=True, eq=False)
class SmoothSolution:
    """A solution in the form that can be interpolated, to start another solve from."""

    panels: Panels
    r: Array
    gamma: Array  #: γ - u_images, less the reservoir's γ if there is one; as [side, r, pair]
    mu: Array

    def on(self, equations: HncEquations) -> Array:
        """Interpolate to the unknowns x of another resolution, or of a slit of another width."""
        species = equations.panels.species
        z = self._matching_heights(equations)
        to_new_nodes = np.concatenate(
            [self.panels.interpolation(s, z[species == s]) for s in np.unique(species)]
        )
        matrices = NodePairs(len(self.mu)).matrices(self._at_radii(equations.grid.r))
        gamma = equations.pairs.packed(to_new_nodes @ matrices @ to_new_nodes.T)
        return equations.pack(gamma - _short_to_smooth(equations), to_new_nodes @ self.mu)

    def _matching_heights(self, equations: HncEquations) -> Array:
        """Map the new nodes into the old slit, so that the walls and the midplane stay in place.

        The shift grows as a power of the height, so it leaves the layer at the wall as it is.
        The power is high enough that the nodes keep their order.
        """
        z = equations.panels.z
        geometry = equations.system.geometry
        old_width = self.panels.geometry.top
        if old_width == geometry.top:
            return z
        power = max(2, old_width / geometry.top)
        near = geometry.from_wall(z)
        near = near + (old_width - geometry.top) / 2 * (2 * near.clip(0) / geometry.top) ** power
        return np.where(z < geometry.top / 2, near, old_width - near)

    def _at_radii(self, r: Array) -> Array:
        """Interpolate γ in ln r. It is constant below the old grid, and falls as 1/r beyond it."""
        spline = make_interp_spline(np.log(self.r), self.gamma, axis=1)
        inside = spline(np.log(r.clip(self.r[0], self.r[-1])))
        return inside * np.minimum(self.r[-1] / r, 1)[:, None]


@dataclass(frozen=True, eq=False)
class PairSolution:
    """The equations at one resolution, with their fixed point x."""

    equations: HncEquations
    x: Array

    @property
    def mu(self) -> Array:
        """The excess chemical potential at each node, less the reservoir's and ``near_image``."""
        return self.equations.mu(self.x)

    @cached_property
    def smooth(self) -> SmoothSolution:
        """The solution in the form that can be interpolated."""
        equations = self.equations
        gamma = equations.gamma_short(self.x) + _short_to_smooth(equations)
        return SmoothSolution(equations.panels, equations.grid.r, gamma, self.mu)

    @cached_property
    def excess(self) -> Excess:
        """What the densities and the pressure need, without the large pair functions."""
        equations = self.equations
        panels = equations.panels
        excess: Array = np.zeros(panels.present.shape)
        excess[panels.present] = self.mu
        in_slit = equations.system.geometry.bounded
        stored = StoredExcess(
            edges=panels.edges.tolist(),
            top=float(panels.top),
            excess=excess.tolist(),
            pull=equations.repulsion(self.x) if in_slit else 0.0,
            bulk_pressure=equations.bulk.pressure if equations.bulk else 0.0,
        )
        return Excess(equations.system, stored)

    def tau(self, z0: float) -> Tabulated:
        """Tabulate τ = ∫ ρ h (c + u) around a counterion at z0, for point ions."""
        equations = self.equations
        grid = equations.grid
        state = equations.state(self.x)
        c_plus_u = state.c_short_at_k + grid.forward @ equations.analytic.short
        h_matrices = equations.pairs.matrices(to_even_and_odd(state.h_at_k))
        c_matrices = equations.pairs.matrices(to_even_and_odd(c_plus_u))
        tau_at_k = to_sides((h_matrices * state.rho) @ c_matrices)
        tau = np.einsum("rk,skab->srab", grid.back, tau_at_k, optimize=True)
        return self._around(z0, tau, COUNTERIONS)

    def pair_function(self, z0: float, species: int) -> Callable[[Array, Array], Array]:
        """Return 1 + h = exp(γ - u) of r and z, for one species around a counterion at z0."""
        equations = self.equations
        gamma = self._around(z0, equations.pairs.matrices(self.smooth.gamma), species)
        radii = equations.system.electrolyte.radii
        contact = radii[COUNTERIONS] + radii[species]

        def pair_function(r: Array, z: Array) -> Array:
            distance = np.hypot(r, z - z0)
            outside = np.maximum(distance, contact + 1e-100)  # 1/R is finite, even at a point ion
            if equations.bulk:
                analytic = equations.bulk.exponent(COUNTERIONS, species, outside)
            else:  # beyond the table, γ and u cancel
                analytic = np.where(r < gamma.r[-1], -equations.xi / outside, 0)
            return np.where(distance >= contact, np.exp(gamma(r, z) + analytic), 0)

        return pair_function

    def _around(self, z0: float, matrices: Array, species: int) -> Tabulated:
        """Turn [side, r, node, node] into a function of r and z, with the first ion at z0."""
        equations = self.equations
        geometry = equations.system.geometry
        r = equations.grid.r
        kept = equations.panels.species == species
        if not kept.any():  # these ions do not fit into the slit
            return Tabulated(r, np.arange(2.0), np.zeros((len(r), 2)))

        near, _ = geometry.fold(np.array([z0]))
        (at_z0,) = equations.panels.interpolation(COUNTERIONS, near)
        rows = (at_z0 @ matrices)[..., kept]
        z = equations.panels.z[kept]
        if len(rows) == 1:
            return Tabulated(r, z, rows[SAME])
        if z0 > geometry.mirror:
            lower, upper = rows[[ACROSS, SAME]]
        else:
            lower, upper = rows[[SAME, ACROSS]]
        return Tabulated(r, np.r_[z, geometry.top - z[::-1]], np.c_[lower, upper[:, ::-1]])


def _short_to_smooth(equations: HncEquations) -> Array:
    """Return what turns γ_short into the smooth γ: u_long, less any reservoir's γ."""
    if equations.bulk:
        return equations.analytic.offset
    return equations.grid.back @ equations.analytic.long_at_k
