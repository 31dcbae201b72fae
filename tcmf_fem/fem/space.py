"""The finite-element space: a product of two one-dimensional scikit-fem bases.

It is the space of ``ElementQuadP``, but no cell can be misoriented, which that
element does not survive. A function is an array ``u[i, j]`` of coefficients,
with i the degree of freedom along r and j the one along z.
"""

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.sparse import csr_array
from skfem import Basis, ElementLinePp, MeshLine

from ..arrays import Array, Indices
from . import forms
from .grid import Grid


class _Element(ElementLinePp):
    """Two hat functions, then integrated Legendre polynomials of degree 2 to p.

    The parent rebuilds its polynomials for every basis, and returns stale values
    when given new points of the same number. This one expands them once.
    """

    def __init__(self, p: int) -> None:
        super().__init__(p)
        x = legendre.leggauss(p + 1)[0]
        values = [ElementLinePp.lbasis(self, (x[None] + 1) / 2, i)[0] for i in range(p + 1)]
        self.series = legendre.legfit(x, np.transpose(values), p)
        self.slopes = 2 * legendre.legder(self.series)

    def table(self, x: Array) -> Array:
        """All shape functions at points of [0, 1], one row a point."""
        table = legendre.legvander(2 * x - 1, self.p) @ self.series
        table[:, 0], table[:, 1] = 1 - x, x
        return table

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        powers = legendre.legvander(2 * X[0] - 1, self.p)
        slope = np.full_like(X[0], 2 * i - 1) if i < 2 else powers[..., :-1] @ self.slopes[:, i]
        return powers @ self.series[:, i], slope[None]


_element = cache(_Element)


class Axis:
    """Piecewise polynomials along r (``radial``, with the measure r dr) or along z."""

    def __init__(self, lines: Array, order: int, radial: bool) -> None:
        self.lines, self.order, self.radial = lines, order, radial
        basis = Basis(MeshLine(np.array(lines)), _element(order), intorder=2 * order + 1)
        self.size: int = basis.N
        self.dofs: Indices = basis.element_dofs.T.astype(np.intp)
        measure = basis.global_coordinates()[0] if radial else 1.0
        self.cell_stiffness: Array = forms.stiffness.elemental(basis, measure=measure).tolocal()
        self.cell_mass: Array = forms.mass.elemental(basis, measure=measure).tolocal()

    @cached_property
    def stiffness(self) -> csr_array:
        return self._assemble(self.cell_stiffness)

    @cached_property
    def mass(self) -> csr_array:
        return self._assemble(self.cell_mass)

    def _assemble(self, local: Array) -> csr_array:
        rows, columns = np.broadcast_arrays(self.dofs[:, :, None], self.dofs[:, None, :])
        return csr_array((local.ravel(), (rows.ravel(), columns.ravel())))

    def cell_of(self, x: Array) -> Indices:
        return np.searchsorted(self.lines[1:-1], x, side="right")

    def locate(self, x: Array) -> tuple[Indices, Array]:
        """The interval of each point, and the values of that interval's shape functions."""
        cell = self.cell_of(x)
        left, right = self.lines[cell], self.lines[cell + 1]
        return cell, _element(self.order).table(np.clip((x - left) / (right - left), 0, 1))

    def probes(self, x: Array) -> csr_array:
        """The matrix that takes coefficients to values at ``x``."""
        cell, table = self.locate(x)
        starts = np.arange(len(x) + 1) * (self.order + 1)
        return csr_array((table.ravel(), self.dofs[cell].ravel(), starts), (len(x), self.size))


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
        return r.stiffness @ (z.mass @ u.T).T + r.mass @ (z.stiffness @ u.T).T

    def by_cell(self, u: NDArray[Any]) -> NDArray[Any]:
        """Coefficients as [cell in r, cell in z, shape function in r, shape function in z]."""
        return u[self.r.dofs[:, None, :, None], self.z.dofs[None, :, None, :]]

    def on_lines(self, u: Array, r: Array, z: Array) -> Array:
        """Values at every pair of an ``r`` and a ``z``."""
        return self.r.probes(r) @ (self.z.probes(z) @ u.T).T

    def at_points(self, u: Array, r: Array, z: Array) -> Array:
        """Values at the points (r[k], z[k]), in memory proportional to their number."""
        (i, along_r), (j, along_z) = self.r.locate(r), self.z.locate(z)
        values = np.zeros(len(r))
        for a in range(self.order + 1):
            values += along_r[:, a] * (u[self.r.dofs[i, a, None], self.z.dofs[j]] * along_z).sum(1)
        return values
