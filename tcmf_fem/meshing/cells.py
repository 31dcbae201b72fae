"""A mesh of triangles or of quadrilaterals, straight or curved, in any arrangement."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import skfem

from ..base.arrays import Array, Indices
from ..physics.chart import Region

#: Two nodes are one if they are closer than this fraction of the shortest edge around them.
SAME_NODE = 1e-5


class Shape(NamedTuple):
    """A kind of cell. Its nodes are the corners, then any on the edges, then any inside."""

    name: str  #: as meshio has it
    sides: int
    skfem_class: type[skfem.Mesh]
    places: list[tuple[float, float]]  #: of the nodes, in the reference cell
    mirrored: list[int]  #: the order of the nodes that goes round the cell the other way


_TRIANGLE: list[tuple[float, float]] = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]
_SQUARE: list[tuple[float, float]] = [
    *[(0, 0), (1, 0), (1, 1), (0, 1)],
    *[(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5), (0.5, 0.5)],
]
#: The kinds of cell, by their number of nodes.
SHAPES = {
    3: Shape("triangle", 3, skfem.MeshTri1, _TRIANGLE[:3], [0, 2, 1]),
    6: Shape("triangle6", 3, skfem.MeshTri2, _TRIANGLE, [0, 2, 1, 5, 4, 3]),
    4: Shape("quad", 4, skfem.MeshQuad1, _SQUARE[:4], [0, 3, 2, 1]),
    9: Shape("quad9", 4, skfem.MeshQuad2, _SQUARE, [0, 3, 2, 1, 7, 6, 5, 4, 8]),
}


@dataclass(frozen=True, eq=False)
class Cells:
    """A conforming mesh whose cells all have one shape."""

    nodes: Array  #: [node, (r, z)]; each is used, and none is there twice
    table: Indices  #: [cell, node]: the corners counterclockwise, then any on edges and inside

    @property
    def cells(self) -> int:
        """The number of cells."""
        return len(self.table)

    @property
    def shape(self) -> Shape:
        return SHAPES[self.table.shape[1]]

    @property
    def sides(self) -> int:
        return self.shape.sides

    @property
    def curved(self) -> bool:
        """Whether each edge has a middle node, through which it may bend."""
        return self.table.shape[1] > self.sides

    @property
    def corners(self) -> Array:
        """The places of the corners, as [cell, corner, (r, z)]."""
        return self.nodes[self.table[:, : self.sides]]

    @property
    def edges(self) -> Indices:
        """Each cell's edges in turn, as [edge, (start, end, middle node if curved)]."""
        starts = self.table[:, : self.sides]
        columns = [starts, np.roll(starts, -1, axis=1)]
        if self.curved:
            columns.append(self.table[:, self.sides : 2 * self.sides])
        return np.stack(columns, axis=-1).reshape(-1, len(columns))

    @property
    def domain(self) -> Region:
        """The smallest cylinder that holds the mesh."""
        r, z = self.nodes.T
        return Region(float(r.max()), float(z.min()), float(z.max()))

    @property
    def areas(self) -> Array:
        """The area of each cell, with its edges taken as straight."""
        return signed_areas(self.corners)

    @cached_property
    def skfem(self) -> skfem.Mesh:
        """The same mesh as an object of scikit-fem's."""
        table = _with_ascending_corners(self.table) if self.sides == 3 else self.table
        nodes = np.ascontiguousarray(self.nodes.T)
        return self.shape.skfem_class(nodes, np.ascontiguousarray(table.T))

    def unknowns(self, degree: int) -> int:
        """Count the shape functions of this degree: at vertices, on edges and inside cells."""
        on_edge = degree - 1
        inside = on_edge**2 if self.sides == 4 else on_edge * (on_edge - 1) // 2
        return int(self.skfem.nvertices + on_edge * self.skfem.nfacets + inside * self.cells)

    def subdivided(self, parts: int) -> "Cells":
        """Cut every edge into equal parts, and so every cell into parts² children."""
        places = np.array(self.shape.places)
        shifts = np.array(list(product(range(parts), repeat=2)))
        if self.sides == 4:
            children = [shift + places for shift in shifts]
        else:
            upright = [shift + places for shift in shifts if shift.sum() < parts]
            inverted = [shift + 1 - places for shift in shifts if shift.sum() < parts - 1]
            children = upright + inverted
        in_reference_cell = np.concatenate(children).T / parts
        points = self.skfem.mapping().F(in_reference_cell)
        return from_places(points.reshape(2, -1).T.reshape(-1, len(places), 2))


def second_order(corners: Array) -> Array:
    """Give straight cells a node at the middle of each edge, and of each quadrilateral."""
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    parts = [corners, middles]
    if corners.shape[1] == 4:
        parts.append(corners.mean(axis=1, keepdims=True))
    return np.concatenate(parts, axis=1)


def signed_areas(corners: Array) -> Array:
    """Return ½ Σ (rᵢ zᵢ₊₁ - zᵢ rᵢ₊₁) for each polygon. It is negative for a clockwise one."""
    from_first = corners - corners[:, :1]  # keeps the digits of a small cell far from the origin
    r = from_first[..., 0]
    z = from_first[..., 1]
    return (r * np.roll(z, -1, axis=1) - z * np.roll(r, -1, axis=1)).sum(axis=1) / 2


def from_places(places: Array) -> Cells:
    """Make a mesh of cells that each list their own nodes, as [cell, node, (r, z)]."""
    points = places.reshape(-1, 2)
    return joined(points, np.arange(len(points)).reshape(len(places), -1))


def joined(points: Array, table: Indices) -> Cells:
    """Make a mesh: drop unused nodes, merge coincident ones, and turn cells counterclockwise."""
    from scipy.spatial import KDTree  # a solve on a grid should not wait for this

    shape = SHAPES[table.shape[1]]
    points, table = _only_used(points, table)
    corners = points[table[:, : shape.sides]]

    shortest_edge = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).min(axis=1)
    reach = np.full(len(points), np.inf)
    np.minimum.at(reach, table, SAME_NODE * shortest_edge[:, None])
    tree = KDTree(points)
    # A large cell's corner could reach across a thin cell, so it takes the least reach near it.
    reach = np.array([reach[near].min() for near in tree.query_ball_point(points, reach)])
    twin = np.array([min(near) for near in tree.query_ball_point(points, reach)])
    twin = twin[twin]  # reaches differ, so a node's twin may have a twin of its own
    points, table = _only_used(points, twin[table])

    clockwise = signed_areas(corners) < 0
    table[clockwise] = table[clockwise][:, shape.mirrored]
    return Cells(points, table)


def _only_used(points: Array, table: Indices) -> tuple[Array, Indices]:
    """Keep the points that the table refers to, and renumber it to match."""
    used, renumbered = np.unique(table, return_inverse=True)
    return points[used], renumbered.reshape(table.shape)


def _with_ascending_corners(triangles: Indices) -> Indices:
    """Sort each triangle's corners, so that neighbours run the same way along a shared edge."""
    order = np.argsort(triangles[:, :3], axis=1)
    if triangles.shape[1] == 6:
        # The edge between corners i and j faces the corner k = 3 - i - j. Its middle node is
        # the one that follows corner k + 1.
        facing = 3 - order - np.roll(order, -1, axis=1)
        order = np.c_[order, 3 + (facing + 1) % 3]
    return np.take_along_axis(triangles, order, axis=1)
