"""A mesh of triangles or of quadrilaterals, straight or curved, in any arrangement."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import meshio
import numpy as np
import skfem
from scipy.spatial import KDTree

from ..base.arrays import Array, Indices
from ..physics.chart import Walls
from ..physics.system import System

#: By the number of a cell's nodes: meshio's name, scikit-fem's class, and the nodes' places.
SHAPES: dict[int, tuple[str, Any, list[tuple[float, float]]]] = {
    3: ("triangle", skfem.MeshTri1, [(0, 0), (1, 0), (0, 1)]),
    6: ("triangle6", skfem.MeshTri2, [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5)]),
    4: ("quad", skfem.MeshQuad1, [(0, 0), (1, 0), (1, 1), (0, 1)]),
    9: (
        "quad9",
        skfem.MeshQuad2,
        [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5), (0.5, 0.5)],
    ),
}


@dataclass(frozen=True, eq=False)
class Cells:
    nodes: Array  #: [node, (r, z)]; each is used, and none is there twice
    table: Indices  #: [cell, node]: the corners counterclockwise, then any on edges and inside

    @property
    def cells(self) -> int:
        return len(self.table)

    @property
    def sides(self) -> int:
        return 3 if self.table.shape[1] in (3, 6) else 4

    @property
    def corners(self) -> Array:
        return self.nodes[self.table[:, : self.sides]]

    @property
    def walls(self) -> Walls:
        """The cylinder that holds it."""
        r, z = self.nodes.T
        return Walls(float(r.max()), float(z.min()), float(z.max()))

    @property
    def areas(self) -> Array:
        return signed_areas(self.corners)

    @cached_property
    def skfem(self) -> Any:
        kind, table = SHAPES[self.table.shape[1]][1], self.table
        if self.sides == 3:  # with ascending corners, neighbours agree on the way along an edge
            order = np.argsort(table[:, :3], axis=1)
            if table.shape[1] == 6:
                opposite = 3 - order - np.roll(order, -1, axis=1)
                order = np.c_[order, 3 + (opposite + 1) % 3]
            table = np.take_along_axis(table, order, axis=1)
        return kind(np.ascontiguousarray(self.nodes.T), np.ascontiguousarray(table.T))

    def unknowns(self, order: int) -> int:
        inner = (order - 1) ** 2 if self.sides == 4 else (order - 1) * (order - 2) // 2
        mesh = self.skfem
        return int(mesh.nvertices + (order - 1) * mesh.nfacets + inner * self.cells)

    def subdivided(self, parts: int) -> "Cells":
        """Cut every edge into equal parts."""
        places = np.array(SHAPES[self.table.shape[1]][2])
        steps = [(i, j) for i in range(parts) for j in range(parts)]
        if self.sides == 4:
            children = [step + places for step in steps]
        else:
            children = [step + places for step in steps if sum(step) < parts]
            children += [np.add(step, 1) - places for step in steps if sum(step) < parts - 1]
        points = self.skfem.mapping().F(np.concatenate(children).T / parts).reshape(2, -1).T
        return joined(points, np.arange(len(points)).reshape(-1, len(places)))

    def named(self, system: System) -> meshio.Mesh:
        """Points (r, z, 0), with the regions and the lines between and around them as sets."""
        if system.chart.curved and self.table.shape[1] == self.sides:
            corners = second_order(self.corners)
            table = np.arange(corners[..., 0].size).reshape(self.cells, -1)
            return joined(corners.reshape(-1, 2), table).named(system)
        n, curved = self.sides, self.table.shape[1] > 4
        ends = [self.table[:, :n], np.roll(self.table[:, :n], -1, axis=1)]
        edges = np.stack(ends + [self.table[:, n : 2 * n]] * curved, axis=-1).reshape(
            -1, 2 + curved
        )
        _, first, count = np.unique(np.sort(edges[:, :2]), True, False, True, axis=0)
        edges, outer = edges[first], count == 1
        (r, z), walls = self.nodes[edges[:, :2]].T, self.walls
        lines = {
            "plate": np.any([(z == plate).all(axis=0) for plate in system.geometry.plates], axis=0),
            "axis": ((r == 0) | (r == system.chart.bounds.radius)).all(axis=0)
            & outer
            & (r[0] == r[1]),
            "top": (z == walls.top).all(axis=0),
            "bottom": (z == walls.bottom).all(axis=0),
        }
        lines["side"] = outer & ~np.any(list(lines.values()), axis=0)
        kept, none = np.any(list(lines.values()), axis=0), np.array([], dtype=np.intp)
        sets: dict[str, Any] = {name: [np.flatnonzero(x[kept]), none] for name, x in lines.items()}
        region = system.region(self.corners[..., 1].mean(axis=1))
        sets |= {name: [none, np.flatnonzero(region == k)] for k, name in system.regions.items()}
        blocks = [("line3" if curved else "line", edges[kept])]
        blocks.append((SHAPES[self.table.shape[1]][0], self.table))
        points = np.c_[*system.chart.place(*self.nodes.T), np.zeros(len(self.nodes))]
        return meshio.Mesh(points, blocks, cell_sets=sets)


def second_order(corners: Array) -> Array:
    """Straight cells with nodes at the middle of each edge, and of each quadrilateral."""
    parts = [corners, (corners + np.roll(corners, -1, axis=1)) / 2]
    centre = [corners.mean(axis=1, keepdims=True)] * (corners.shape[1] == 4)
    return np.concatenate(parts + centre, axis=1)


def signed_areas(corners: Array) -> Array:
    x = (corners - corners[:, :1]) @ np.array([1, 1j])
    return (x.conj() * np.roll(x, -1, axis=1)).imag.sum(axis=1) / 2


def joined(points: Array, table: Indices) -> Cells:
    """Cells with coincident nodes merged, unused ones dropped, and their corners turned one way."""
    n = 3 if table.shape[1] in (3, 6) else 4
    used, table = np.unique(table, return_inverse=True)
    points, corners = points[used], points[used][table[:, :n]]
    shortest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=-1).min(axis=1)
    reach = np.full(len(points), np.inf)
    np.minimum.at(reach, table, 1e-5 * shortest[:, None])
    twin = np.array([min(near) for near in KDTree(points).query_ball_point(points, reach)])
    kept, table = np.unique(twin[twin][table], return_inverse=True)

    turn = [0, *range(n - 1, 0, -1), *range(2 * n - 1, n - 1, -1), 2 * n][: table.shape[1]]
    clockwise = signed_areas(corners) < 0
    table[clockwise] = table[clockwise][:, turn]
    return Cells(points[kept], table)
