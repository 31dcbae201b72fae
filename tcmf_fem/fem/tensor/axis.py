"""Piecewise polynomials along one axis, from scikit-fem's one-dimensional element.

On a grid, ∫ ∇u·∇w r dr dz = stiffness ⊗ mass + mass ⊗ stiffness, with the two forms below along
each axis. The measure is r along r, and 1 along z.
"""

from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre
from skfem import Basis, BilinearForm, DiscreteField, ElementLinePp, MeshLine
from skfem.helpers import grad

from ...base.arrays import Array, Indices
from ..quadrilateral import quietly
from ..terms import Fields


@BilinearForm
def _stiffness(u: DiscreteField, w: DiscreteField, p: Fields) -> DiscreteField:
    (slope_of_u,) = grad(u)
    (slope_of_w,) = grad(w)
    return slope_of_u * slope_of_w * p.measure


@BilinearForm
def _mass(u: DiscreteField, w: DiscreteField, p: Fields) -> DiscreteField:
    return u * w * p.measure


class _UnitInterval:
    """scikit-fem's element on [0, 1], tabulated once: every interval is an affine image of it.

    Its shape functions are two hats, then integrated Legendre polynomials of degree 2 to p.
    """

    def __init__(self, degree: int) -> None:
        basis = Basis(MeshLine(), quietly(ElementLinePp, degree), intorder=2 * degree + 1)
        (t,) = np.asarray(basis.global_coordinates())

        def matrices(form: BilinearForm) -> Array:
            return np.array([form.assemble(basis, measure=m).toarray() for m in (1.0, t)])

        #: Each matrix with the measure dt, and with the measure t dt.
        self.stiffness = matrices(_stiffness)
        self.mass = matrices(_mass)
        values = np.vstack([np.asarray(shape) for (shape,) in basis.basis])
        self._series = legendre.legfit(2 * t.ravel() - 1, values.T, degree)

    def values(self, t: Array) -> Array:
        """Evaluate all shape functions at points of [0, 1], as [point, shape function]."""
        table = legendre.legvander(2 * t - 1, len(self._series) - 1) @ self._series
        table[:, 0] = 1 - t  # the hats, free of the fit's round-off
        table[:, 1] = t
        return table

    def slopes(self, t: Array) -> Array:
        """Evaluate their derivatives."""
        table = 2 * legendre.legval(2 * t - 1, legendre.legder(self._series)).T
        table[:, :2] = -1, 1
        return table


_unit_interval = cache(_UnitInterval)


class Axis:
    """Piecewise polynomials along r (``radial``, with the measure r dr) or along z.

    Unknowns are numbered along the axis. Its matrices are dense: at a few hundred
    rows that is quicker than sparse, and always small beside the Jacobian.
    """

    def __init__(self, lines: Array, degree: int, *, radial: bool) -> None:
        self.lines = lines
        self.degree = degree
        self.radial = radial
        widths = np.diff(lines)
        self.size = degree * len(widths) + 1
        #: The unknowns of each interval: its left hat, its right hat, and those inside.
        self.dofs: Indices = degree * np.arange(len(widths))[:, None] + np.r_[0, degree, 1:degree]

        # On each interval the measure is α + β t, for t from 0 to 1. These are α and β.
        if radial:
            measure = np.c_[lines[:-1], widths]
        else:
            measure = np.c_[np.ones_like(widths), np.zeros_like(widths)]
        unit = _unit_interval(degree)
        self.cell_stiffness: Array = np.tensordot(measure / widths[:, None], unit.stiffness, 1)
        self.cell_mass: Array = np.tensordot(measure * widths[:, None], unit.mass, 1)

    @property
    def midpoints(self) -> Array:
        """The middle of each interval."""
        return (self.lines[1:] + self.lines[:-1]) / 2

    @cached_property
    def stiffness(self) -> Array:
        """The matrix of ∫ u' w' along the whole axis."""
        return self.assemble(self.cell_stiffness)

    @cached_property
    def mass(self) -> Array:
        """The matrix of ∫ u w along the whole axis."""
        return self.assemble(self.cell_mass)

    def assemble(self, cell_matrices: Array) -> Array:
        """Sum a matrix on each interval into one for the whole axis."""
        slots = self.dofs[:, :, None] * self.size + self.dofs[:, None, :]
        summed = np.bincount(slots.ravel(), weights=cell_matrices.ravel())
        return np.asarray(summed, dtype=float).reshape(self.size, self.size)

    def cell_of(self, x: Array) -> Indices:
        """Return the interval that holds each point, or the nearest one."""
        return np.searchsorted(self.lines[1:-1], x, side="right")

    def locate(self, x: Array, *, slopes: bool = False) -> tuple[Indices, Array]:
        """Return each point's interval, and the values or slopes of its shape functions there."""
        cell = self.cell_of(x)
        left = self.lines[cell]
        width = self.lines[cell + 1] - left
        t = np.clip((x - left) / width, 0, 1)
        if slopes:
            return cell, _unit_interval(self.degree).slopes(t) / width[:, None]
        return cell, _unit_interval(self.degree).values(t)

    def probes(self, x: Array) -> Array:
        """Return the matrix that takes coefficients to values at ``x``."""
        return self.spread(*self.locate(x))

    def spread(self, cell: Indices, table: Array) -> Array:
        """Turn what :meth:`locate` returns into a matrix [point, unknown]."""
        matrix = np.zeros((len(cell), self.size))
        matrix[np.arange(len(cell))[:, None], self.dofs[cell]] = table
        return matrix
