"""Meshes from pygmsh. Every quirk of Gmsh and pygmsh is handled here."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..base.arrays import Array, Indices
from ..base.errors import MesherWarning, TCMFError
from ..base.process import preserved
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
    "Mesh.Algorithm": 6,
    "Mesh.RecombineAll": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    # Sizes come from the size field alone, and span many decades.
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.LcIntegrationPrecision": 1e-3,
    "Mesh.RandomFactor": 1e-14,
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


def rectangles(grid: Grid) -> tuple[Array, Indices]:
    """The nodes and cells of a grid. Both run through z fastest, and all cells point one way."""
    r, z = np.meshgrid(grid.r, grid.z, indexing="ij")
    nodes, number = np.c_[r.ravel(), z.ravel()], np.arange(r.size).reshape(r.shape)
    cells = np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=-1)
    if mesher() == "pygmsh":
        made = _extrude(grid)  # Gmsh raises nothing when a mesh degenerates
        if made.shape != nodes.shape or not np.allclose(made, nodes, rtol=1e-14, atol=0):
            raise TCMFError("Gmsh did not return the mesh that was asked for; check its options")
        nodes = made
    return nodes, cells.reshape(-1, 4)


def _extrude(grid: Grid) -> Array:
    """Sweep a point along r to make the plate, then the plate up and down, in graded layers."""
    import pygmsh

    def sweep(entity: Any, direction: Array, lines: Array) -> Any:
        layers, heights = [1] * (len(lines) - 1), list(lines[1:] / lines[-1])
        return geometry.extrude(entity, lines[-1] * direction, layers, heights, recombine=True)

    along_r, along_z, _ = np.eye(3)
    with _own_model():
        geometry = pygmsh.geo.Geometry()  # its own context manager would reset Gmsh
        _, plate, _ = sweep(geometry.add_point([0, 0, 0]), along_r, grid.r)
        sweep(plate, along_z, grid.z[grid.z >= 0])
        sweep(plate, along_z, grid.z[grid.z <= 0][::-1])
        raw = geometry.generate_mesh(dim=2)
    # Extrusion leaves second copies of the corners, which no cell uses.
    return np.unique(raw.points[raw.get_cells_type("quad"), :2].reshape(-1, 2), axis=0)


def triangles(
    levels: Sequence[float],
    columns: Sequence[float],
    nodes: Sequence[complex],
    size: Callable[[complex], float],
) -> tuple[Array, Indices]:
    """Nodes and cells that fill a rectangle, from the first to the last level and column.

    Edges run along the inner ``levels``, from column to column. The ``nodes``, as x + iy, are
    part of the mesh, and elsewhere ``size`` is the wanted length of an edge.
    """
    if mesher() != "pygmsh":
        raise TCMFError('cells = "triangles" needs Gmsh, which did not load')
    import pygmsh

    failures: list[BaseException] = []

    def callback(_dim: int, _tag: int, r: float, z: float, *_: float) -> float:
        try:
            return columns[-1] if failures else size(complex(r, z))
        except BaseException as error:  # Gmsh would swallow it, Ctrl-C included
            failures.append(error)
            return columns[-1]

    with _own_model():
        geometry, ends = pygmsh.geo.Geometry(), (columns[0], columns[-1])
        point = cache(lambda x, y: geometry.add_point([x, y, 0]))

        def path(places: list[tuple[float, float]]) -> list[Any]:
            return [geometry.add_line(point(*a), point(*b)) for a, b in pairwise(places)]

        across = {y: path([(x, y) for x in columns]) for y in levels[1:-1]}
        for line in (line for lines in across.values() for line in lines):
            geometry.set_transfinite_curve(line, 2, "Progression", 1)
        across |= {y: path([(x, y) for x in ends]) for y in (levels[0], levels[-1])}
        for low, high in pairwise(levels):
            inside = sorted((p.real, p.imag) for p in nodes if low < p.imag < high)
            left, right = (
                path([(x, low), *(p for p in inside if p[0] == x), (x, high)]) for x in ends
            )
            loop = across[low] + right + [-line for line in reversed(left + across[high])]
            surface = geometry.add_plane_surface(geometry.add_curve_loop(loop))
            for place in (p for p in inside if p[0] not in ends):
                geometry.in_surface(point(*place), surface)
        geometry.set_mesh_size_callback(callback)
        raw = geometry.generate_mesh(dim=2)
    if failures:
        raise failures[0]
    return raw.points[:, :2], raw.get_cells_type("triangle").astype(np.intp)


@contextmanager
def _own_model() -> Iterator[None]:
    """A scratch model that leaves a caller's Gmsh, its options and the process as they were."""
    import gmsh

    with _LOCK:
        ours = not gmsh.isInitialized()
        if ours:
            with preserved("PATH", "PYTHONPATH"):
                gmsh.initialize(readConfigFiles=False, interruptible=False)
        current = gmsh.model.getCurrent()
        # Gmsh's module holds the only reference to a size callback, and ours would free it.
        theirs = getattr(gmsh, "api_callback_", None)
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
                gmsh.api_callback_ = theirs
                gmsh.model.setCurrent(current)
                for name, value in saved.items():
                    gmsh.option.setNumber(name, value)
