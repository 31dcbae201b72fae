"""The finite-element space on any mesh. :mod:`.tensor.space` offers the same on a grid."""

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from skfem import Basis, DiscreteField, FacetBasis, Functional, LinearForm
from skfem.assembly import Dofs
from skfem.helpers import dot

from ..base.arrays import Array, Indices, Mask
from ..meshing.cells import Cells
from ..physics.chart import Chart
from ..physics.problem import Problem
from .elements import Charted, Triangle
from .quadrilateral import Quadrilateral
from .terms import Fields

if TYPE_CHECKING:
    from matplotlib.tri import TriFinder

#: The estimate fits a function of lower degree to each cell apart. One that is continuous across
#: the cells would miss by this many times as much energy.
CONTINUITY = 2.5
#: The margin on the error of one degree less, when that stands in for a solve's own.
MARGIN = 1.5

#: Fields are evaluated at about this many points at a time, to bound the memory.
CHUNK = 20_000
#: In a cell that is not affine, Newton's method finds a point's reference coordinates. It takes
#: this many steps, from a start that is inside both the triangle and the square.
INVERSION_STEPS, INVERSION_START = 8, 0.4


class CellSpace:
    """Continuous functions of one degree on each cell, as scikit-fem's coefficients.

    Points are in the mesh's own coordinates, which beside a plate are r and z.
    """

    def __init__(self, mesh: Cells, degree: int) -> None:
        self.mesh = mesh
        #: The mesh as nodes and cells. Only for a ``GridSpace`` does that differ from ``mesh``.
        self.cells = mesh
        self.degree = degree
        self.dofs = Dofs(mesh.skfem, self.element())
        #: The shape of an array of coefficients.
        self.shape: tuple[int, ...] = (self.dofs.N,)
        #: Where in that array each of scikit-fem's coefficients is.
        self.numbering = np.arange(self.dofs.N)

    def __reduce__(self) -> tuple[type, tuple[Cells, int]]:
        """Pickle it without its tables, which are quicker made than sent."""
        return CellSpace, (self.mesh, self.degree)

    def element(self) -> Triangle | Quadrilateral:
        """Make a new element. Each keeps tables of its last points, so bases cannot share one."""
        if self.mesh.sides == 3:
            return Triangle(self.degree)
        return Quadrilateral(self.degree)

    def arranged(self, cell_matrices: Array) -> Array:
        """Put scikit-fem's cell matrices in the layout of this space, which is the same."""
        return cell_matrices

    # Values

    def cell_at(self, r: Array, z: Array) -> Indices:
        """Return the number of the cell at each point, or -1 outside the mesh."""
        triangle = np.asarray(_finder(self.mesh)(*np.broadcast_arrays(r, z)))
        return np.where(triangle < 0, -1, triangle % self.mesh.cells)

    def at(self, u: Array, r: Array, z: Array) -> Array:
        """Evaluate u at points that broadcast together. It is 0 outside the mesh."""
        value, _, _ = self._evaluate(u, r, z)
        return value

    def gradient(self, u: Array, r: Array, z: Array) -> Array:
        """Evaluate the slopes of u in r and in z."""
        return self._evaluate(u, r, z)[1:]

    def _evaluate(self, u: Array, r: Array, z: Array) -> Array:
        """Return [value, d/dr, d/dz]. scikit-fem's ``probes`` takes memory for points × cells."""
        r, z = np.broadcast_arrays(r, z)
        points = np.array([r.ravel(), z.ravel()])
        cell = self.cell_at(r, z).ravel()
        inside = np.flatnonzero(cell >= 0)
        fields = np.zeros((3, r.size))
        for start in range(0, len(inside), CHUNK):
            part = inside[start : start + CHUNK]
            fields[:, part] = self._evaluate_in(cell[part], u, points[:, part, None])
        return fields.reshape(3, *r.shape)

    def _evaluate_in(self, cell: Indices, u: Array, points: Array) -> Array:
        """Return [value, d/dr, d/dz] at one point in each of these cells."""
        mapping = Charted(self.mesh.skfem, Chart())
        steps = 1 if self.mesh.skfem.affine else INVERSION_STEPS
        X = np.full(points.shape, INVERSION_START)
        for _ in range(steps):
            miss = points - mapping.F(X, cell)
            X = X + np.einsum("ijkl,jkl->ikl", mapping.invDF(X, cell), miss)

        element = self.element()
        if isinstance(element, Triangle):  # summing the polynomials first is far quicker
            used, which = np.unique(cell, return_inverse=True)
            fields = element.combine(u[self.dofs.element_dofs[:, used].T], which, X[..., 0])
            fields[1:] = np.einsum("ijp,ip->jp", mapping.invDF(X, cell)[..., 0], fields[1:])
            return fields
        fields = np.zeros((3, len(cell)))
        for i, dofs in enumerate(self.dofs.element_dofs):
            (shape,) = element.gbasis(mapping, X, i, cell)
            fields += u[dofs[cell]] * np.array([shape, *shape.grad])[..., 0]
        return fields

    # For the error estimate. ``matrices`` are those of the Jacobian, which give the norm ‖·‖.

    def error_norms(self, matrices: Array, w: Array) -> Array:
        """Estimate ‖error of w‖² as [1, cell], by the error that one degree less would have.

        A grid counts on the next terms being smaller than the last. Any other mesh may have
        cells too thick for the layer, and there the terms hardly decay.
        """
        return MARGIN * self.top_term_norms(matrices, w)

    def top_term_norms(self, matrices: Array, w: Array) -> Array:
        """Return ‖·‖² of the part of w that no function of lower degree can match, as [1, cell].

        With t the terms of highest degree and l the lower ones, that is the Schur complement
        wₜ·(Aₜₜ - Aₜₗ Aₗₗ⁻¹ Aₗₜ) wₜ of the cell's matrix A.
        """
        top = self._top
        terms = w[self.dofs.element_dofs[top].T][..., None]
        whole = (terms * (matrices[:, top][:, :, top] @ terms)).sum(axis=(1, 2))

        lower_rows = matrices[:, ~top]
        mixed = lower_rows[:, :, top] @ terms
        # A cell's matrix is singular for a constant, so its diagonal is raised a little.
        lower = lower_rows[:, :, ~top] * (1 + 1e-11 * np.eye((~top).sum()))
        matched = (mixed * np.linalg.solve(lower, mixed)).sum(axis=(1, 2))
        return CONTINUITY * np.abs(whole - matched)[None]

    def top_degree_size(self, u: Array) -> Array:
        """Return the largest value of the terms of highest degree in each cell or a neighbour."""
        mesh = self.mesh.skfem
        exact_to = min(2 * self.degree + 2, 19)  # scikit-fem has no larger rule on a triangle
        basis = Basis(mesh, self.element(), intorder=exact_to)
        is_top = np.isin(self.numbering, self.dofs.element_dofs[self._top])
        in_cells = np.abs(np.asarray(basis.interpolate(u * is_top))).max(axis=1)
        at_nodes = np.zeros(mesh.nvertices)
        np.maximum.at(at_nodes, mesh.t, np.broadcast_to(in_cells, mesh.t.shape))
        return at_nodes[mesh.t].max(axis=0)

    @cached_property
    def _top(self) -> Mask:
        """Which of a cell's shape functions have the highest degree."""
        return self.element().degrees == self.degree

    # On the outer boundary

    def on_boundary(self, u: Array) -> Array:
        """Evaluate u along the boundary, apart from the axis."""
        r, _ = np.asarray(self._boundary.global_coordinates())
        return np.asarray(self._boundary.interpolate(u))[r > 0]

    def boundary_norm(self, problem: Problem, w: Array) -> float:
        """Return 2 ∮ ε w² r ds/ρ, the energy that a dipole field w would have outside."""

        @Functional
        def outside(p: Fields) -> DiscreteField:
            r, z = np.asarray(p.x)
            distance = np.hypot(r, z)
            return 2 * outer_permittivity(problem, z, distance) * p.w**2 * r / distance

        return float(outside.assemble(self._boundary, w=w))

    def boundary_flux(self, problem: Problem) -> Array:
        """Return ∮ w ∂ₙD r ds for every test function w, with D of ``Problem.dipole``."""

        @LinearForm
        def flux(w: DiscreteField, p: Fields) -> DiscreteField:
            r, z = np.asarray(p.x)
            return w * r * dot(problem.dipole_gradient(r, z - problem.z0), p.n)

        # ∂ₙD may vary sharply within a cell, so the rule has a high degree.
        return flux.assemble(FacetBasis(self.mesh.skfem, self.element(), intorder=60))

    @cached_property
    def _boundary(self) -> FacetBasis:
        return FacetBasis(self.mesh.skfem, self.element(), intorder=2 * self.degree + 2)


def outer_permittivity(problem: Problem, z: Array, distance: Array | float) -> Array:
    """Return the ε that sets the energy of a field beyond a distant boundary.

    However high ε is behind the plate, the layer opposite is a capacitor in series with it.
    That stores no more than an ε of about that distance would.
    """
    return np.minimum(problem.system.permittivity(z), 1 + distance)


@lru_cache(4)
def _finder(mesh: Cells) -> "TriFinder":
    """Make a search for the triangle at a point. Quadrilaterals' second halves are listed last."""
    from matplotlib.tri import Triangulation

    halves = [mesh.table[:, [0, k, k + 1]] for k in range(1, mesh.sides - 1)]
    r, z = mesh.nodes.T
    return Triangulation(r, z, np.concatenate(halves)).get_trifinder()
