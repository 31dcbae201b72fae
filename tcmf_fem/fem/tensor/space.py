"""The finite-element space on a grid: the product of the polynomials along r and along z.

It is the space of scikit-fem's ``ElementQuadP``. A function is an array ``u[i, j]`` of
coefficients, with i the unknown along r and j the one along z. Within a cell, a numbers the
shape functions along r, and b those along z. A cell's matrix is kept as [(a, a'), (b, b')].
"""

from functools import cached_property, lru_cache
from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from skfem import ElementQuadP
from skfem.assembly import Dofs

from ...base.arrays import Array, Indices, gauss
from ...meshing.cells import Cells
from ...meshing.grid import Grid, grade
from ...meshing.rectangles import rectangles
from ...physics.problem import Problem
from ..panels import PANEL_RATIO
from ..quadrilateral import quad_factors, quietly
from ..space import outer_permittivity
from .axis import Axis

Number = TypeVar("Number", bound=np.generic)

#: The error is taken as this many times the energy of the next term. That term is only the first
#: of a series, whose rest counts for more at a high degree.
#: The margins were set so that no true error exceeded its estimate in thousands of seeded
#: solves; scripts/accuracy.py repeats that.
MARGIN, MARGIN_AT_DEGREE_4 = 2.6, 1.6
#: Where the terms do not decay at all, the error is taken as this many times the last one.
UNRESOLVED = 2
#: Extrapolating from the term before the last, a degree keeps at most this fraction of the energy.
SLOWEST_DECAY = 0.3


