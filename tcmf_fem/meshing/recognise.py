"""Finding the grid in a mesh from elsewhere, whatever its numbering."""

import meshio
import numpy as np

from ..base.arrays import Array, Indices
from ..base.errors import FileFormatError
from .grid import Grid

#: Nodes share a line if they are this close, relative to the cells around them.
SLACK = 1e-5

_SUPPORTED = "a mesh must be rows and columns of four-node rectangles, as from `tcmf mesh`"


def recognise(mesh: meshio.Mesh) -> Grid:
    """The lines of a mesh at points (r, z) or (r, z, 0). Its named groups are not needed."""
    kinds = {block.type for block in mesh.cells if block.dim >= 2 and len(block)}
    if kinds != {"quad"}:
        found = ", ".join(sorted(kinds - {"quad"})) or "none of dimension 2"
        raise FileFormatError(f"unsupported cells ({found}): {_SUPPORTED}")
    # Gmsh's format 2 lists a cell once for each group that it is in.
    quads = np.unique(np.sort(mesh.get_cells_type("quad"), axis=1), axis=0)
    if quads.min() < 0 or quads.max() >= len(mesh.points):
        raise FileFormatError("its cells refer to nodes that it does not have")
    corners = mesh.points[quads].astype(float)
    if not np.isfinite(corners).all() or np.ptp(corners[..., 2:].ravel().tolist() or 0) > 0:
        raise FileFormatError("its nodes must be finite points (r, z, 0)")

    (r, i), (z, j) = _lines(corners[..., 0]), _lines(corners[..., 1])
    node = np.sort(i * len(z) + j, axis=1)
    if (node - node[:, :1] != [0, 1, len(z), len(z) + 1]).any():
        raise FileFormatError(f"unsupported cells (skewed, or with hanging nodes): {_SUPPORTED}")
    if not len(quads) == len(np.unique(node[:, 0])) == (len(r) - 1) * (len(z) - 1):
        raise FileFormatError("its cells leave a gap or overlap; they must fill a rectangle")
    if r[0] != 0:
        raise FileFormatError(f"it must start at the axis r = 0, not at r = {r[0]:g}")
    if 0 not in z[1:-1]:
        raise FileFormatError(
            "the plate is not resolved: z = 0 must be a line of the mesh, with cells on both sides"
        )
    return Grid(r, z)


def _lines(x: Array) -> tuple[Array, Indices]:
    """The distinct values among one coordinate of every cell's corners, and which each has."""
    slack = np.repeat(SLACK * np.ptp(x, axis=1), 4)
    order = np.argsort(x, axis=None)
    ranked, slack = x.ravel()[order], slack[order]
    starts = np.r_[True, np.diff(ranked) > np.minimum(slack[1:], slack[:-1])]
    index = np.empty(x.size, dtype=np.intp)
    index[order] = np.cumsum(starts) - 1
    lines = np.where(np.abs(ranked) <= slack, 0.0, ranked)[starts]
    return lines, index.reshape(x.shape)
