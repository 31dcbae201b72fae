"""The finite-element space: a product of two one-dimensional scikit-fem bases.

It is the space of ``ElementQuadP`` on a grid. A function is an array ``u[i, j]`` of
coefficients, with i the degree of freedom along r and j the one along z.
"""

from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from skfem import Basis, BilinearForm, ElementLinePp, ElementQuadP, MeshLine
from skfem.assembly import Dofs
from skfem.helpers import grad

from ...base.arrays import Array, Indices, gauss
from ...meshing.cells import Cells
from ...meshing.grid import Grid, grade
from ...meshing.mesher import rectangles
from ...physics.problem import Problem
from ..elements import quad_factors, quietly
from ..space import outer_permittivity
from .decay import missing_energy

# On a grid, ∫ ∇u·∇w r dr dz = stiffness ⊗ mass + mass ⊗ stiffness, with these two
# forms along each axis. The measure is r along r, and 1 along z.


@BilinearForm
def _stiffness(u: Any, w: Any, p: Any) -> Any:
    return grad(u)[0] * grad(w)[0] * p.measure


@BilinearForm
def _mass(u: Any, w: Any, p: Any) -> Any:
    return u * w * p.measure


class _Reference:
    """scikit-fem's element on [0, 1], tabulated once: every interval is an affine image of it.

    Its shape functions are two hats, then integrated Legendre polynomials of degree 2 to p.
    """

    def __init__(self, order: int) -> None:
        element = quietly(ElementLinePp, order)
        basis = Basis(MeshLine(), element, intorder=2 * order + 1)
        x = np.asarray(basis.global_coordinates())[0]
        #: Each matrix with the measures dx and x dx.
        self.stiffness, self.mass = (
            np.array([form.assemble(basis, measure=measure).toarray() for measure in (1.0, x)])
            for form in (_stiffness, _mass)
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
        return self.assemble(self.cell_stiffness)

    @cached_property
    def mass(self) -> Array:
        return self.assemble(self.cell_mass)

    def assemble(self, local: Array) -> Array:
        slots = self.dofs[:, :, None] * self.size + self.dofs[:, None, :]
        summed: Any = np.bincount(slots.ravel(), local.ravel())
        return summed.reshape(self.size, self.size)

    def cell_of(self, x: Array) -> Indices:
        return np.searchsorted(self.lines[1:-1], x, side="right")

    def locate(self, x: Array, slopes: bool = False) -> tuple[Indices, Array]:
        """The interval of each point, and the values or slopes of its shape functions there."""
        cell, reference = self.cell_of(x), _reference(self.order)
        left, h = self.lines[cell], self.lines[cell + 1] - self.lines[cell]
        t = np.clip((x - left) / h, 0, 1)
        return cell, reference.slopes(t) / h[:, None] if slopes else reference.table(t)

    def probes(self, x: Array) -> Array:
        """The matrix that takes coefficients to values at ``x``."""
        return self.spread(*self.locate(x))

    def spread(self, cell: Indices, table: Array) -> Array:
        matrix = np.zeros((len(cell), self.size))
        matrix[np.arange(len(cell))[:, None], self.dofs[cell]] = table
        return matrix


class GridSpace:
    """Continuous functions of degree ``order`` in r and in z on each cell of a grid.

    See :class:`..space.CellSpace` for what its methods mean.
    """

    def __init__(self, mesh: Grid, order: int) -> None:
        self.mesh, self.order = mesh, order
        self.r = Axis(mesh.r, order, radial=True)
        self.z = Axis(mesh.z, order, radial=False)
        self.shape: tuple[int, ...] = self.r.size, self.z.size

    def __reduce__(self) -> Any:
        """Without its tables, which are quicker made than sent."""
        return GridSpace, (self.mesh, self.order)

    def by_cell(self, u: NDArray[Any]) -> NDArray[Any]:
        """Coefficients as [cell in r, cell in z, shape function in r, shape function in z]."""
        return u[self.r.dofs[:, None, :, None], self.z.dofs[None, :, None, :]]

    # The same space as scikit-fem sees it

    @property
    def cells(self) -> Cells:
        return _meshed(self.mesh)

    def element(self) -> Any:
        return quietly(ElementQuadP, self.order)

    @cached_property
    def dofs(self) -> Any:
        return Dofs(self.cells.skfem, self.element())

    @cached_property
    def numbering(self) -> Indices:
        """Where in the flattened array each of scikit-fem's coefficients is."""
        ours = self.by_cell(np.arange(self.dofs.N).reshape(self.shape))[
            :, :, *quad_factors(self.order)
        ]
        numbering = np.empty(self.dofs.N, dtype=np.intp)
        numbering[self.dofs.element_dofs.T] = ours.reshape(self.mesh.cells, -1)
        return numbering

    def arranged(self, cell_matrices: Array) -> Array:
        """scikit-fem's cell matrices as [cell in r, cell in z, (a, a'), (b, b')]."""
        n = self.order + 1
        a, b = quad_factors(self.order)
        out = np.empty((len(cell_matrices), n * n, n * n))
        out[:, a[:, None] * n + a, b[:, None] * n + b] = cell_matrices
        return out.reshape(len(self.r.dofs), -1, n * n, n * n)

    # Values

    def cell_at(self, r: Array, z: Array) -> Indices:
        radius, bottom, top = self.mesh.walls
        cell = self.r.cell_of(r) * len(self.z.dofs) + self.z.cell_of(z)
        return np.where((r <= radius) & (bottom <= z) & (z <= top), cell, -1)

    def at(self, u: Array, r: Array, z: Array) -> Array:
        return self._combine(u, r, z, False, False)

    def gradient(self, u: Array, r: Array, z: Array) -> Array:
        return np.array([self._combine(u, r, z, True, False), self._combine(u, r, z, False, True)])

    def _combine(self, u: Array, r: Array, z: Array, *slopes: bool) -> Array:
        inside = self.cell_at(r, z) >= 0
        product = r.ndim == 2 and r.shape[1] == 1 and z.ndim == 1  # of lines, which is far quicker
        r, z = (x.ravel() for x in ((r, z) if product else np.broadcast_arrays(r, z)))
        (i, along_r), (j, along_z) = self.r.locate(r, slopes[0]), self.z.locate(z, slopes[1])
        if product:
            return inside * (self.r.spread(i, along_r) @ u @ self.z.spread(j, along_z).T)
        values = np.zeros(len(r))
        for a in range(self.order + 1):
            values += along_r[:, a] * (u[self.r.dofs[i, a, None], self.z.dofs[j]] * along_z).sum(1)
        return inside * values.reshape(inside.shape)

    # For the error estimate

    def error_norms(self, jacobian: Array, w: Array) -> Array:
        """As [direction, cell in r, cell in z]."""
        degrees = range(self.order, max(self.order - 3, 0), -1)
        return missing_energy([self.term_norms(jacobian, w, k) for k in degrees], self.order)

    def term_norms(self, jacobian: Array, w: Array, degree: int) -> Array:
        """‖·‖² of the terms of one degree in r, and in z."""
        n, local = self.order + 1, self.by_cell(w)
        if degree > 1:
            in_r, in_z, k = local[:, :, degree], local[..., degree], degree * (n + 1)
            along_r, along_z = jacobian[:, :, k], jacobian[..., k]
        else:  # the difference of the two hats
            in_r, in_z = (local[:, :, 1] - local[:, :, 0]) / 2, (local[..., 1] - local[..., 0]) / 2
            rows, signs = [0, 1, n, n + 1], np.array([1, -1, -1, 1])
            along_r, along_z = signs @ jacobian[:, :, rows], jacobian[..., rows] @ signs
        pairs = [(in_r, along_r), (in_z, along_z)]
        return np.abs(  # round-off in a thin cell can leave a minus
            [((m.reshape(local.shape) @ x[..., None])[..., 0] * x).sum(-1) for x, m in pairs]
        )

    def top_degree_size(self, u: Array) -> Array:
        top = np.abs(self.by_cell(u))
        local = top[:, :, -1, :].sum(-1) + top[:, :, :, -1].sum(-1)
        return maximum_filter(local, 3, mode="nearest").ravel() / 2

    def on_walls(self, u: Array) -> Array:
        nodes = u[:: self.order, :: self.order]
        return np.r_[nodes[-1], nodes[:, 0], nodes[:, -1]]

    def wall_norm(self, problem: Problem, w: Array) -> float:
        r, z = self.r, self.z
        epsilon = outer_permittivity(problem, (z.lines[1:] + z.lines[:-1]) / 2, r.lines[-1])
        side, bottom, top = w[-1, z.dofs], w[:, 0], w[:, -1]
        return 2 * float(
            np.einsum("j,jb,jbd,jd", epsilon, side, z.cell_mass, side)
            + epsilon[0] * bottom @ (r.mass @ bottom) / -z.lines[0]
            + epsilon[-1] * top @ (r.mass @ top) / z.lines[-1]
        )

    def wall_flux(self, problem: Problem) -> Array:
        (radius, bottom, top), z0 = self.mesh.walls, problem.z0

        def rule(lines: Array, centre: float) -> tuple[Array, Array]:
            edges = grade(np.union1d(lines, centre), centre, problem.a, 3)
            offsets, weights = gauss(edges, 20)
            return (edges[:-1, None] + offsets).ravel(), weights.ravel()

        (r, dr), (z, dz) = rule(self.r.lines, 0), rule(self.z.lines, z0)
        flux = np.zeros(self.shape)
        flux[-1] = (
            radius * (problem.dipole_gradient(radius + 0 * z, z - z0)[0] * dz) @ self.z.probes(z)
        )
        for row, wall, normal in ((0, bottom, -1), (-1, top, 1)):
            lid = normal * problem.dipole_gradient(r, wall - z0 + 0 * r)[1]
            flux[:, row] += (lid * r * dr) @ self.r.probes(r)
        return flux


@lru_cache(4)
def _meshed(grid: Grid) -> Cells:
    """The kernel needs only the lines, so pygmsh is asked when cells are."""
    return Cells(*rectangles(grid))
