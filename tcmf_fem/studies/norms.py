"""The distance between two solutions for ψ, in a weighted L² norm and H¹ seminorm.

With e the difference of the two, and ⟨ ⟩ a weighted mean over the first one's mesh, they are

    √⟨e²⟩  and  √⟨|∇e|²⟩,    with the weight (1 + ρ²/ℓ²)⁻² r dr dz.

Here ρ is the distance from the test charge, and ℓ = 1 + z₀ + √Ξ the size of its disturbance.
Without the weight, the vast far field would make up most of the L² norm. The singular part Ξ/ρ
of the potential is not in ψ, and cancels in the difference of the electric fields.
"""

import math

import numpy as np

from ..base.arrays import Array, gauss
from ..fem.elements import fresh_mapping
from ..fem.panels import one_panel
from ..fields.field import NEAREST, Field
from ..meshing.cells import Cells
from ..meshing.grid import Grid
from ..solving.solution import Solution


def psi_errors(solution: Solution, reference: Solution) -> dict[str, float]:
    """Return the L² norm and the H¹ seminorm of the difference in ψ, by their columns' names."""
    field = solution._axisymmetric("a norm of psi")
    exact = reference._axisymmetric("a norm of psi")
    x, y, weights = _weighted_rule(field)
    r, z = field.problem.system.chart.place(x, y)
    error = field.psi(r, z) - exact.psi(r, z)
    along_r, along_z = field.field_in_chart(x, y, NEAREST) - exact.field_in_chart(x, y, NEAREST)
    return {
        "psi_l2_error": math.sqrt(np.average(error**2, weights=weights)),
        "psi_h1_error": math.sqrt(np.average(along_r**2 + along_z**2, weights=weights)),
    }


def mesh_size(solution: Solution) -> float:
    """Return h, the geometric mean of the cells' diameters under the weight of the norms."""
    field = solution._axisymmetric("a mesh size")
    x, y, weights = _weighted_rule(field)
    diameters = _diameters(field.space.mesh)[field.space.cell_at(x, y)]
    return float(np.exp(np.average(np.log(diameters), weights=weights)))


def _diameters(mesh: Grid | Cells) -> Array:
    """Return the longest distance between two corners of each cell."""
    if isinstance(mesh, Grid):
        return np.hypot.outer(np.diff(mesh.r), np.diff(mesh.z)).ravel()
    between_corners = mesh.corners[:, :, None] - mesh.corners[:, None, :]
    return np.linalg.norm(between_corners, axis=-1).max(axis=(1, 2))


def _weighted_rule(field: Field) -> tuple[Array, Array, Array]:
    """Return Gauss points (x, y) in the chart's coordinates, and their weights in the norms."""
    problem = field.problem
    chart = problem.system.chart
    mesh = field.space.mesh
    points = field.space.degree + 3  # each way, which gives the norms to 1%
    if isinstance(mesh, Grid):
        x, y, areas = _rule_on_grid(mesh, points)
    else:
        x, y, areas = _rule_on_cells(mesh, points)
    r, z = chart.place(x, y)
    rho = np.hypot(r, z - problem.z0)
    volumes = areas * chart.stretch(y) * r
    return x, y, volumes / (1 + (rho / problem.size) ** 2) ** 2


def _rule_on_grid(grid: Grid, points: int) -> tuple[Array, Array, Array]:
    """Return x as a column and y as a row, where fields are quick to evaluate, and the areas."""
    along = gauss(grid.r, points)
    up = gauss(grid.z, points)
    x = grid.r[:-1, None] + along.offsets
    y = grid.z[:-1, None] + up.offsets
    return x.reshape(-1, 1), y.ravel(), np.outer(along.weights, up.weights)


def _rule_on_cells(cells: Cells, points: int) -> tuple[Array, Array, Array]:
    """Map the reference cell's rule to each cell. Return x, y and the areas as [cell, point]."""
    mapping = fresh_mapping(cells.skfem)
    places, weights = one_panel(cells.skfem.refdom).gauss(slice(None), points)
    x, y = mapping.F(places[:, 0])
    return x, y, np.abs(mapping.detDF(places[:, 0])) * weights
