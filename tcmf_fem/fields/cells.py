"""Sampled fields on VTK's cells: flat and biquadratic, or revolved into hexahedra."""

import math

import meshio
import numpy as np

from ..base.arrays import Array, Indices
from ..physics.chart import Walls
from .field import Field
from .sampling import Sheet, sheets
from .values import evaluate

#: The cutaway spans three quarters of a turn in this even number of sectors.
SECTORS = 36
CUTAWAY_ACCURACY = 2e-3

_QUAD9 = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)]

#: Points, cells, point fields and cell fields of one region.
Part = tuple[Array, Indices, dict[str, Array], dict[str, Array]]


def flat(field: Field, box: Walls, tol: float) -> meshio.Mesh:
    """Points (r, z, 0). Each region has its own on an interface, so the jump is sharp."""
    accuracy = min(max(10 * tol, 1e-6), 1e-3)
    return _join("quad9", [_flat(field, s) for s in sheets(field, box, 2, accuracy)])


def revolved(field: Field, box: Walls) -> meshio.Mesh:
    """Points (x, y, z), without the quarter x > 0, y < 0."""
    parts = [_revolved(field, s) for s in sheets(field, box, 1, CUTAWAY_ACCURACY)]
    return _join("hexahedron", parts)


def _flat(field: Field, sheet: Sheet) -> Part:
    x, y = np.meshgrid(sheet.r, sheet.z, indexing="ij")
    r, z = field.problem.system.chart.place(x, y)
    node = np.arange(r.size).reshape(r.shape)
    cells = node[:-1:2, :-1:2].reshape(-1, 1) + [node[corner] for corner in _QUAD9]
    fields = evaluate(field, sheet.r, sheet.z, sheet.region)
    return (
        np.c_[r.ravel(), z.ravel(), np.zeros(r.size)],
        cells,
        {name: v.reshape(r.size, *v.shape[2:]) for name, v in fields.items()},
        _cell_fields(field, x.take(cells[:, -1]), y.take(cells[:, -1]), sheet.region),
    )


def _revolved(field: Field, sheet: Sheet) -> Part:
    # A point for every r, z and angle, except that those on the axis are shared.
    i, j, k = np.indices((len(sheet.r), len(sheet.z), SECTORS + 1))
    kept = (i > 0) | (k == 0)
    node = np.cumsum(kept).reshape(kept.shape) - 1
    i, j, angle = i[kept], j[kept], k[kept] * (1.5 * math.pi / SECTORS)
    along, up, cos, sin = sheet.r[i], sheet.z[j], np.cos(angle), np.sin(angle)
    r, z = field.problem.system.chart.place(along, up)

    # Two sectors at the axis make one kite, so no cell is a wedge, which meshio turns inside out.
    rings = [node[1:-1, :, :-1], node[2:, :, :-1], node[2:, :, 1:], node[1:-1, :, 1:]]
    kites = [node[:1, :, :-1:2], node[1:2, :, :-1:2], node[1:2, :, 1::2], node[1:2, :, 2::2]]
    floors = (np.stack(corners, axis=-1) for corners in (kites, rings))
    cells = np.concatenate([np.c_[x[:, :-1], x[:, 1:]].reshape(-1, 8) for x in floors])

    fields = {name: x[i, j] for name, x in evaluate(field, sheet.r, sheet.z, sheet.region).items()}
    radial, vertical, _ = fields["electric_field"].T
    fields["electric_field"] = np.c_[radial * cos, radial * sin, vertical]
    in_cells = _cell_fields(field, along[cells].mean(axis=1), up[cells].mean(axis=1), sheet.region)
    return np.c_[r * cos, r * sin, z], cells, fields, in_cells


def _cell_fields(field: Field, r: Array, z: Array, region: int) -> dict[str, Array]:
    return {
        "region": np.full(len(r), region, dtype=np.int32),
        "error_indicator": np.r_[field.indicator, 0][field.space.cell_at(r, z)],
    }


def _join(kind: str, parts: list[Part]) -> meshio.Mesh:
    points, cells, at_points, in_cells = zip(*parts, strict=True)
    starts = np.cumsum([0, *map(len, points[:-1])])
    numbered = np.concatenate([x + start for x, start in zip(cells, starts, strict=True)])
    return meshio.Mesh(
        np.concatenate(points),
        [(kind, numbered.astype(np.int32))],
        {name: np.concatenate([x[name] for x in at_points]) for name in at_points[0]},
        {name: [np.concatenate([x[name] for x in in_cells])] for name in in_cells[0]},
    )
