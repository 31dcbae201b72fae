"""Poisson's equation for ions that feel the mean potential φ(z) and given excess potentials μ(z):

    -∇²φ = 2 Σ q n,    n = n_bulk exp(-q φ - μ) for each species,    φ' = 2 at the surface,

with no field at the far end. Charges q are in units of the counterions'. With μ = 0 this is
Poisson-Boltzmann theory. With the area A(z) of the geometry, φ minimises the convex energy

    ∫ [½ φ'² + 2 Σ n] A dz + 2 φ(surface).

Newton's method does that on spectral elements. Shooting would lose every digit across a layer
that binds by many kT.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import solveh_banded

from ..base.arrays import Array, sums_above
from ..base.errors import ConvergenceError
from ..base.legendre import PiecewiseSeries
from .electrolyte import Electrolyte
from .geometry import Geometry

DEGREE = 12

#: A panel's end nodes are moved inwards by this share of it, to stay on their side of a jump.
_INSET = 1e-13
_MOST_STEPS = 400
#: No Newton step changes φ by more than this many kT, since φ is an exponent.
_LONGEST_STEP = 2
#: After a step this small, the next would be its square, which is round-off.
_LAST_STEP = 1e-9
#: The largest ln n that a wild trial step may produce.
_LARGEST_EXPONENT = 50


class _Element(NamedTuple):
    """Lobatto's nodes on [0, 1], and matrices that act on a polynomial's values there."""

    nodes: Array
    weights: Array
    to_series: Array  #: gives its Legendre coefficients
    to_slopes: Array  #: gives its derivative at the nodes
    to_integrals: Array  #: gives its integral from each node up to 1


@cache
def _element() -> _Element:
    """Build the element from Legendre polynomials on [-1, 1], an interval of twice the length."""
    inner_nodes = legendre.Legendre.basis(DEGREE).deriv().roots().real
    x = np.r_[-1, inner_nodes, 1]
    to_series = np.linalg.inv(legendre.legvander(x, DEGREE))
    to_slopes = 2 * legendre.legval(x, legendre.legder(to_series)).T
    to_integrals = -legendre.legval(x, legendre.legint(to_series, lbnd=1)).T / 2
    weights = to_integrals[0]
    return _Element((x + 1) / 2, weights, to_series, to_slopes, to_integrals)


class Solved(NamedTuple):
    """The solution of Poisson's equation, as arrays [panel, node]."""

    potential: Array  #: φ
    charge: Array  #: Σ q n


class Poisson:
    """The equation on given panels. Functions are arrays [panel, node] at the heights ``z``."""

    def __init__(self, edges: Array, geometry: Geometry, electrolyte: Electrolyte) -> None:
        element = _element()
        self.edges = edges
        self.electrolyte = electrolyte
        self._widths = np.diff(edges)[:, None]
        self.z = edges[:-1, None] + self._widths * element.nodes.clip(_INSET, 1 - _INSET)
        self.area = geometry.area(self.z)
        #: The weights with which ∫ f A dz is a sum over the nodes.
        self.mass = self._widths * element.weights * self.area

        # Each panel's matrix of ∫ φ' w' A dz, and the unknown that each of its nodes is.
        slopes = element.to_slopes
        weights = element.weights * self.area / self._widths
        self._stiffness = np.einsum("ia,ki,ib->kab", slopes, weights, slopes)
        self._unknowns = DEGREE * np.arange(len(self._widths))[:, None] + np.arange(DEGREE + 1)

        # Their sum, in LAPACK's storage for the lower half of a band.
        row, column = np.tril_indices(DEGREE + 1)
        self._band = np.zeros((DEGREE + 1, self._unknowns.max() + 1))
        place = (row - column, self._unknowns[:, column])
        np.add.at(self._band, place, self._stiffness[:, row, column])

    def solve(self, excess: Array, potential: Array, surface: float = 1.0) -> Solved:
        """Find φ by Newton's method.

        Args:
            excess: μ, as [species, panel, node].
            potential: A first guess of φ.
            surface: The share of its charge that the surface has. HNC raises it in steps to 1.
        """
        ions = self.electrolyte
        q = ions.charges[:, None, None]
        middles = self.z.mean(axis=1, keepdims=True)
        within_reach = middles > ions.contacts[:, None, None]
        log_n_at_zero = np.where(within_reach, ions.log_activities[:, None, None] - excess, -np.inf)

        for _ in range(_MOST_STEPS):
            n = np.exp(np.minimum(log_n_at_zero - q * potential, _LARGEST_EXPONENT))
            charge = (q * n).sum(axis=0)
            screening = 2 * (q * q * n).sum(axis=0)  # this is -2 d(charge)/dφ

            # A constant has no field, and leaving it out keeps the digits of a weak one.
            field_term = np.einsum("kab,kb->ka", self._stiffness, potential - potential[:, :1])
            residual = self._assembled(field_term - 2 * self.mass * charge)
            residual[0] += 2 * surface
            jacobian = self._band.copy()
            jacobian[0] += self._assembled(self.mass * screening)
            try:
                step = solveh_banded(jacobian, residual, lower=True)[self._unknowns]
            except (ValueError, np.linalg.LinAlgError):
                break

            potential = potential - step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            if np.abs(step).max() < _LAST_STEP:
                # The charge follows this last step to first order.
                return Solved(potential, charge + screening * step / 2)
        raise ConvergenceError("the mean potential did not converge")

    def slope(self, charge: Array) -> Array:
        """Find φ' from Gauss's law, A(z) φ'(z) = 2 ∫ Σ q n A dz over all heights above z.

        Unlike a derivative of φ, this keeps the digits of a field that is 10⁻²⁰ of the surface's.
        """
        within_panel = 2 * self._widths * (self.area * charge) @ _element().to_integrals.T
        whole_panels = within_panel[:, 0]
        above_panel = sums_above(whole_panels[1:])
        return (within_panel + above_panel[:, None]) / self.area

    def interpolate(self, values: Array) -> PiecewiseSeries:
        """Turn values at the nodes into a function of any height."""
        return PiecewiseSeries(self.edges, values @ _element().to_series.T)

    def _assembled(self, by_panel: Array) -> Array:
        """Add up what neighbouring panels give to the node that they share."""
        return np.asarray(np.bincount(self._unknowns.ravel(), by_panel.ravel()), dtype=float)
