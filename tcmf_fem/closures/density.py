"""From the excess chemical potential μ to the density, with error bounds.

    in the Poisson-Boltzmann layer:  n = c₀ n_PB exp(-μ), with c₀ from neutrality (``modelnorm``)
    otherwise:                       n = exp(-φ - μ), where φ is the mean potential of n itself

All is in logarithms, since c₀ underflows near Ξ = 10⁶.
"""

import math
import warnings
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import logsumexp

from ..base import limits
from ..base.arrays import Array, gauss, panels
from ..base.errors import ModelWarning
from ..physics.background import Background
from ..physics.mean_field import MeanField
from ..physics.system import System
from ..physics.units import Length
from ..solving.fixed import Choices
from ..solving.solution import Solution
from ..solving.solve import resolve, solve_problem

GAUSS_POINTS = 10
#: Integrals over an open layer end at this many times b, beyond which lie fewer than its inverse.
END = 1e18
#: The accuracy of a mean potential that has no closed form.
MEAN_FIELD = 1e-10


class Correlations(Protocol):
    """The counterions' μ and its slope, on this side of any mirror."""

    edges: Array  #: of panels on which Gauss quadrature resolves both

    def excess_force(self, z: Array) -> Array: ...

    def excess_free_energy(self, z: Array) -> Array: ...


class Uncorrelated:
    """Those at Ξ = 0."""

    def __init__(self, system: System) -> None:
        end = min(system.geometry.end, 40 * system.electrolyte.debye_length)
        self.edges: Array = np.r_[0, np.geomspace(1e-3, end, 60) if end < math.inf else 1e-3]

    def excess_force(self, z: Array) -> Array:
        return np.zeros(z.shape)

    excess_free_energy = excess_force


