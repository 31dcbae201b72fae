"""Checking a mesh from elsewhere, and bringing its cells into one shape.

Until they are joined into a mesh, cells are held as *places*: an array [cell, node, (r, z)] with
six nodes to a triangle and nine to a quadrilateral, in the order of ``cells.SHAPES``.
"""

import math

import meshio
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, Mask
from ..base.errors import FileFormatError
from ..physics.chart import Chart
from ..physics.problem import Problem
from .cells import SHAPES, Cells, from_places, second_order, signed_areas
from .grid import Grid

#: Coordinates agree if they are this close, relative to the cell that they belong to.
SLACK = 1e-6
#: The relative error that a mesher leaves in a coordinate, as after turning a shape.
ROUND_OFF = 1e-12

#: The kinds of cell that are read, by meshio's names, with their numbers of corners.
_CORNERS = {"triangle": 3, "triangle6": 3, "quad": 4, "quad8": 4, "quad9": 4}
#: The node at the centre of a quadrilateral.
_CENTRE = 8
#: The two triangles of a quadrilateral, for its diagonals through corner 0 and through corner 1.
#: It holds the numbers of the quadrilateral's nodes, as [diagonal, triangle, node].
_HALVES = np.array(
    [[[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]], [[0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 6, 8]]]
)


def cells_of(mesh: meshio.Mesh, chart: Chart) -> Cells:
    """Take the cells of a user's mesh, and refuse them unless they tile one piece of the plane.

    Named groups are not needed, since the heights say which region a cell is in.
    """
    points = np.asarray(mesh.points, dtype=float)
    blocks = [_places(points, block) for block in _surface_blocks(mesh)]
    if chart.curved:
        blocks = [_in_chart(places, chart) for places in blocks]
    places = _in_one_shape(blocks)
    extent = np.ptp(places, axis=1, keepdims=True)
    if _straight(places).all():
        places = _corners(places)
    places = np.where(np.abs(places) <= SLACK * extent, 0.0, places)  # onto the axis and the plate

    box_areas = extent.prod(axis=-1).ravel()
    flat = np.abs(signed_areas(_corners(places))) <= ROUND_OFF * box_areas
    _refuse(flat, places.mean(axis=1), "the cell at {} has no area")

    cells = _without_repeats(from_places(places))
    _check_no_overlap(cells)
    _check_no_gap(cells)
    return cells


def fitted(cells: Cells, problem: Problem) -> Cells | Grid:
    """Check that a mesh suits a problem, and move nodes that nearly lie on its planes onto them.

    A mesh that is the product of two sets of lines comes back as a grid, which the kernel takes.
    """
    r = cells.corners[..., 0]
    z = cells.corners[..., 1]  # [cell, corner]
    if r.min() != 0:
        raise FileFormatError(f"it must start at the axis r = 0, not at r = {r.min():g}")
    nodes = cells.nodes.copy()
    slack = SLACK * np.ptp(z, axis=1, keepdims=True)
    for plane in problem.planes:
        name = "the plate" if plane in problem.system.geometry.plates else "a surface"
        straddles = (z < plane - slack).any(axis=1) & (z > plane + slack).any(axis=1)
        why = f"the cell at {{}} straddles {name}; z = {plane:g} must be a line of the mesh"
        _refuse(straddles, cells.corners.mean(axis=1), why)
        if not z.min() < plane < z.max():
            raise FileFormatError(f"it needs cells on both sides of {name} at z = {plane:g}")
        on_plane = cells.table[:, : cells.sides][np.abs(z - plane) <= slack]
        nodes[on_plane, 1] = plane

    grid = Grid(np.unique(nodes[:, 0]), np.unique(nodes[:, 1]), problem.system.chart.bounds)
    fills_grid = len(nodes) == len(grid.r) * len(grid.z) and cells.cells == grid.cells
    if fills_grid and cells.shape.name == "quad":
        return grid
    return Cells(nodes, cells.table)


def _surface_blocks(mesh: meshio.Mesh) -> list[meshio.CellBlock]:
    """Pick the blocks of triangles and quadrilaterals. Points and lines are passed over."""
    blocks = [block for block in mesh.cells if block.dim >= 2 and len(block)]
    unsupported = sorted({block.type for block in blocks} - set(_CORNERS))
    if unsupported or not blocks:
        kinds = ", ".join(unsupported) or "none of dimension 2"
        raise FileFormatError(
            f"unsupported cells ({kinds}): use triangles or quadrilaterals of first or second order"
        )
    return blocks


def _places(points: Array, block: meshio.CellBlock) -> Array:
    """Find the places of a block's cells, and fill in the nodes that their kind lacks."""
    table = np.asarray(block.data).astype(np.intp)  # a .vtu from pygmsh has floats
    if table.min() < 0 or table.max() >= len(points):
        raise FileFormatError("its cells refer to nodes that it does not have")
    given = points[table]
    if not np.isfinite(given).all():
        raise FileFormatError("its nodes must be finite points (r, z, 0)")
    round_off = ROUND_OFF * np.abs(given).max()
    if given.shape[-1] > 2 and np.ptp(given[..., 2:]) > round_off:
        raise FileFormatError("its nodes must lie in one plane, as points (r, z, 0)")
    r = given[..., 0]  # a view, so the next line moves nodes of ``given`` onto the axis
    r[(-round_off < r) & (r <= 0)] = 0

    places = second_order(given[:, : _CORNERS[block.type], :2])
    places[:, : given.shape[1]] = given[..., :2]
    if block.type == "quad8":  # where the eight-node element maps the centre of its square
        places[:, _CENTRE] = places[:, 4:8].sum(axis=1) / 2 - places[:, :4].sum(axis=1) / 4
    return places


