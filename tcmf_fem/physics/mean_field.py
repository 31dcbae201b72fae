"""The mean potential of ions that also feel given excess chemical potentials μ(z):

    -∇²φ = 2 Σ q n,    n = n_bulk exp(-q φ - μ) for each species,    φ' = 2 at the surface,

with no field at the far end. Charges q are in units of the counterions'. With μ = 0 this is
Poisson-Boltzmann theory. It minimises a convex energy, by Newton's method on spectral
elements; shooting would lose every digit across a layer that binds by many kT.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import solveh_banded

from ..base.arrays import Array, sums_above
from ..base.errors import ConvergenceError
from .background import Background
from .electrolyte import Electrolyte
from .geometry import Geometry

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


class Poisson:
    """The equation on given panels. Functions are arrays [panel, node] at the heights ``z``."""

    def __init__(self, edges: Array, geometry: Geometry, electrolyte: Electrolyte) -> None:
        nodes, weights, _, slopes, _ = _element()
        self.edges, self.electrolyte, self.h = edges, electrolyte, np.diff(edges)[:, None]
        self.z = edges[:-1, None] + self.h * nodes.clip(1e-13, 1 - 1e-13)  # on their own side
        self.area = geometry.area(self.z)
        self.mass = self.h * weights * self.area
        self._stiffness = np.einsum("ia,ki,ib->kab", slopes, weights * self.area / self.h, slopes)
        self._dofs = DEGREE * np.arange(len(self.h))[:, None] + np.arange(DEGREE + 1)
        a, b = np.tril_indices(DEGREE + 1)
        self._band = np.zeros((DEGREE + 1, self._dofs.max() + 1))
        np.add.at(self._band, (a - b, self._dofs[:, b]), self._stiffness[:, a, b])

    def solve(self, excess: Array, potential: Array, surface: float = 1.0) -> tuple[Array, Array]:
        """φ and Σ q n, from μ as [species, panel, node] and a guess. ``surface`` scales σ."""
        ions, dofs = self.electrolyte, self._dofs
        q = ions.charges[:, None, None]
        present = self.z.mean(axis=1, keepdims=True) > ions.contacts[:, None, None]
        exponent = np.where(present, ions.log_activities[:, None, None] - excess, -np.inf)
        for _ in range(400):
            n = np.exp(np.minimum(exponent - q * potential, 50))
            charge, screening = (q * n).sum(0), 2 * (q * q * n).sum(0)
            local = np.einsum("kab,kb->ka", self._stiffness, potential - potential[:, :1])
            residual = np.bincount(dofs.ravel(), (local - 2 * self.mass * charge).ravel())
            residual[0] += 2 * surface
            jacobian = self._band.copy()
            jacobian[0] += np.bincount(dofs.ravel(), (self.mass * screening).ravel())
            try:
                step = solveh_banded(jacobian, residual, lower=True)
            except (ValueError, np.linalg.LinAlgError):
                break
            potential = potential - step.clip(-2, 2)[dofs]
            if np.abs(step).max() < 1e-9:  # the next would be its square
                return potential, charge + screening * step[dofs] / 2
        raise ConvergenceError("the mean potential did not converge")

    def series(self, values: Array) -> Array:
        return values @ _element()[2].T

    def at(self, series: Array, z: Array) -> Array:
        """A function at any heights; beyond the panels it stays constant."""
        z = np.clip(z, self.edges[0], self.edges[-1])
        panel = np.searchsorted(self.edges[1:-1], z, "right")
        t = 2 * (z - self.edges[panel]) / self.h[panel, 0] - 1
        return legendre.legval(t, np.moveaxis(series[panel], -1, 0), tensor=False)


class MeanField(Background):
    """The solution as functions of height.

    Args:
        least: A height down to which μ has detail; 0 if it is smooth.
        excess: μ of the first species, or of each, apart from ``image``.
        image: A further energy of a counterion, which goes as q² and may be infinite at z = 0.
        kinks: Heights at which ``excess`` is not smooth.
        tail: Whether μ → -3Ξ/4z far above a plate, as it does unless the equation was changed.
    """

    def __init__(
        self,
        xi: float,
        geometry: Geometry,
        electrolyte: Electrolyte,
        least: float = 0.0,
        excess: Sequence[Function] = (),
        image: Function = np.zeros_like,
        kinks: Sequence[float] = (),
        tail: bool = True,
    ) -> None:
        self._geometry, self._ions, self._image = geometry, electrolyte, image
        self._pull = xi if excess and tail else 0.0
        self._correlated = len(excess)
        self.bulk_salt = float(electrolyte.salt_screening(np.zeros(())))
        # The layer's guess is that of a plate whose Gouy-Chapman length is about b.
        far_mu, length, end = 0.0, 1.0, geometry.end
        if excess:
            z = np.minimum(np.r_[0, np.geomspace(1e-2, 1e4, 40), 1e200], end)
            mu = excess[0](z) + image(z)
            far_mu, length = mu[-1], math.exp(np.clip((mu[-1] - mu.min()) / 2, 0, 200))
        reservoir = electrolyte.debye_length < math.inf
        if not geometry.bounded:
            end = (
                100 * (electrolyte.debye_length + math.sqrt(xi))
                if reservoir
                else LID * max(length, xi)
            )
        first = max(min(1e-3 * min(xi or 1, 1), 10 * least or 1), 1e-8)
        edges = _edges(first, end, geometry.bounded, electrolyte.contacts, kinks)
        self._poisson = poisson = Poisson(edges, geometry, electrolyte)

        z, mu = poisson.z, np.zeros((len(electrolyte.species), *poisson.z.shape))
        for k, function in enumerate(excess):
            mu[k] = function(z)
        guess = electrolyte.log_activities[0] - far_mu + 2 * np.log(z.clip(0) + length)
        potential, charge = poisson.solve(
            mu + self._images(z), guess.clip(max=0) if reservoir else guess
        )
        # Gauss's law keeps the digits of a field that is 10⁻²⁰ of the plate's.
        enclosed = 2 * poisson.h * (poisson.area * charge) @ _element()[4].T
        enclosed += sums_above(enclosed[1:, 0])[:, None]
        self._potential, self._slope, self._mu = map(
            poisson.series, (potential, enclosed / poisson.area, mu)
        )

        #: The effective Gouy-Chapman length, where exp(φ/2) → z + b + (Ξ/4) ln(z/Ξ).
        self.b, self._far = math.nan, math.inf
        if not geometry.bounded and not reservoir:
            self._far = far = edges[np.searchsorted(edges, edges[-1] * ASYMPTOTE / LID)]
            self.b = float(np.exp(poisson.at(self._potential, far) / 2) - far - self._drift(far))

    def potential(self, z: Array) -> Array:
        z = self._geometry.fold(z)[0]
        solved = self._poisson.at(self._potential, z)
        if self._far == math.inf:
            return solved
        far = np.clip(z, self._far, 1e300)
        return np.where(z > self._far, 2 * np.log(far + self.b + self._drift(far)), solved)

    def slope(self, z: Array) -> Array:
        z, sign = self._geometry.fold(z)
        solved = self._poisson.at(self._slope, z)
        if self._far == math.inf:
            return sign * solved
        far = np.maximum(z, self._far)
        beyond = (2 + self._pull / 2 / far) / (far + self.b + self._drift(far))
        return np.where(z > self._far, beyond, solved)

    def log_densities(self, z: Array) -> Array:
        near, potential, ions = self._geometry.fold(z)[0], self.potential(z), self._ions
        each = zip(ions.log_activities, ions.charges, ions.contacts, self._mu, strict=True)
        logs = [
            np.where(
                near < contact - 1e-12,
                -np.inf,
                activity - q * potential - self._poisson.at(mu, near),
            )
            for activity, q, contact, mu in each
        ]
        return np.array(logs) - self._images(near)

    def salt(self, z: Array) -> Array:
        if self._correlated > 1 and not self._ions.sized:
            others = np.exp(self.log_densities(z)[1:])
            return 2 * np.tensordot(self._ions.charges[1:] ** 2, others, axes=1)
        return self._ions.salt_screening(self.potential(z)) if self.bulk_salt else 0 * z

    def _images(self, z: Array) -> Array:
        found, image = np.zeros((len(self._ions.species), *np.shape(z))), self._image(z)
        for k in range(self._correlated):
            found[k] = self._ions.charges[k] ** 2 * image
        return found

    def _drift(self, z: Array) -> Array:
        """What the ions' pull 3Ξ/4z² adds to exp(φ/2)."""
        return self._pull / 4 * np.log(z / (self._pull or 1))


def _edges(
    first: float, end: float, bounded: bool, contacts: Array, kinks: Sequence[float]
) -> Array:
    """Panels that grow by 1.4 from each contact, and from a far end at which μ has detail too."""
    reach = end / 2 if bounded else end
    first = min(first, reach / 10)
    steps = np.r_[0, np.geomspace(first, reach, math.ceil(3 * math.log(reach / first)))]
    needed = np.unique(np.r_[contacts, kinks, end].clip(max=end))
    # A kink may miss a contact by round-off, and so thin a panel would make the matrix singular.
    needed = needed[np.diff(needed, append=np.inf) > 1e-9]
    graded = np.unique(
        np.r_[np.add.outer(np.unique(contacts), steps).ravel(), end - steps[:-1] if bounded else []]
    )
    apart = np.abs(graded[:, None] - needed).min(axis=1) > first / 4
    apart &= (graded < end) & (np.diff(graded, prepend=-np.inf) > first / 4)
    return np.union1d(graded[apart], needed)