class GridSpace:
    """Continuous functions of one degree in r and in z on each cell of a grid."""

    def __init__(self, mesh: Grid, degree: int) -> None:
        self.mesh = mesh
        self.degree = degree
        self.r = Axis(mesh.r, degree, radial=True)
        self.z = Axis(mesh.z, degree, radial=False)
        self.shape: tuple[int, ...] = (self.r.size, self.z.size)

    def __reduce__(self) -> tuple[type, tuple[Grid, int]]:
        """Pickle it without its tables, which are quicker made than sent."""
        return GridSpace, (self.mesh, self.degree)

    def by_cell(self, u: NDArray[Number]) -> NDArray[Number]:
        """Arrange coefficients as [cell in r, cell in z, a, b]."""
        return u[self.r.dofs[:, None, :, None], self.z.dofs[None, :, None, :]]

    # The same space as scikit-fem sees it

    @property
    def cells(self) -> Cells:
        """The grid's cells, as pygmsh makes them."""
        return _meshed(self.mesh)

    def element(self) -> ElementQuadP:
        """Make a new scikit-fem element of this degree."""
        return quietly(ElementQuadP, self.degree)

    @cached_property
    def dofs(self) -> Dofs:
        """scikit-fem's numbering of the unknowns."""
        return Dofs(self.cells.skfem, self.element())

    @cached_property
    def numbering(self) -> Indices:
        """Where in the flattened array u each of scikit-fem's coefficients is."""
        a, b = quad_factors(self.degree)
        places = self.by_cell(np.arange(self.dofs.N).reshape(self.shape))
        numbering = np.empty(self.dofs.N, dtype=np.intp)
        numbering[self.dofs.element_dofs.T] = places[:, :, a, b].reshape(self.mesh.cells, -1)
        return numbering

    def arranged(self, cell_matrices: Array) -> Array:
        """Arrange scikit-fem's cell matrices as [cell in r, cell in z, (a, a'), (b, b')]."""
        n = self.degree + 1
        a, b = quad_factors(self.degree)
        arranged = np.empty((len(cell_matrices), n * n, n * n))
        arranged[:, a[:, None] * n + a, b[:, None] * n + b] = cell_matrices
        return arranged.reshape(len(self.r.dofs), -1, n * n, n * n)

    # Values

    def cell_at(self, r: Array, z: Array) -> Indices:
        """Return the number of the cell at each point, or -1 outside the mesh."""
        radius, bottom, top = self.mesh.domain
        cell = self.r.cell_of(r) * len(self.z.dofs) + self.z.cell_of(z)
        return np.where((r <= radius) & (bottom <= z) & (z <= top), cell, -1)

    def at(self, u: Array, r: Array, z: Array) -> Array:
        """Evaluate u at points that broadcast together. It is 0 outside the mesh."""
        return self._evaluate(u, r, z)

    def gradient(self, u: Array, r: Array, z: Array) -> Array:
        """Evaluate the slopes of u in r and in z."""
        in_r = self._evaluate(u, r, z, slope_in_r=True)
        in_z = self._evaluate(u, r, z, slope_in_z=True)
        return np.array([in_r, in_z])

    def _evaluate(
        self, u: Array, r: Array, z: Array, *, slope_in_r: bool = False, slope_in_z: bool = False
    ) -> Array:
        """Sum u[i, j] times the shape functions along r and along z, or their slopes."""
        inside = self.cell_at(r, z) >= 0
        column_and_row = r.ndim == 2 and r.shape[1] == 1 and z.ndim == 1
        if not column_and_row:
            r, z = np.broadcast_arrays(r, z)
        i, along_r = self.r.locate(r.ravel(), slopes=slope_in_r)
        j, along_z = self.z.locate(z.ravel(), slopes=slope_in_z)
        if column_and_row:  # two matrix products are far quicker than a sum for each point
            return inside * (self.r.spread(i, along_r) @ u @ self.z.spread(j, along_z).T)

        values = np.zeros(r.size)
        for a in range(self.degree + 1):
            coefficients = u[self.r.dofs[i, a, None], self.z.dofs[j]]  # [point, b]
            values += along_r[:, a] * (coefficients * along_z).sum(axis=1)
        return inside * values.reshape(inside.shape)

    # For the error estimate. ``matrices`` are those of the Jacobian, which give the norm ‖·‖.
    # Norms are arrays [direction, cell in r, cell in z], with the directions r and z.

    def error_norms(self, matrices: Array, w: Array) -> Array:
        """Estimate ‖error of w‖², from how its last terms decay."""
        last_three = range(self.degree, max(self.degree - 3, 0), -1)
        energies = [self._term_norms(matrices, w, degree) for degree in last_three]
        return _missing_energy(energies, self.degree)

    def top_term_norms(self, matrices: Array, w: Array) -> Array:
        """Return ‖·‖² of the terms of highest degree in w."""
        return self._term_norms(matrices, w, self.degree)

    def _term_norms(self, matrices: Array, w: Array, degree: int) -> Array:
        """Return ‖·‖² of the terms of w that have this degree in r, and of those with it in z.

        The terms of degree k in r are w[k, b] for all b, and their block of the matrix is the
        one with a = a' = k. The term of degree 1 is half the difference of the two hats.
        """
        n = self.degree + 1
        local = self.by_cell(w)

        def norm(terms: Array, matrices: Array) -> Array:
            """Take terms [cell, cell, k, other] and matrices [cell, cell, (k, k'), others]."""
            if degree > 1:
                vector = terms[:, :, degree]
                block = matrices[:, :, degree * n + degree]
            else:
                vector = (terms[:, :, 1] - terms[:, :, 0]) / 2
                pairs_of_hats = matrices[:, :, [0, 1, n, n + 1]]  # (0, 0), (0, 1), (1, 0), (1, 1)
                block = np.array([1, -1, -1, 1]) @ pairs_of_hats
            product = block.reshape(local.shape) @ vector[..., None]
            return (product[..., 0] * vector).sum(axis=-1)

        in_r = norm(local, matrices)
        in_z = norm(local.swapaxes(2, 3), matrices.swapaxes(2, 3))
        return np.abs([in_r, in_z])  # round-off in a thin cell can leave a minus

    def top_degree_size(self, u: Array) -> Array:
        """Bound the terms of highest degree in each cell or a neighbour. No shape exceeds ½."""
        sizes = np.abs(self.by_cell(u))
        in_cells = sizes[:, :, -1, :].sum(axis=-1) + sizes[:, :, :, -1].sum(axis=-1)
        neighbourhoods = sliding_window_view(np.pad(in_cells, 1), (3, 3))
        return neighbourhoods.max(axis=(2, 3)).ravel() / 2

    # On the outer boundary

    def on_boundary(self, u: Array) -> Array:
        """Return u at the nodes of the side, the bottom and the top."""
        at_nodes = u[:: self.degree, :: self.degree]
        return np.r_[at_nodes[-1], at_nodes[:, 0], at_nodes[:, -1]]

    def boundary_norm(self, problem: Problem, w: Array) -> float:
        """Return 2 ∮ ε w² r ds/ρ, the energy that a dipole field w would have outside.

        On each face, ρ is taken as its least distance from the origin. At the side that is r.
        """
        radius, bottom, top = self.mesh.domain
        epsilon = outer_permittivity(problem, self.z.midpoints, radius)
        on_side = w[-1, self.z.dofs]
        side = np.einsum("j,jb,jbd,jd", epsilon, on_side, self.z.cell_mass, on_side)
        floor = epsilon[0] * w[:, 0] @ (self.r.mass @ w[:, 0]) / -bottom
        lid = epsilon[-1] * w[:, -1] @ (self.r.mass @ w[:, -1]) / top
        return 2 * float(side + floor + lid)

    def boundary_flux(self, problem: Problem) -> Array:
        """Return ∮ w ∂ₙD r ds for every test function w, with D of ``Problem.dipole``."""
        radius, bottom, top = self.mesh.domain

        def rule(lines: Array, nearest: float) -> tuple[Array, Array]:
            """Return points and weights that crowd where a face is nearest to the charge."""
            edges = grade(np.union1d(lines, nearest), nearest, problem.a, PANEL_RATIO)
            offsets, weights = gauss(edges, points=20)  # enough for round-off
            return (edges[:-1, None] + offsets).ravel(), weights.ravel()

        flux = np.zeros(self.shape)
        z, dz = rule(self.z.lines, problem.z0)
        outwards, _ = problem.dipole_gradient(np.full_like(z, radius), z - problem.z0)
        flux[-1] = radius * (outwards * dz) @ self.z.probes(z)

        r, dr = rule(self.r.lines, 0)
        for column, height, normal in [(0, bottom, -1), (-1, top, 1)]:
            _, upwards = problem.dipole_gradient(r, np.full_like(r, height - problem.z0))
            flux[:, column] += (normal * upwards * r * dr) @ self.r.probes(r)
        return flux


