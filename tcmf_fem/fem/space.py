"""The finite-element space on any mesh. :mod:`.tensor.space` offers the same on a grid."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from skfem import Basis, FacetBasis, Functional, LinearForm
from skfem.assembly import Dofs
from skfem.helpers import dot

from ..base.arrays import Array, Indices
from ..meshing.cells import Cells
from ..physics.chart import Chart
from ..physics.problem import Problem
from .elements import Quadrilateral, Triangle
from .mapping import physical_mapping

#: The best match is found cell by cell, and a continuous function does this much worse.
CONTINUITY = 2.5


class CellSpace:
    """Continuous functions of degree ``order`` on each cell, as scikit-fem's coefficients.

    Points are in the mesh's own coordinates, which beside a plate are r and z.
    """

    def __init__(self, mesh: Cells, order: int) -> None:
        self.mesh = self.cells = mesh
        self.order = order
        self.dofs = Dofs(mesh.skfem, self.element())
        self.shape: tuple[int, ...] = (self.dofs.N,)
        self.numbering = np.arange(self.dofs.N)

    def __reduce__(self) -> Any:
        return CellSpace, (self.mesh, self.order)

    def element(self) -> Any:
        return (Triangle if self.mesh.sides == 3 else Quadrilateral)(self.order)

    def arranged(self, cell_matrices: Array) -> Array:
        return cell_matrices

    def cell_at(self, r: Array, z: Array) -> Indices:
        """The number of the cell at each point, or -1 outside the mesh."""
        found = _finder(self.mesh)(*np.broadcast_arrays(r, z))
        return np.where(found < 0, -1, found % self.mesh.cells)

    def at(self, u: Array, r: Array, z: Array) -> Array:
        """Values at points that broadcast together; 0 outside the mesh."""
        return self._evaluate(u, r, z)[0]

    def gradient(self, u: Array, r: Array, z: Array) -> Array:
        return self._evaluate(u, r, z)[1:]

    def error_norms(self, jacobian: Array, w: Array) -> Array:
        """‖error of w‖² as [1, cell]: cautiously, that of one degree less.

        Cells that are no thinner than wide leave the layer unresolved somewhere, and
        there the terms hardly decay.
        """
        return 1.5 * self.term_norms(jacobian, w, self.order)

    def term_norms(self, jacobian: Array, w: Array, degree: int) -> Array:
        """‖·‖² of what no function below the highest ``degree`` can match."""
        assert degree == self.order
        top = self._top
        terms = w[self.dofs.element_dofs[top].T][..., None]
        lower = jacobian[:, ~top][:, :, ~top] * (1 + 1e-11 * np.eye((~top).sum()))
        mixed = jacobian[:, ~top][:, :, top] @ terms
        whole = (terms * (jacobian[:, top][:, :, top] @ terms)).sum(axis=(1, 2))
        unmatched = whole - (mixed * np.linalg.solve(lower, mixed)).sum(axis=(1, 2))
        return CONTINUITY * np.abs(unmatched)[None]

    def top_degree_size(self, u: Array) -> Array:
        """Per cell, the largest value of the terms of highest degree in it or in a neighbour."""
        basis = self._sample
        local = np.abs(np.asarray(basis.interpolate(u * self._top_dofs))).max(axis=1)
        at_nodes, corners = np.zeros(self.mesh.skfem.nvertices), self.mesh.skfem.t
        np.maximum.at(at_nodes, corners, np.broadcast_to(local, corners.shape))
        return at_nodes[corners].max(axis=0)

    def on_walls(self, u: Array) -> Array:
        """Values along every wall but the axis."""
        walls = self._walls
        return np.asarray(walls.interpolate(u))[np.asarray(walls.global_coordinates())[0] > 0]

    def wall_norm(self, problem: Problem, w: Array) -> float:
        """2 ∮ ε w²/ρ r ds: the energy that a dipole field w would have outside."""

        @Functional
        def outside(p: Any) -> Any:
            r, z = np.asarray(p.x)
            distance = np.hypot(r, z)
            return 2 * outer_permittivity(problem, z, distance) * p.w**2 * r / distance

        return float(outside.assemble(self._walls, w=w))

    def wall_flux(self, problem: Problem) -> Array:
        """∮ w ∂ₙD r ds for every test function w."""

        @LinearForm
        def flux(w: Any, p: Any) -> Any:
            r, z = np.asarray(p.x)
            return w * r * dot(problem.dipole_gradient(r, z - problem.z0), p.n)

        return flux.assemble(FacetBasis(self.mesh.skfem, self.element(), intorder=60))

    @cached_property
    def _top(self) -> Any:
        return self.element().degrees == self.order

    @cached_property
    def _top_dofs(self) -> Any:
        return np.isin(self.numbering, self.dofs.element_dofs[self._top])

    @property
    def _sample(self) -> Any:
        return Basis(self.mesh.skfem, self.element(), intorder=min(2 * self.order + 2, 19))

    @cached_property
    def _walls(self) -> Any:
        return FacetBasis(self.mesh.skfem, self.element(), intorder=2 * self.order + 2)

    def _evaluate(self, u: Array, r: Array, z: Array) -> Array:
        """[value, d/dr, d/dz]. scikit-fem's ``probes`` takes memory for points × cells."""
        r, z = np.broadcast_arrays(r, z)
        cell, out = self.cell_at(r, z).ravel(), np.zeros((3, r.size))
        inside = np.flatnonzero(cell >= 0)
        for part in np.array_split(inside, 1 + len(inside) // 20_000) if len(inside) else ():
            k, x = cell[part], np.array([r.flat[part], z.flat[part]])[..., None]
            mapping, element = physical_mapping(self.mesh.skfem, Chart()), self.element()
            X = np.full(x.shape, 0.4)
            for _ in range(1 if self.mesh.skfem.affine else 8):
                X = X + np.einsum("ijkl,jkl->ikl", mapping.invDF(X, k), x - mapping.F(X, k))
            for i, dofs in enumerate(self.dofs.element_dofs):
                (shape,) = element.gbasis(mapping, X, i, k)
                out[:, part] += u[dofs[k]] * np.r_[[np.asarray(shape)], shape.grad][..., 0]
        return out.reshape(3, *r.shape)


def outer_permittivity(problem: Problem, z: Array, distance: Any) -> Array:
    """For the energy of a field beyond a distant wall. However high ε is, the layer
    opposite, a capacitor, stores no more than an ε of about that distance would."""
    return np.minimum(problem.system.permittivity(z), 1 + distance)


@lru_cache(4)
def _finder(mesh: Cells) -> Any:
    from matplotlib.tri import Triangulation

    halves = [mesh.table[:, [0, k, k + 1]] for k in range(1, mesh.sides - 1)]
    return Triangulation(mesh.nodes[:, 0], mesh.nodes[:, 1], np.concatenate(halves)).get_trifinder()
