"""Poisson's equation for ions that feel the mean potential φ(z) and given excess potentials μ(z):

    -∇²φ = 2 Σ q n,    n = n_bulk exp(-q φ - μ) for each species,    φ' = 2s at the surface,

where s is the surface's charge, which is 1 as a rule. The far end has no field, or a second plate.
Charges q are in units of the counterions'. With μ = 0 this is Poisson-Boltzmann theory. With the
area A(z) of the geometry, φ minimises the convex energy

    ∫ [½ φ'² + 2 Σ n] A dz + 2s φ(surface).

Newton's method does that on spectral elements. Shooting would lose every digit across a layer
that binds by many kT. Where a law ties s to the potential, s is one more of Newton's unknowns.
"""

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

#: A panel's end nodes are moved inwards by this fraction of it, to stay on their side of a jump.
_INSET = 1e-13
_MOST_STEPS = 400
#: No Newton step changes φ by more than this many kT, since φ is an exponent.
_LONGEST_STEP = 2
#: The largest ln n that a wild trial step may produce.
_LARGEST_EXPONENT = 50

#: Lobatto's nodes on [-1, 1]. A panel's own coordinate runs over half that length, from 0 to 1.
_NODES = np.r_[-1, legendre.Legendre.basis(DEGREE).deriv().roots().real, 1]
#: These matrices act on a polynomial's values at the nodes. They give its Legendre coefficients,
#: its derivative at the nodes, and its integral from each node to the panel's end.
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, DEGREE))
_TO_SLOPES = 2 * legendre.legval(_NODES, legendre.legder(_TO_SERIES)).T
_TO_INTEGRALS = -legendre.legval(_NODES, legendre.legint(_TO_SERIES, lbnd=1)).T / 2


class PoissonSolution(NamedTuple):
    """The solution of Poisson's equation. Functions are arrays [panel, node]."""

    potential: Array  #: φ
    charge: Array  #: Σ q n
    wall_charges: Array  #: s, for each of the geometry's ``charges``