class Density:
    """Functions of heights where ions can be. Excess quantities count from Poisson-Boltzmann.

    Its errors are those of exact correlations. Each closure has a subclass with its own.
    """

    free_energy_mismatch, b_error = 0.0, 0.0

    def __init__(self, system: System, curve: Correlations, layer: Background) -> None:
        self.system, self.curve, self.layer, self._pb = system, curve, layer, system.reference
        self.relaxed, self._fold = layer is not self._pb, system.geometry.fold
        self._floor = MEAN_FIELD * isinstance(layer, MeanField)
        self._edges = curve.edges
        if not system.geometry.bounded:
            b = layer.b if isinstance(layer, MeanField) else 1
            end = (
                curve.edges[-1] + 30 * system.electrolyte.debye_length
                if system.reservoir
                else END * max(b, 1)
            )
            self._edges = np.union1d(curve.edges, panels(curve.edges[-1], end))
        offsets, self._dz = gauss(self._edges, GAUSS_POINTS)
        #: A rule for integrals over the ions on this side of any mirror, per area of the surface.
        self.points = z = self._edges[:-1, None] + offsets
        self.weights = self._dz * system.chart.stretch(z) ** 2
        self.log_c0 = 0.0
        if (
            not self.relaxed
            and not system.reservoir
            and (exponent := -curve.excess_free_energy(z)).any()
        ):
            undisturbed = self.weights * np.exp(layer.log_density(z))
            self.log_c0 -= float(logsumexp(exponent, b=undisturbed / undisturbed.sum()))

    def excess_force(self, z: Array) -> Array:
        near, sign = self._fold(z)
        mean = self.layer.slope(z) - self._pb.slope(z) if self.relaxed else 0
        return sign * self.curve.excess_force(near) + mean

    def excess_free_energy(self, z: Array) -> Array:
        far = np.minimum(z, 1e290)
        mean = self.layer.potential(far) - self._pb.potential(far) if self.relaxed else 0
        return self.curve.excess_free_energy(self._fold(z)[0]) + mean

    def log_density(self, z: Array) -> Array:
        return self.log_c0 - self.excess_free_energy(z) + self._pb.log_density(z)

    def species(self, name: str, z: Array, layer: Background | None = None) -> tuple[Array, Array]:
        """The number density of the co-ions or of the salt's cations, with its error."""
        named = [ion.name == name for ion in self.system.electrolyte.species]
        n = np.exp((layer or self.layer).log_densities(z)[named])
        return n.sum(axis=0), (n * np.expm1(self.log_densities_error(z)[named])).sum(axis=0)

    @cached_property
    def ions(self) -> Array:
        """The share of the surface's charge that the counterions at each point cancel."""
        return self.weights * np.exp(self.log_density(self.points))

    def enclosed_charge(self, z: Array) -> Array:
        if self.system.reservoir:
            return self.layer.slope(z) * self._area(z) / 2
        near, sign = self._fold(z)
        near = np.minimum(near, self._edges[-1])
        below = np.searchsorted(self._edges, near, "right") - 1
        offsets, weights = gauss(np.stack([self._edges[below], near], -1), GAUSS_POINTS)
        x = self._edges[below][..., None, None] + offsets
        rest = (weights * self._area(x) * np.exp(self.log_density(x))).sum((-2, -1))
        return sign * (1 - np.r_[0, np.cumsum(self.ions.sum(1))][below] - rest)

    def enclosed_charge_error(self, z: Array) -> Array:
        if self.system.reservoir:
            return self.slope_error(z) * self._area(z) / 2
        errors = np.r_[0, np.cumsum((self.ions * self.log_density_error(self.points)).sum(1))]
        below = np.interp(self._fold(z)[0], self._edges, errors)
        return np.minimum(below, errors[-1] - below) + MEAN_FIELD

    def log_density_error(self, z: Array) -> Array:
        return self.log_densities_error(z)[0]

    def free_energy_error(self, z: Array) -> Array:
        return self.log_density_error(z)

    # What a closure may replace

    def log_densities_error(self, z: Array) -> Array:
        return np.full((len(self.system.electrolyte.species), *z.shape), self._floor)

    def potential_error(self, z: Array) -> Array:
        return np.full(z.shape, self._floor)

    def slope_error(self, z: Array) -> Array:
        return np.zeros(z.shape)

    def force_error(self, z: Array) -> Array:
        return self._floor * np.abs(self.layer.slope(z))

    @property
    def bulk_pressure(self) -> float:
        return float(self.system.electrolyte.bulk.sum())

    def pressure(self) -> tuple[float, float]:
        """Between two plates, with its error."""
        n = np.exp(self.layer.log_densities(np.array(self.system.geometry.mirror))).sum()
        return float(n - self.bulk_pressure), float(n * self._floor)

    def _screening(self, z: Array) -> Array:
        """The local inverse Debye length."""
        return np.sqrt(2 * np.exp(self.log_density(z)) + self.layer.salt(z))

    def _area(self, z: Array) -> Array:
        return self.system.chart.stretch(np.minimum(z, 1e100)) ** 2


def solve_in(
    density: Density,
    usual: float,
    z0: Length,
    tol: float | None,
    options: dict[str, Any],
    tau: Any = None,
) -> Solution:
    """One test charge in this density's background, with that background's errors added."""
    mesh, most = options.pop("mesh", None), options.pop("max_unknowns", limits.DEFAULT_MAX_UNKNOWNS)
    problem, choices = resolve(
        density.system, z0, mesh, Choices(**options), density.layer, mirrored=True
    )
    problem = replace(problem, tau=tau)
    s = solve_problem(
        problem, choices, min(usual, 1e-3) if tol is None and not choices.fixed else tol, most
    )
    if not density.relaxed:
        return s
    z = np.array(s.z0)
    errors = (
        s.force_error + float(density.force_error(z)),
        s.free_energy_error + float(density.potential_error(z)),
    )
    scales = problem.scales(s.excess_force, s.excess_free_energy)
    reached = max(s.reached, *(error / scale for error, scale in zip(errors, scales, strict=True)))
    if tol is not None and reached > tol:
        warnings.warn(
            f"with the errors of the profile's background, this solve meets only tol = "
            f"{reached:.1e}; make the profile with a smaller tol",
            ModelWarning,
            stacklevel=4,
        )
    # Where no tol was asked for, the solution names the one that it meets.
    met = (
        float(f"{1.05 * reached:.2g}") if tol is None and s.converged and reached > s.tol else s.tol
    )
    return replace(s, force_error=errors[0], free_energy_error=errors[1], reached=reached, tol=met)
