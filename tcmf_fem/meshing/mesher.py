"""Turning a grid into a mesh with named parts, with pygmsh wherever Gmsh loads.

Every quirk of Gmsh and pygmsh is handled here.
"""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import meshio
import numpy as np

from ..base.arrays import Array, Indices
from ..base.errors import MesherWarning, TCMFError
from .grid import Grid

_LOCK = threading.Lock()  # two threads inside Gmsh crash the process

_OPTIONS = {
    "General.Terminal": 0,
    # Gmsh merges nodes that are closer than this times the size of the cell.
    "Geometry.Tolerance": 1e-14,
    "Geometry.AutoCoherence": 0,
    # A caller who uses Gmsh too may have changed these.
    "Geometry.ExtrudeReturnLateralEntities": 1,
    "Mesh.ElementOrder": 1,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.Renumber": 1,
    "Mesh.FirstNodeTag": 1,
    "Mesh.FirstElementTag": 1,
}


@cache
def mesher() -> str:
    """``"pygmsh"``, or ``"direct"`` after one warning if Gmsh does not load."""
    try:
        import pygmsh  # noqa: F401
    except ImportError as error:
        cause, cure = str(error), "pip install gmsh pygmsh, if this platform has a wheel"
    except OSError as error:
        cause, cure = str(error), "install that system library"
        if sys.platform == "linux":
            cure += (
                " (Debian: apt install libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3"
                " libxext6 libxft2 libfontconfig1 libxinerama1 libgomp1)"
            )
    else:
        return "pygmsh"
    reason = " ".join(cause.split())
    warnings.warn(
        f"Gmsh did not load ({reason}), so the same grid is built directly. To use Gmsh, {cure}.",
        MesherWarning,
        stacklevel=2,
    )
    return "direct"


def generate(grid: Grid) -> meshio.Mesh:
    """The quadrilaterals of ``grid`` at points (r, z, 0), with named ``cell_sets``.

    The regions are ``ions`` (z > 0) and ``behind`` (z < 0). The lines are
    ``plate``, ``axis`` and the walls ``side``, ``top`` and ``bottom``.
    """
    if mesher() == "direct":
        return _build_directly(grid)
    mesh = _build_with_pygmsh(grid)
    made = grid_of(mesh)  # Gmsh raises nothing when a mesh degenerates
    if len(mesh.cells_dict.get("quad", [])) != grid.cells or not all(
        x.shape == y.shape and np.allclose(x, y, rtol=1e-14, atol=0)
        for x, y in [(made.r, grid.r), (made.z, grid.z)]
    ):
        raise TCMFError("Gmsh did not return the mesh that was asked for; check its options")
    return mesh


def grid_of(mesh: meshio.Mesh) -> Grid:
    """The lines of a mesh from :func:`generate`."""
    return Grid(np.unique(mesh.points[:, 0]), np.unique(mesh.points[:, 1]))


def _build_with_pygmsh(grid: Grid) -> meshio.Mesh:
    """Sweep a point along r to make the plate, then the plate up and down, in graded layers."""
    import pygmsh

    def sweep(entity: Any, direction: Array, lines: Array) -> Any:
        layers, heights = [1] * (len(lines) - 1), list(lines[1:] / lines[-1])
        return geometry.extrude(entity, lines[-1] * direction, layers, heights, recombine=True)

    along_r, along_z, _ = np.eye(3)
    with _own_model():
        geometry = pygmsh.geo.Geometry()  # its own context manager would reset Gmsh
        _, plate, _ = sweep(geometry.add_point([0, 0, 0]), along_r, grid.r)
        top, ions, upper = sweep(plate, along_z, grid.z[grid.z >= 0])
        bottom, behind, lower = sweep(plate, along_z, grid.z[grid.z <= 0][::-1])
        side, axis = (
            [type(line)(1, abs(line.dim_tag[1])) for line in pair]  # drop the orientation
            for pair in zip(upper, lower, strict=True)
        )
        parts = dict(
            ions=ions, behind=behind, plate=plate, axis=axis, side=side, top=top, bottom=bottom
        )
        for name, entities in parts.items():
            geometry.add_physical(entities, name)
        raw = geometry.generate_mesh(dim=2)

    # pygmsh's sets hold Gmsh's global tags, where meshio means indices into a block.
    blocks = []
    sets: dict[str, list[Indices]] = {name: [] for name in parts}
    for k, block in enumerate(raw.cells):
        if block.type in ("line", "quad"):
            tags: Any = {n: [] if s[k] is None else s[k] for n, s in raw.cell_sets.items()}
            everything = np.sort(np.concatenate(list(tags.values())))
            blocks.append(block)
            for name in parts:
                sets[name].append(np.searchsorted(everything, tags[name]))
    return meshio.Mesh(raw.points, blocks, cell_sets=sets)


@contextmanager
def _own_model() -> Iterator[None]:
    """A scratch model that leaves a caller's Gmsh, its options and Ctrl-C as they were."""
    import gmsh

    with _LOCK:
        ours = not gmsh.isInitialized()
        if ours:
            gmsh.initialize(readConfigFiles=False, interruptible=False)
        current = gmsh.model.getCurrent()
        saved = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
        try:
            for name, value in _OPTIONS.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("tcmf_fem")
            yield
        finally:
            if ours:
                gmsh.finalize()
            else:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in saved.items():
                    gmsh.option.setNumber(name, value)


def _build_directly(grid: Grid) -> meshio.Mesh:
    r, z = np.meshgrid(grid.r, grid.z)
    node = np.arange(r.size).reshape(r.shape)
    quads = np.stack([node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]], axis=-1)
    plate = int(np.searchsorted(grid.z, 0))
    paths = dict(plate=node[plate], axis=node[:, 0], side=node[:, -1], top=node[-1], bottom=node[0])

    none = np.array([], dtype=int)
    behind, ions = np.split(np.arange(grid.cells), [plate * (len(grid.r) - 1)])
    sets = {"ions": [none, ions], "behind": [none, behind]}
    lines = np.empty((0, 2), dtype=int)
    for name, path in paths.items():
        sets[name] = [len(lines) + np.arange(len(path) - 1), none]
        lines = np.r_[lines, np.c_[path[:-1], path[1:]]]
    points = np.c_[r.ravel(), z.ravel(), np.zeros(r.size)]
    return meshio.Mesh(points, [("line", lines), ("quad", quads.reshape(-1, 4))], cell_sets=sets)
