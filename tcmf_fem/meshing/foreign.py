"""A mesh from elsewhere: its cells in one shape, and the reason if they cannot be used."""

import meshio
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, Indices, Mask
from ..base.errors import FileFormatError
from ..physics.chart import Chart
from ..physics.problem import Problem
from .cells import Cells, joined, second_order, signed_areas
from .grid import Grid

#: Coordinates agree if they are this close, relative to the cell that they belong to.
SLACK = 1e-6

_CORNERS = {"triangle": 3, "triangle6": 3, "quad": 4, "quad8": 4, "quad9": 4}

#: The two triangles of a nine-node quadrilateral, for each of its diagonals.
_HALVES = np.array(
    [[[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]], [[0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 6, 8]]]
)


def cells_of(mesh: meshio.Mesh, chart: Chart) -> Cells:
    """Named groups are not needed, since the heights say which region a cell is in.

    scikit-fem takes one shape at a time, so quadrilaterals among triangles are
    cut in two. So are all of them, if one is not convex.
    """
    blocks = [block for block in mesh.cells if block.dim >= 2 and len(block)]
    if not blocks or (others := {block.type for block in blocks} - set(_CORNERS)):
        found = ", ".join(sorted(others)) if blocks else "none of dimension 2"
        raise FileFormatError(
            f"unsupported cells ({found}): use triangles or quadrilaterals of first or second order"
        )
    places = [_places(np.asarray(mesh.points, dtype=float), block) for block in blocks]
    places = [_straightened(x, chart) for x in places] if chart.curved else places
    quads, triangles = ([x for x in places if x.shape[1] == n] for n in (9, 6))
    if triangles or not all(_convex(x[:, :4]).all() for x in quads):
        places = triangles + [_halves(x) for x in quads]
    nodes = np.concatenate(places)
    n = 3 if nodes.shape[1] == 6 else 4
    extent = np.ptp(nodes, axis=1, keepdims=True)
    if (np.abs(nodes - second_order(nodes[:, :n])) <= SLACK * extent).all():
        nodes = nodes[:, :n]
    nodes = np.where(np.abs(nodes) <= SLACK * extent, 0.0, nodes)  # onto the axis and the plate
    flat = np.abs(signed_areas(nodes[:, :n])) <= 1e-12 * extent.prod(axis=-1)[:, 0]
    _refuse(flat, nodes.mean(axis=1), "the cell at {} has no area")

    cells = joined(nodes.reshape(-1, 2), np.arange(nodes[..., 0].size).reshape(len(nodes), -1))
    # Gmsh's format 2 lists a cell once for each group that it is in.
    _, once = np.unique(np.sort(cells.table[:, :n]), axis=0, return_index=True)
    cells = Cells(cells.nodes, cells.table[np.sort(once)])
    _check_whole(cells)
    return cells


def fitted(cells: Cells, problem: Problem) -> Cells | Grid:
    """The cells, once known to suit the problem; as a grid if they are one."""
    (r, z), nodes = cells.corners.T, cells.nodes.copy()
    if r.min() != 0:
        raise FileFormatError(f"it must start at the axis r = 0, not at r = {r.min():g}")
    slack = SLACK * np.ptp(z, axis=0)
    for plane in problem.planes:
        name = "the plate" if plane in problem.system.geometry.plates else "a surface"
        across = (z.min(axis=0) < plane - slack) & (z.max(axis=0) > plane + slack)
        why = f"the cell at {{}} straddles {name}; z = {plane:g} must be a line of the mesh"
        _refuse(across, cells.corners.mean(axis=1), why)
        if not z.min() < plane < z.max():
            raise FileFormatError(f"it needs cells on both sides of {name} at z = {plane:g}")
        nodes[cells.table[:, : cells.sides][(np.abs(z - plane) <= slack).T], 1] = plane

    grid = Grid(np.unique(nodes[:, 0]), np.unique(nodes[:, 1]), problem.system.chart.bounds)
    product = len(nodes) == len(grid.r) * len(grid.z) and cells.cells == grid.cells
    return grid if product and cells.table.shape[1] == 4 else Cells(nodes, cells.table)


