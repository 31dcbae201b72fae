"""The fields around a cylinder on VTK's hexahedra, with a quarter cut away to show the hole.

Points are (x, y, z): x along the axis, y across it, and z up through the charge from the surface.
Of the ions, the part with x > 0 and y < 0 is left out, which mirrors the rest. The rod is whole.
"""

import math
from dataclasses import replace

import meshio
import numpy as np

from ...base.arrays import Array, Indices
from ...base.limits import UNMESHED_CORE
from ...fields.cells import join
from ...fields.values import BEHIND, IONS, clip_radius, named_fields
from .grid import ProductGrid
from .potential import CylinderPotential

#: So many cells lie between the charge and each side of the box, and so many in the layer.
CELLS_TO_SIDE, CELLS_IN_LAYER = 20, 8


def cutaway(solved: CylinderPotential, half_width: float) -> meshio.Mesh:
    """Sample the fields within ``half_width`` of the charge along each coordinate.

    The ions and the rod each have their own nodes on the surface, so the jump there is sharp.
    """
    lines = _lines(solved, half_width)
    parts = [_part(solved, replace(lines, z=lines.z[lines.z >= 0]), IONS)]
    if lines.z[0] < 0:
        parts.append(_part(solved, replace(lines, z=lines.z[lines.z <= 0]), BEHIND))
    return join(parts)


def _lines(solved: CylinderPotential, half_width: float) -> ProductGrid:
    """Choose lines that spread from the charge, and in z from the surface as well."""
    charge = solved.charge
    problem = charge.problem
    core = problem.core or half_width
    x = _spreading(core, half_width, CELLS_TO_SIDE)

    # At the charge's distance ρ₀ from the axis, a length x spans the angle x/ρ₀.
    widest = math.pi if half_width >= charge.rho else half_width / charge.rho
    sectors = np.linspace(0, math.pi, 19)  # of ten degrees, so that the rod looks circular
    angle = np.r_[x / charge.rho, sectors]

    # A thin core of the rod is left out, where the hexahedra would degenerate.
    lowest = max(problem.z0 - half_width, (UNMESHED_CORE - 1) * charge.radius)
    highest = min(problem.z0 + half_width, problem.system.top)
    z = np.r_[problem.z0 - x, problem.z0 + x, _spreading(1, highest, CELLS_IN_LAYER)]
    return ProductGrid(x, _distinct(angle, 0, widest), _distinct(z, lowest, highest))


def _spreading(core: float, last: float, cells: int) -> Array:
    """Return distances up to ``last`` that are even within ``core`` and geometric beyond it."""
    spread = np.sinh(np.linspace(0, math.asinh(last / core), cells + 1))
    return last * (spread / spread[-1])


def _distinct(lines: Array, low: float, high: float) -> Array:
    """Sort the lines between two ends, and drop any that differs from the next by round-off."""
    lines = np.unique(lines.clip(low, high))
    gaps = np.diff(lines, append=np.inf)
    return lines[gaps > 1e-14 * np.abs(lines)]


def _part(solved: CylinderPotential, lines: ProductGrid, region: int) -> meshio.Mesh:
    """Sample the meshed quarter of one region, and mirror it in x and in φ."""
    # i and j count lines from the charge, and are negative in the mirrored parts.
    steps_x = np.arange(1 - len(lines.x), len(lines.x))
    steps_angle = np.arange(1 - len(lines.angle), len(lines.angle))
    i, j, k = np.meshgrid(steps_x, steps_angle, np.arange(len(lines.z)), indexing="ij")

    cells = _hexahedra(i.shape)
    if region == IONS:  # cut away the quarter x > 0, φ < 0
        first_corner = cells[:, 0]
        cells = cells[(i.take(first_corner) < 0) | (j.take(first_corner) >= 0)]
    used, renumbered = np.unique(cells, return_inverse=True)
    i, j, k = i.take(used), j.take(used), k.take(used)

    mirror = np.c_[np.sign(i), np.sign(j), np.ones(len(k))]
    in_quarter = np.abs(i), np.abs(j), k
    fields = {name: values[in_quarter] for name, values in _evaluate(solved, lines, region).items()}
    fields["electric_field"] *= mirror

    arc = solved.charge.radius * lines.angle[np.abs(j)]
    y, z = solved.charge.problem.system.chart.place(arc, lines.z[k])
    points = np.c_[lines.x[np.abs(i)], y, z] * mirror
    regions = np.full(len(cells), region, dtype=np.int32)
    return meshio.Mesh(
        points, {"hexahedron": renumbered.reshape(cells.shape)}, fields, {"region": [regions]}
    )


def _hexahedra(shape: tuple[int, ...]) -> Indices:
    """Number the corners of every cell in a block of nodes of this shape, as [cell, corner]."""
    node = np.arange(math.prod(shape)).reshape(shape)
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]  # steps along x and φ, in VTK's order
    corners = [node[i, j, k] for k in (0, 1) for i, j in square]
    return node[:-1, :-1, :-1].reshape(-1, 1) + corners


def _evaluate(solved: CylinderPotential, lines: ProductGrid, region: int) -> dict[str, Array]:
    """Evaluate every exported field, as arrays [x, φ, z]."""
    problem = solved.charge.problem
    heights = lines.z
    if region == BEHIND:  # the field jumps at the surface, so stay on this side of it
        heights = np.minimum(heights, -1e-100)
    x, angle, z = np.ix_(lines.x, lines.angle, heights)
    nearest = clip_radius(problem)
    v = solved.v(x, angle, z, nearest)
    return named_fields(
        log_ratio=-v if region == IONS else np.full(v.shape, -np.inf),
        log_layer=problem.background.log_density(problem.inside(z)),
        psi=solved.psi(x, angle, z),
        potential=problem.background.potential(problem.inside(z)) + v,
        electric_field=np.moveaxis(solved.electric_field(x, angle, z, nearest), 0, -1),
    )
