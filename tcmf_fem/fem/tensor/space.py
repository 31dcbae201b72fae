"""The finite-element space: a product of two one-dimensional scikit-fem bases.

It is the space of ``ElementQuadP``, but no cell can be misoriented, which that
element does not survive. A function is an array ``u[i, j]`` of coefficients,
with i the degree of freedom along r and j the one along z.
"""

import logging
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from skfem import Basis, ElementLinePp, MeshLine

from ...base.arrays import Array, Indices
from ...meshing.grid import Grid
from .. import forms


def _line_element(order: int) -> ElementLinePp:
    """Below degree 3 scikit-fem logs advice to use another element, which is not hierarchical."""
    logger = logging.getLogger(ElementLinePp.__module__)
    disabled, logger.disabled = logger.disabled, True
    try:
        return ElementLinePp(order)
    finally:
        logger.disabled = disabled


class _Reference:
    """scikit-fem's element on [0, 1], tabulated once: every interval is an affine image of it.

    Its shape functions are two hats, then integrated Legendre polynomials of degree 2 to p.
    """

    def __init__(self, order: int) -> None:
        element = _line_element(order)
        basis = Basis(MeshLine(), element, intorder=2 * order + 1)
        x = np.asarray(basis.global_coordinates())[0]
        #: Each matrix with the measures dx and x dx.
        self.stiffness, self.mass = (
            np.array([form.assemble(basis, measure=measure).toarray() for measure in (1.0, x)])
            for form in (forms.stiffness, forms.mass)
        )
        values = np.array([np.asarray(shape[0])[0] for shape in basis.basis])
        self._series = legendre.legfit(2 * x[0] - 1, values.T, order)

    def table(self, x: Array) -> Array:
        """All shape functions at points of [0, 1], one row a point."""
        table = legendre.legvander(2 * x - 1, len(self._series) - 1) @ self._series
        table[:, 0], table[:, 1] = 1 - x, x
        return table

    def slopes(self, x: Array) -> Array:
        """Their derivatives."""
        table = 2 * legendre.legval(2 * x - 1, legendre.legder(self._series)).T
        table[:, :2] = -1, 1
        return table


_reference = cache(_Reference)


class Axis:
    """Piecewise polynomials along r (``radial``, with the measure r dr) or along z.

    Unknowns are numbered along the axis. Its matrices are dense: at a few hundred
    rows that is quicker than sparse, and always small beside the Jacobian.
    """

    def __init__(self, lines: Array, order: int, radial: bool) -> None:
        self.lines, self.order, self.radial = lines, order, radial
        h, reference = np.diff(lines), _reference(order)
        self.size = order * len(h) + 1
        self.dofs: Indices = order * np.arange(len(h))[:, None] + np.r_[0, order, 1:order]
        measure = np.stack([lines[:-1], h] if radial else [np.ones_like(h), 0 * h], axis=1)
        self.cell_stiffness: Array = np.tensordot(measure / h[:, None], reference.stiffness, 1)
        self.cell_mass: Array = np.tensordot(measure * h[:, None], reference.mass, 1)

    @cached_property
    def stiffness(self) -> Array:
        return self._assemble(self.cell_stiffness)

    @cached_property
    def mass(self) -> Array:
        return self._assemble(self.cell_mass)

    def _assemble(self, local: Array) -> Array:
        slots = self.dofs[:, :, None] * self.size + self.dofs[:, None, :]
        summed: Any = np.bincount(slots.ravel(), local.ravel())
        return summed.reshape(self.size, self.size)

    def cell_of(self, x: Array) -> Indices:
        return np.searchsorted(self.lines[1:-1], x, side="right")

    def locate(self, x: Array) -> tuple[Indices, Array]:
        """The interval of each point, and the values of that interval's shape functions."""
        cell = self.cell_of(x)
        left, right = self.lines[cell], self.lines[cell + 1]
        return cell, _reference(self.order).table(np.clip((x - left) / (right - left), 0, 1))

    def probes(self, x: Array) -> Array:
        """The matrix that takes coefficients to values at ``x``."""
        return self.spread(*self.locate(x))

    def slopes(self, x: Array) -> Array:
        """The matrix that takes coefficients to derivatives at ``x``."""
        cell = self.cell_of(x)
        left, h = self.lines[cell], np.diff(self.lines)[cell]
        return self.spread(cell, _reference(self.order).slopes((x - left) / h) / h[:, None])

    def spread(self, cell: Indices, table: Array) -> Array:
        matrix = np.zeros((len(cell), self.size))
        matrix[np.arange(len(cell))[:, None], self.dofs[cell]] = table
        return matrix


class Space:
    """Continuous functions of degree ``order`` in r and in z on each cell of ``grid``."""

    def __init__(self, grid: Grid, order: int) -> None:
        self.grid, self.order = grid, order
        self.r = Axis(grid.r, order, radial=True)
        self.z = Axis(grid.z, order, radial=False)
        self.shape = self.r.size, self.z.size

    def laplace(self, u: Array) -> Array:
        """∫ ∇u·∇w r dr dz for every w."""
        r, z = self.r, self.z
        return r.stiffness @ u @ z.mass + r.mass @ u @ z.stiffness

    def by_cell(self, u: NDArray[Any]) -> NDArray[Any]:
        """Coefficients as [cell in r, cell in z, shape function in r, shape function in z]."""
        return u[self.r.dofs[:, None, :, None], self.z.dofs[None, :, None, :]]

    def on_lines(self, u: Array, r: Array, z: Array) -> Array:
        """Values at every pair of an ``r`` and a ``z``."""
        return self.r.probes(r) @ u @ self.z.probes(z).T

    def gradient_on_lines(self, u: Array, r: Array, z: Array) -> tuple[Array, Array]:
        return self.r.slopes(r) @ u @ self.z.probes(z).T, self.r.probes(r) @ u @ self.z.slopes(z).T

    def at_points(self, u: Array, r: Array, z: Array) -> Array:
        """Values at the points (r[k], z[k]), in memory proportional to their number."""
        (i, along_r), (j, along_z) = self.r.locate(r), self.z.locate(z)
        values = np.zeros(len(r))
        for a in range(self.order + 1):
            values += along_r[:, a] * (u[self.r.dofs[i, a, None], self.z.dofs[j]] * along_z).sum(1)
        return values