def _corners(places: Array) -> Array:
    return places[:, : SHAPES[places.shape[1]].sides]


def _straight(places: Array) -> Mask:
    """Say which cells have all their other nodes where their corners alone would put them."""
    bulge = np.abs(places - second_order(_corners(places))).max(axis=1)
    return (bulge <= SLACK * np.ptp(places, axis=1)).all(axis=1)


def _in_chart(places: Array, chart: Chart) -> Array:
    """Convert cells around a sphere to arc and height, in which their edges count as straight."""
    corners = _corners(places)
    arc, height = chart.locate(corners[..., 0], corners[..., 1])
    if height.min() < chart.bounds.bottom * (1 + SLACK):
        raise FileFormatError(
            "a sphere's mesh must leave out its centre, as that of `tcmf mesh` does"
        )
    far_pole = chart.bounds.radius
    arc[np.abs(arc - far_pole) < ROUND_OFF * far_pole] = far_pole
    return second_order(np.stack([arc, height], axis=-1))


def _in_one_shape(blocks: list[Array]) -> Array:
    """Join the blocks into one, since scikit-fem takes one shape at a time.

    Quadrilaterals are all cut in two if there are triangles too, or if one is not convex.
    """
    triangles = [places for places in blocks if SHAPES[places.shape[1]].sides == 3]
    quads = [places for places in blocks if SHAPES[places.shape[1]].sides == 4]
    if not triangles and all(_convex(places).all() for places in quads):
        return np.concatenate(quads)
    return np.concatenate(triangles + [_halves(places) for places in quads])


def _turns(quads: Array) -> Array:
    """Find the area of the triangle that each corner makes with its two neighbours.

    It is negative at a corner that points into the cell. The result is [cell, corner].
    """
    corners = _corners(quads)
    turns = [signed_areas(corners[:, [k - 1, k, (k + 1) % 4]]) for k in range(4)]
    return np.transpose(turns) * np.sign(signed_areas(corners))[:, None]


def _convex(quads: Array) -> Mask:
    turns = _turns(quads)
    return turns.min(axis=1) > SLACK * turns.max(axis=1)


def _halves(quads: Array) -> Array:
    """Cut each quadrilateral into two triangles, through the corner that is least convex."""
    diagonal = _turns(quads).argmin(axis=1) % 2
    each = np.arange(len(quads))
    # The centre becomes the diagonal's middle node, and must not bend it in a straight cell.
    middles = (quads[each, diagonal] + quads[each, diagonal + 2]) / 2
    straight = _straight(quads)
    quads = quads.copy()
    quads[straight, _CENTRE] = middles[straight]
    return quads[each[:, None, None], _HALVES[diagonal]].reshape(-1, 6, 2)


def _without_repeats(cells: Cells) -> Cells:
    """Keep each cell once. Gmsh's format 2 lists it again for each group that it is in."""
    corners = np.sort(cells.table[:, : cells.sides])
    _, first = np.unique(corners, axis=0, return_index=True)
    return Cells(cells.nodes, cells.table[np.sort(first)])


def _check_no_overlap(cells: Cells) -> None:
    """Refuse a fold. Counterclockwise neighbours run along their edge in opposite directions."""
    why = "the cell at {} is inverted, or overlaps its neighbour"
    centres = cells.corners.mean(axis=1)
    _, which, uses = np.unique(cells.edges[:, :2], axis=0, return_inverse=True, return_counts=True)
    folded_edges = (uses[which] > 1).reshape(cells.cells, cells.sides).sum(axis=1)
    if folded_edges.any():  # the cell at fault has more of them than its neighbours have
        _refuse(folded_edges == folded_edges.max(), centres, why)
    if cells.curved:  # a bent edge can fold a cell over itself
        jacobians = cells.skfem.mapping().detDF(cells.skfem.elem.doflocs.T)
        _refuse(jacobians.min(axis=1) * jacobians.max(axis=1) < 0, centres, why)


def _check_no_gap(cells: Cells) -> None:
    """Refuse a mesh unless the edges that have a cell on one side only make one simple loop."""
    why = "its cells leave a gap, or do not share their nodes, at {}"
    nodes = cells.nodes
    count = len(nodes)
    starts, ends = cells.edges[:, :2].T
    has_neighbour = np.isin(ends * count + starts, starts * count + ends)  # one number to an edge
    starts = starts[~has_neighbour]
    ends = ends[~has_neighbour]

    passed_twice = np.bincount(starts, minlength=count) > 1
    _refuse(passed_twice, nodes, why)

    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(count, count))
    _, loop_of_node = connected_components(graph, directed=False)
    highest = starts[nodes[starts, 1].argmax()]  # which is surely on the outline
    _refuse(loop_of_node[starts] != loop_of_node[highest], (nodes[starts] + nodes[ends]) / 2, why)


def _refuse(bad: Mask, points: Array, why: str) -> None:
    """Raise if any point is bad, and put the one nearest to the origin into the message."""
    if bad.any():
        r, z = min(points[bad].tolist(), key=lambda point: math.hypot(*point))
        raise FileFormatError(why.format(f"(r, z) = ({r:.4g}, {z:.4g})"))
