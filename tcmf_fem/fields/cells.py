"""An axisymmetric field on VTK's cells: flat and biquadratic, or revolved into hexahedra."""

import math

import meshio
import numpy as np

from ..base.arrays import Array, Indices
from ..meshing.grid import Grid
from ..physics.chart import Region
from .field import Field
from .sampling import region_of, sheets
from .values import evaluate

#: A flat file is sampled to ten times the solve's tol, but within these bounds.
FINEST_SAMPLING, COARSEST_SAMPLING = 1e-6, 1e-3
CUTAWAY_ACCURACY = 2e-3
#: The cutaway spans three quarters of a turn in this even number of sectors.
CUTAWAY_ANGLE, SECTORS = 1.5 * math.pi, 36

#: The nodes of a biquadratic cell in VTK's order, as steps along x and y. The last is its centre.
_QUAD9 = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]


def flat(field: Field, box: Region, tol: float) -> meshio.Mesh:
    """Sample at points (r, z, 0). An interface has them twice, so that the jump there is sharp."""
    accuracy = min(max(10 * tol, FINEST_SAMPLING), COARSEST_SAMPLING)
    regions = sheets(field, box, degree=2, accuracy=accuracy)
    return join([_flat(field, sheet) for sheet in regions])


def revolved(field: Field, box: Region) -> meshio.Mesh:
    """Sample at points (x, y, z), without the quarter x > 0, y < 0."""
    regions = sheets(field, box, degree=1, accuracy=CUTAWAY_ACCURACY)
    return join([_revolved(field, sheet) for sheet in regions])


def join(parts: list[meshio.Mesh]) -> meshio.Mesh:
    """Put meshes of one kind of cell into one, without merging any points."""
    first = parts[0]
    cells = []
    points_before = 0
    for part in parts:
        cells.append(part.cells[0].data + points_before)
        points_before += len(part.points)
    point_data = {}
    for name in first.point_data:
        point_data[name] = np.concatenate([part.point_data[name] for part in parts])
    cell_data = {}
    for name in first.cell_data:
        cell_data[name] = [np.concatenate([part.cell_data[name][0] for part in parts])]
    points = np.concatenate([part.points for part in parts])
    block = {first.cells[0].type: np.concatenate(cells).astype(np.int32)}
    return meshio.Mesh(points, block, point_data, cell_data)


def _flat(field: Field, sheet: Grid) -> meshio.Mesh:
    """Make a biquadratic cell of every three by three nodes of a sheet."""
    x, y = np.meshgrid(sheet.r, sheet.z, indexing="ij")
    r, z = field.problem.system.chart.place(x, y)
    points = np.c_[r.ravel(), z.ravel(), np.zeros(r.size)]

    node = np.arange(r.size).reshape(r.shape)
    first_corners = node[:-1:2, :-1:2].reshape(-1, 1)
    cells = first_corners + [node[step] for step in _QUAD9]
    centres = cells[:, -1]

    region = region_of(field, sheet)
    on_lines = evaluate(field, sheet.r, sheet.z, region)
    at_points = {name: grid.reshape(r.size, *grid.shape[2:]) for name, grid in on_lines.items()}
    in_cells = _cell_fields(field, x.take(centres), y.take(centres), region)
    return meshio.Mesh(points, {"quad9": cells}, at_points, in_cells)


def _revolved(field: Field, sheet: Grid) -> meshio.Mesh:
    """Turn a sheet about the axis. Each node gives a point at every angle, or one on the axis."""
    i, j, k = np.indices((len(sheet.r), len(sheet.z), SECTORS + 1))  # distance, height and angle
    distinct = (i > 0) | (k == 0)
    node = np.cumsum(distinct).reshape(distinct.shape) - 1  # on the axis, all angles share a number
    cells = _hexahedra_about_axis(node)

    i, j = i[distinct], j[distinct]
    angle = k[distinct] * (CUTAWAY_ANGLE / SECTORS)
    cos, sin = np.cos(angle), np.sin(angle)
    x, y = sheet.r[i], sheet.z[j]
    r, z = field.problem.system.chart.place(x, y)

    region = region_of(field, sheet)
    on_lines = evaluate(field, sheet.r, sheet.z, region)
    at_points = {name: grid[i, j] for name, grid in on_lines.items()}
    radial, vertical, _ = at_points["electric_field"].T
    at_points["electric_field"] = np.c_[radial * cos, radial * sin, vertical]
    in_cells = _cell_fields(field, x[cells].mean(axis=1), y[cells].mean(axis=1), region)
    return meshio.Mesh(np.c_[r * cos, r * sin, z], {"hexahedron": cells}, at_points, in_cells)


def _hexahedra_about_axis(node: Indices) -> Indices:
    """Connect points that are numbered as [distance, height, angle], and return [cell, corner].

    At the axis, two sectors together make one kite. A single one would be a wedge, which meshio
    turns inside out.
    """
    axis = node[:1]
    first_ring = node[1:2]
    kites = [axis[..., :-1:2], first_ring[..., :-1:2], first_ring[..., 1::2], first_ring[..., 2::2]]
    inner, outer = node[1:-1], node[2:]
    rings = [inner[..., :-1], outer[..., :-1], outer[..., 1:], inner[..., 1:]]

    cells = []
    for corners in (kites, rings):
        faces = np.stack(corners, axis=-1)
        floors, ceilings = faces[:, :-1], faces[:, 1:]
        cells.append(np.concatenate([floors, ceilings], axis=-1).reshape(-1, 8))
    return np.concatenate(cells)


def _cell_fields(field: Field, x: Array, y: Array, region: int) -> dict[str, list[Array | Indices]]:
    """Give each cell its region, and the error of the finite element that holds its centre."""
    indicator = np.append(field.indicator, 0)  # outside the mesh, the element's number is -1
    return {
        "region": [np.full(len(x), region, dtype=np.int32)],
        "error_indicator": [indicator[field.space.cell_at(x, y)]],
    }
