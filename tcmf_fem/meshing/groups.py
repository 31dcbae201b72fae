"""A mesh as users get it: in physical coordinates, with its regions and boundaries named."""

import meshio
import numpy as np

from ..base.arrays import Array, Indices, Mask
from ..physics.system import System
from .cells import Cells, from_places, second_order


def with_groups(cells: Cells, system: System) -> meshio.Mesh:
    """Convert to meshio, with points (r, z, 0) in space and a set for each named group.

    The groups are the system's regions, and the lines plate, axis, top, bottom and side.
    The first block of cells holds the named lines, and the second one the cells themselves.
    """
    if system.chart.curved and not cells.curved:  # straight in the chart is bent in space
        return with_groups(from_places(second_order(cells.corners)), system)
    edges, lines = _named_lines(cells, system)
    kept = np.any(list(lines.values()), axis=0)
    none = np.array([], dtype=np.intp)
    sets = {name: [np.flatnonzero(chosen[kept]), none] for name, chosen in lines.items()}
    regions = system.region(cells.corners[..., 1].mean(axis=1))
    for number, name in system.regions.items():
        sets[name] = [none, np.flatnonzero(regions == number)]

    line_shape = "line3" if cells.curved else "line"
    blocks = [(line_shape, edges[kept]), (cells.shape.name, cells.table)]
    r, z = system.chart.place(*cells.nodes.T)
    return meshio.Mesh(np.c_[r, z, np.zeros_like(r)], blocks, cell_sets=sets)


def _named_lines(cells: Cells, system: System) -> tuple[Indices, dict[str, Mask]]:
    """List each edge once, and say which lie on the plates, the axis and the outer boundary."""
    ends = np.sort(cells.edges[:, :2])
    _, first, uses = np.unique(ends, axis=0, return_index=True, return_counts=True)
    edges = cells.edges[first]
    outer = uses == 1
    r, z = cells.nodes[edges[:, :2]].T  # each as [end, edge]

    def along(coordinate: Array, *values: float) -> Mask:
        return np.isin(coordinate[0], values) & (coordinate[0] == coordinate[1])

    far_pole = system.chart.bounds.radius  # around a sphere, the axis lies at both ends of r
    lines = {
        "plate": along(z, *system.geometry.plates),
        "axis": along(r, 0, far_pole) & outer,
        "top": along(z, cells.domain.top),
        "bottom": along(z, cells.domain.bottom),
    }
    lines["side"] = outer & ~np.any(list(lines.values()), axis=0)
    return edges, lines
