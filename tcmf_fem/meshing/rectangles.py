"""The nodes and cells of a grid, which Gmsh makes by extrusion."""

import numpy as np

from ..base.arrays import Array, Indices
from ..base.errors import TCMFError
from .grid import Grid
from .mesher import mesher, own_model


def rectangles(grid: Grid) -> tuple[Array, Indices]:
    """Return the nodes and cells that Gmsh makes of a grid, or the same if Gmsh does not load.

    Both are numbered with z running fastest, as the kernel numbers its unknowns. Each cell starts
    at its lower left corner, since ``ElementQuadP`` is only right if all cells point one way.
    """
    direct_nodes, direct_cells = _product(grid)
    if mesher() != "pygmsh":
        return direct_nodes, direct_cells
    nodes, cells = _renumbered(*_extrude(grid))
    # Gmsh raises nothing when a mesh degenerates.
    same_cells = np.array_equal(cells, direct_cells)
    if not (same_cells and np.allclose(nodes, direct_nodes, rtol=1e-14, atol=0)):
        raise TCMFError("Gmsh did not return the mesh that was asked for; check its options")
    return nodes, cells


def _product(grid: Grid) -> tuple[Array, Indices]:
    """Build a grid's nodes and cells without a mesher."""
    r, z = np.meshgrid(grid.r, grid.z, indexing="ij")
    number = np.arange(r.size).reshape(r.shape)
    corners = [number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]]
    return np.c_[r.ravel(), z.ravel()], np.stack(corners, axis=-1).reshape(-1, 4)


def _extrude(grid: Grid) -> tuple[Array, Indices]:
    """Have Gmsh sweep a point along r to make the plate, and then the plate up and down."""
    along_r, along_z, _ = np.eye(3)
    with own_model() as geometry:

        def sweep(entity: object, direction: Array, lines: Array) -> object:
            """Extrude with one layer between each two lines, and return what is swept out."""
            _, swept, _ = geometry.extrude(
                entity,
                lines[-1] * direction,
                num_layers=[1] * (len(lines) - 1),
                heights=list(lines[1:] / lines[-1]),
                recombine=True,
            )
            return swept

        plate = sweep(geometry.add_point([0, 0, 0]), along_r, grid.r)
        sweep(plate, along_z, grid.z[grid.z >= 0])
        sweep(plate, along_z, grid.z[grid.z <= 0][::-1])
        made = geometry.generate_mesh(dim=2)
    return made.points[:, :2], made.get_cells_type("quad").astype(np.intp)


def _renumbered(points: Array, quads: Indices) -> tuple[Array, Indices]:
    """Put Gmsh's rectangles and their corners in the order of :func:`rectangles`.

    This also drops the second copies of the outer corners, which extrusion leaves unused.
    """
    nodes, numbers = np.unique(points[quads.ravel()], axis=0, return_inverse=True)
    lower_left, upper_left, lower_right, upper_right = np.sort(numbers.reshape(-1, 4)).T
    cells = np.c_[lower_left, lower_right, upper_right, upper_left]
    return nodes, cells[np.argsort(lower_left)]