def _places(points: Array, block: meshio.CellBlock) -> Array:
    """[cell, node, (r, z)] with six nodes to a triangle and nine to a quadrilateral."""
    table = np.asarray(block.data).astype(np.intp)  # a .vtu from pygmsh has floats
    if table.min() < 0 or table.max() >= len(points):
        raise FileFormatError("its cells refer to nodes that it does not have")
    given = points[table]
    if not np.isfinite(given).all():
        raise FileFormatError("its nodes must be finite points (r, z, 0)")
    round_off = 1e-12 * np.abs(given).max()  # as a mesher leaves after turning a shape
    if given.shape[-1] > 2 and np.ptp(given[..., 2:]) > round_off:
        raise FileFormatError("its nodes must lie in one plane, as points (r, z, 0)")
    given[..., 0][(given[..., 0] <= 0) & (given[..., 0] > -round_off)] = 0
    full = second_order(given[:, : _CORNERS[block.type], :2])
    full[:, : given.shape[1]] = given[..., :2]
    if block.type == "quad8":
        full[:, 8] = full[:, 4:8].sum(axis=1) / 2 - full[:, :4].sum(axis=1) / 4
    return full


def _straightened(nodes: Array, chart: Chart) -> Array:
    """In the chart's coordinates, where cells are taken to be straight between their corners."""
    corners = np.stack(chart.locate(*nodes[:, : 3 if nodes.shape[1] == 6 else 4].T)).T
    if corners[..., 1].min() < chart.bounds.bottom * (1 + SLACK):
        raise FileFormatError(
            "a sphere's mesh must leave out its centre, as that of `tcmf mesh` does"
        )
    poles = np.abs(corners[..., 0] - chart.bounds.radius) < 1e-12 * chart.bounds.radius
    corners[..., 0][poles] = chart.bounds.radius
    return second_order(corners)


def _turns(corners: Array) -> Array:
    """At each corner, the area of the triangle with its neighbours; positive if convex."""
    turns = [signed_areas(np.roll(corners, 1 - k, axis=1)[:, :3]) for k in range(4)]
    return np.transpose(turns) * np.sign(signed_areas(corners))[:, None]


def _convex(corners: Array) -> Mask:
    turns = _turns(corners)
    return turns.min(axis=1) > 1e-6 * turns.max(axis=1)


def _halves(quads: Array) -> Array:
    """Cut through the corner that is least convex."""
    diagonal = _turns(quads[:, :4]).argmin(axis=1) % 2
    straight = (
        np.abs(quads - second_order(quads[:, :4])).max(axis=1) <= SLACK * np.ptp(quads, axis=1)
    ).all(axis=1)
    each, quads = np.arange(len(quads)), quads.copy()
    quads[straight, 8] = ((quads[each, diagonal] + quads[each, diagonal + 2]) / 2)[straight]
    return quads[each[:, None, None], _HALVES[diagonal]].reshape(-1, 6, 2)


def _check_whole(cells: Cells) -> None:
    """Counterclockwise cells that tile one piece pass each inner edge once in each direction."""
    corners, nodes = cells.table[:, : cells.sides], cells.nodes
    edges: Indices = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1).reshape(-1, 2)
    forth, back = edges @ [len(nodes), 1], edges @ [1, len(nodes)]
    _, index, count = np.unique(forth, return_inverse=True, return_counts=True)
    folded = (count[index] > 1).reshape(corners.shape).sum(axis=1)
    why = "the cell at {} is inverted, or overlaps its neighbour"
    _refuse(folded >= max(folded.max(), 1), cells.corners.mean(axis=1), why)
    if cells.table.shape[1] > 4:
        jacobian = cells.skfem.mapping().detDF(cells.skfem.elem.doflocs.T)
        _refuse(jacobian.min(axis=1) * jacobian.max(axis=1) < 0, cells.corners.mean(axis=1), why)

    rim = edges[~np.isin(back, forth)]
    why = "its cells leave a gap, or do not share their nodes, at {}"
    _refuse(np.bincount(rim[:, 0], minlength=len(nodes)) > 1, nodes, why)
    graph = coo_array((np.ones(len(rim)), tuple(rim.T)), shape=(len(nodes),) * 2)
    loop = connected_components(graph, directed=False)[1][rim[:, 0]]
    _refuse(loop != loop[nodes[rim[:, 0], 1].argmax()], nodes[rim].mean(axis=1), why)


def _refuse(bad: Mask, places: Array, why: str) -> None:
    if bad.any():
        r, z = min(places[bad].tolist(), key=lambda place: np.hypot(*place))
        raise FileFormatError(why.format(f"(r, z) = ({r:.4g}, {z:.4g})"))