class Poisson:
    """The equation on given panels. Functions are arrays [panel, node] at the heights ``z``."""

    def __init__(self, edges: Array, geometry: Geometry, electrolyte: Electrolyte) -> None:
        nodes = (_NODES + 1) / 2
        lobatto_weights = _TO_INTEGRALS[0]
        self.edges = edges
        self.geometry = geometry
        self.electrolyte = electrolyte
        self._widths = np.diff(edges)[:, None]
        self.z = edges[:-1, None] + self._widths * nodes.clip(_INSET, 1 - _INSET)
        self.area = geometry.area(self.z)
        #: The weights with which ∫ f A dz is a sum over the nodes.
        self.mass = self._widths * lobatto_weights * self.area

        # Each panel's matrix of ∫ φ' w' A dz, and the unknown that each of its nodes is.
        weights = lobatto_weights * self.area / self._widths
        self._stiffness = np.einsum("ia,ki,ib->kab", _TO_SLOPES, weights, _TO_SLOPES)
        self._unknowns = DEGREE * np.arange(len(self._widths))[:, None] + np.arange(DEGREE + 1)

        # Their sum, in LAPACK's storage for the lower half of a band.
        row, column = np.tril_indices(DEGREE + 1)
        self._band = np.zeros((DEGREE + 1, self._unknowns.max() + 1))
        place = (row - column, self._unknowns[:, column])
        np.add.at(self._band, place, self._stiffness[:, row, column])

        # A wall's charge enters at an end of the panels. Its law reads φ where the counterions
        # end, which is further in if other ions are smaller.
        walls = len(geometry.charges)
        self._ends = [0, -1][:walls]
        self._contacts = [DEGREE * np.abs(edges - z).argmin() for z in geometry.plates[:walls]]

    def solve(
        self, excess: Array, potential: Array, fixed_charges: Array | None = None
    ) -> PoissonSolution:
        """Find φ by Newton's method.

        Args:
            excess: μ, as [species, panel, node].
            potential: A first guess of φ.
            fixed_charges: In place of the geometry's charges and laws. HNC raises them in steps.
        """
        ions = self.electrolyte
        q = ions.charges[:, None, None]
        middles = self.geometry.from_wall(self.z.mean(axis=1, keepdims=True))
        within_reach = middles > ions.contacts[:, None, None]
        log_n_at_zero = np.where(within_reach, ions.log_activities[:, None, None] - excess, -np.inf)
        regulated = fixed_charges is None and self.geometry.laws
        wall_charges = np.array(self.geometry.charges if fixed_charges is None else fixed_charges)

        for _ in range(_MOST_STEPS):
            n = np.exp(np.minimum(log_n_at_zero - q * potential, _LARGEST_EXPONENT))
            charge = (q * n).sum(axis=0)
            screening = 2 * (q * q * n).sum(axis=0)  # this is -2 d(charge)/dφ

            # A constant has no field, and leaving it out keeps the digits of a weak one.
            field_term = np.einsum("kab,kb->ka", self._stiffness, potential - potential[:, :1])
            residual = self._assembled(field_term - 2 * self.mass * charge)
            residual[self._ends] += 2 * wall_charges
            jacobian = self._band.copy()
            jacobian[0] += self._assembled(self.mass * screening)
            try:
                if regulated:
                    step, wall_charges = self._step_with_laws(
                        jacobian, residual, potential, wall_charges
                    )
                else:
                    step = solveh_banded(jacobian, residual, lower=True)[self._unknowns]
            except (ValueError, np.linalg.LinAlgError):
                break

            potential = potential - step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            if np.abs(step).max() < 1e-9:  # the next would be its square, which is round-off
                # The charge follows this last step to first order.
                return PoissonSolution(potential, charge + screening * step / 2, wall_charges)
        raise ConvergenceError("the mean potential did not converge")

    def _step_with_laws(
        self, jacobian: Array, residual: Array, potential: Array, wall_charges: Array
    ) -> tuple[Array, Array]:
        """Return Newton's step in φ, and the walls' charges that obey their laws after it.

        The step is that at fixed charges, plus the response to each change δs of a charge.
        The linearised laws, s + δs = s(φ) - s'(φ) step, are then one equation for each δs.
        """
        walls = len(wall_charges)
        unit_charges = np.zeros((len(residual), walls))
        unit_charges[self._ends, range(walls)] = 2
        solved = solveh_banded(jacobian, np.c_[residual, unit_charges], lower=True)
        at_fixed_charges = solved[:, 0]
        responses = solved[:, 1:]

        at_contacts = np.r_[potential[:, :-1].ravel(), potential[-1, -1]][self._contacts]
        laws = zip(self.geometry.laws, at_contacts, strict=True)
        charges, slopes = np.transpose([law(phi) for law, phi in laws])
        matrix = np.eye(walls) + slopes[:, None] * responses[self._contacts]
        mismatch = charges - wall_charges - slopes * at_fixed_charges[self._contacts]
        changes = np.linalg.solve(matrix, mismatch)
        step = at_fixed_charges + responses @ changes
        return step[self._unknowns], wall_charges + changes

    def slope(self, solution: PoissonSolution) -> Array:
        """Find φ' from Gauss's law: A(z) φ'(z) is twice the net charge of all that is above z.

        Unlike a derivative of φ, this keeps the digits of a field that is 10⁻²⁰ of the surface's.
        """
        ions = 2 * self._widths * self.area * solution.charge
        within_panel = ions @ _TO_INTEGRALS.T
        whole_panels = within_panel[:, 0]
        above_panel = sums_above(whole_panels[1:])
        second_plate = 2 * solution.wall_charges[1:].sum()
        return (within_panel + above_panel[:, None] - second_plate) / self.area

    def interpolate(self, values: Array) -> PiecewiseSeries:
        """Turn values at the nodes into a function of any height."""
        return PiecewiseSeries(self.edges, values @ _TO_SERIES.T)

    def _assembled(self, by_panel: Array) -> Array:
        """Add up what neighbouring panels give to the node that they share."""
        return np.asarray(np.bincount(self._unknowns.ravel(), by_panel.ravel()), dtype=float)