def _missing_energy(energies: list[Array], degree: int) -> Array:
    """Predict the energy of the terms above this degree p, from that of the last terms.

    Let e₀, e₁ and, above degree 2, e₂ be the energies of the terms of degree p, p - 1 and p - 2.
    The next term is predicted as the largest of

        e₀ (e₀/e₁)        e₀ √(e₀/e₂)        e₁ (e₀/e₂)

    The ratios in these are taken from sums along whole lines of cells, since those of a single
    cell scatter.
    """
    last, before = energies[:2]
    totals = [_summed_along_lines(energy) for energy in energies]
    rate = totals[0] / totals[1]
    # Odd and even terms may decay differently, so the mean rate over two degrees counts too.
    mean_rate = np.sqrt(totals[0] / totals[2]).clip(max=1) if degree > 2 else 0
    next_term = np.maximum(np.maximum(rate, mean_rate) * last, mean_rate**2 * before)
    margin = MARGIN_AT_DEGREE_4 if degree == 4 else MARGIN
    missing = np.minimum(margin * next_term, UNRESOLVED * last)
    if degree > 3:  # the last term can be small by chance, so also extrapolate from the two below
        earlier_rate = (totals[1] / totals[2]).clip(max=SLOWEST_DECAY)
        missing = np.maximum(missing, earlier_rate**2 * before)
    return missing


def _summed_along_lines(energy: Array) -> Array:
    """Give each cell the sum over its column for the terms in r, and over its row for z."""
    in_r, in_z = energy
    sums = np.broadcast_arrays(in_r.sum(axis=1, keepdims=True), in_z.sum(axis=0, keepdims=True))
    return np.array(sums) + np.finfo(float).tiny


@lru_cache(4)
def _meshed(grid: Grid) -> Cells:
    """Ask pygmsh for the cells. That waits until they are needed, as the kernel takes lines."""
    return Cells(*rectangles(grid))
