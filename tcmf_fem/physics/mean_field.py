"""The mean potential of ions that also feel a given excess chemical potential μ(z):

    -∇²φ = 2 (n + ρ₊ - ρ₋),    n = n_b exp(-φ - μ),    φ'(0) = 2,

with no field at the far end. Without a reservoir, n_b = 1 and ρ₊ = ρ₋ = 0. With μ = 0 this is
Poisson-Boltzmann theory. It minimises a convex energy, by Newton's method on spectral
elements; shooting would lose every digit across a layer that binds by many kT.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import solveh_banded

from ..base.arrays import Array, sums_above
from ..base.errors import ConvergenceError
from .background import Background
from .system import System

DEGREE = 12

#: An open plate's layer is solved to this many times the lengths that matter, so that the
#: lid's effect is lost in round-off up to where the asymptote takes over.
LID, ASYMPTOTE = 1e13, 1e6

Function = Callable[[Array], Array]


@cache
def _element() -> tuple[Array, Array, Array, Array, Array]:
    """Lobatto's nodes and weights on [0, 1]; and from values there to the Legendre series,
    the slopes, and the integral from each node to 1."""
    x = np.r_[-1, legendre.Legendre.basis(DEGREE).deriv().roots(), 1]
    series = np.linalg.inv(legendre.legvander(x, DEGREE))
    slopes = 2 * legendre.legval(x, legendre.legder(series)).T
    above = -legendre.legval(x, legendre.legint(series, lbnd=1)).T / 2
    return (x + 1) / 2, above[0], series, slopes, above


class MeanField(Background):
    """μ is ``regular`` plus ``singular``, which may be infinite at z = 0."""

    def __init__(
        self, system: System, regular: Function | None = None, singular: Function | None = None
    ) -> None:
        self._system, self._singular, self._reservoir = system, singular, system.reservoir
        self.closure = "self-consistent" if regular else "paper"
        self._offset = math.log(self._reservoir.counterions) if self._reservoir else 0.0
        self.bulk_salt = float(self.salt_at(np.zeros(())))
        end = system.end
        ends = regular(np.array([0, min(end, 1e200)])) if regular else np.zeros(2)
        length = math.exp(np.clip((ends[1] - ends[0]) / 2, 0, 200))  # about b
        self._edges = _edges(system, max(length, system.xi, 1))

        nodes, _, series, _, above = _element()
        h = np.diff(self._edges)[:, None]
        z = self._edges[:-1, None] + h * nodes
        mu = regular(z) if regular else np.zeros(z.shape)
        area = system.chart.stretch(z) ** 2
        guess = self._offset - ends[1] + 2 * np.log(z + length)
        guess = guess.clip(max=0) if self._reservoir else guess
        potential, charge = self._relax(guess, self._offset - mu - self._pole(z), h, area)

        # Gauss's law keeps the digits of a field that is 10⁻²⁰ of the plate's.
        enclosed = 2 * h * (area * charge) @ above.T
        enclosed += sums_above(enclosed[1:, 0])[:, None]
        self._series = np.stack([potential, enclosed / area, mu]) @ series.T

        #: The effective Gouy-Chapman length, where exp(φ/2) → z + b + (Ξ/4) ln(z/Ξ).
        self.b, self._far = math.nan, math.inf
        if end == math.inf and not self._reservoir:
            far = self._edges[np.searchsorted(self._edges, self._edges[-1] * ASYMPTOTE / LID)]
            self.b = float(np.exp(self._table(0, far) / 2) - far - self._drift(far))
            self._far = far

    def potential(self, z: Array) -> Array:
        z = self._system.fold(z)[0]
        if self._far == math.inf:
            return self._table(0, z)
        far = np.clip(z, self._far, 1e300)
        return np.where(
            z > self._far, 2 * np.log(far + self.b + self._drift(far)), self._table(0, z)
        )

    def slope(self, z: Array) -> Array:
        z, sign = self._system.fold(z)
        if self._far == math.inf:
            return sign * self._table(1, z)
        far = np.maximum(z, self._far)
        beyond = (2 + self._system.xi / 2 / far) / (far + self.b + self._drift(far))
        return np.where(z > self._far, beyond, self._table(1, z))

    def log_density(self, z: Array) -> Array:
        near = self._system.fold(z)[0]
        return self._offset - self.potential(z) - self._table(2, near) - self._pole(near)

    def salt(self, z: Array) -> Array:
        return self.salt_at(self.potential(z)) if self._reservoir else 0 * z

    def salt_at(self, potential: Array) -> Array:
        return self._reservoir.screening(potential) if self._reservoir else 0 * potential

    def _relax(
        self, potential: Array, exponent: Array, h: Array, area: Array
    ) -> tuple[Array, Array]:
        """φ and the charge at each panel's nodes, where n = exp(exponent - φ)."""
        _, weights, _, slopes, _ = _element()
        mass = h * weights * area
        stiffness = np.einsum("ia,ki,ib->kab", slopes, weights * area / h, slopes)
        dofs = DEGREE * np.arange(len(h))[:, None] + np.arange(DEGREE + 1)
        a, b = np.tril_indices(DEGREE + 1)
        band = np.zeros((DEGREE + 1, dofs.max() + 1))
        np.add.at(band, (a - b, dofs[:, b]), stiffness[:, a, b])

        for _ in range(400):
            charge = np.exp(np.minimum(exponent - potential, 50))
            screening = 2 * charge + self.salt_at(potential)
            if self._reservoir:
                charge += np.subtract(*self._reservoir.monovalent(potential))
            local = np.einsum("kab,kb->ka", stiffness, potential - potential[:, :1])
            residual = np.bincount(dofs.ravel(), (local - 2 * mass * charge).ravel())
            residual[0] += 2
            jacobian = band.copy()
            jacobian[0] += np.bincount(dofs.ravel(), (mass * screening).ravel())
            try:
                step = solveh_banded(jacobian, residual, lower=True)
            except (ValueError, np.linalg.LinAlgError):
                break
            potential = potential - step.clip(-2, 2)[dofs]
            if np.abs(step).max() < 1e-9:  # the next would be its square
                return potential, charge + screening * step[dofs] / 2
        raise ConvergenceError("the mean potential did not converge")

    def _table(self, which: int, z: Array) -> Array:
        z = np.minimum(z, self._edges[-1])
        panel = np.searchsorted(self._edges[1:-1], z)
        low, high = self._edges[panel], self._edges[panel + 1]
        series = np.moveaxis(self._series[which][panel], -1, 0)
        return legendre.legval(2 * (z - low) / (high - low) - 1, series, tensor=False)

    def _pole(self, z: Array) -> Array | float:
        return self._singular(z) if self._singular else 0.0

    def _drift(self, z: Array) -> Array:
        """What the ions' pull 3Ξ/4z² adds to exp(φ/2)."""
        xi = self._system.xi
        return xi / 4 * (np.log(z) - math.log(xi)) if self.closure != "paper" else 0 * z


def _edges(system: System, length: float) -> Array:
    """Panels that grow by 1.4 from the surface, and from a far end at which μ has detail too."""
    end, first = system.end, 1e-3 * min(system.xi or 1, 1)
    first = max(min(first, 10 * system.nearest or first), 1e-8)
    bounded = end < math.inf
    if not bounded:
        end = (
            100 * (system.reservoir.debye_length + math.sqrt(system.xi))
            if system.reservoir
            else LID * length
        )
    reach = end / 2 if bounded else end
    first = min(first, reach / 10)
    edges = np.r_[0, np.geomspace(first, reach, math.ceil(3 * math.log(reach / first)))]
    return np.r_[edges, end - edges[-2:0:-2], end] if bounded else edges
