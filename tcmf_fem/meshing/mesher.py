"""Starting Gmsh through pygmsh, and having it make triangles."""

import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Array, Indices
from ..base.errors import MesherWarning, TCMFError
from ..base.process import preserved
from .borrowed_gmsh import borrowed_gmsh

if TYPE_CHECKING:
    from pygmsh.common.line import Line
    from pygmsh.geo import Geometry

_LOCK = threading.Lock()  # two threads inside Gmsh crash the process

#: Gmsh's options while it makes one of our meshes. All others for meshing have their defaults.
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "General.AbortOnError": 2,  # by an exception
    # Gmsh merges nodes that are closer than this times the size of the domain.
    "Geometry.Tolerance": 1e-14,
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 6,  # frontal Delaunay
    # Sizes come from the size field alone, and span many decades.
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.LcIntegrationPrecision": 1e-3,
    "Mesh.RandomFactor": 1e-14,
}


_DEBIAN_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 "
    "libxinerama1 libgomp1"
)


@cache
def mesher() -> str:
    """Name what makes meshes: ``"pygmsh"``, or ``"direct"`` after a warning if Gmsh fails."""
    try:
        import pygmsh  # noqa: F401
    except ImportError as error:
        _warn_of_no_gmsh(error, cure="pip install gmsh pygmsh, if this platform has a wheel")
    except OSError as error:
        cure = "install that system library"
        if sys.platform == "linux":
            cure += f" (Debian: apt install {_DEBIAN_LIBRARIES})"
        _warn_of_no_gmsh(error, cure)
    else:
        return "pygmsh"
    return "direct"


def _warn_of_no_gmsh(error: Exception, cure: str) -> None:
    reason = " ".join(str(error).split())
    warnings.warn(
        f"Gmsh did not load ({reason}), so the same grid is built directly. To use Gmsh, {cure}.",
        MesherWarning,
        stacklevel=3,
    )


def triangles(
    levels: Sequence[float],
    columns: Sequence[float],
    nodes: Sequence[complex],
    size: Callable[[complex], float],
    edges: Sequence[tuple[complex, complex]] = (),
) -> tuple[Array, Indices]:
    """Have Gmsh fill a rectangle with triangles, and return their nodes and cells.

    Args:
        levels: The heights y of the bottom, of each line that edges must follow, and of the top.
        columns: The x of the nodes on those lines, from the left side to the right one.
        nodes: Further places x + iy that must be nodes.
        size: The length that an edge should have at a place x + iy.
        edges: Pairs of ``nodes`` that an edge must join.
    """
    if mesher() != "pygmsh":
        raise TCMFError('cells = "triangles" needs Gmsh, which did not load')
    failures: list[BaseException] = []

    def callback(_dimension: int, _tag: int, x: float, y: float, *_: float) -> float:
        if not failures:
            try:
                return size(complex(x, y))
            except BaseException as error:  # Gmsh would swallow it, Ctrl-C included
                failures.append(error)
        return columns[-1]  # the largest cells let Gmsh finish soonest

    with own_model() as geometry:
        _add_strips(geometry, levels, columns, nodes, edges)
        geometry.set_mesh_size_callback(callback)
        made = geometry.generate_mesh(dim=2)
    if failures:
        raise failures[0]
    return made.points[:, :2], made.get_cells_type("triangle").astype(np.intp)


def _add_strips(
    geometry: "Geometry",
    levels: Sequence[float],
    columns: Sequence[float],
    nodes: Sequence[complex],
    edges: Sequence[tuple[complex, complex]],
) -> None:
    """Describe the rectangle of :func:`triangles` as one surface between each two levels."""
    sides = (columns[0], columns[-1])

    @cache
    def point(x: float, y: float) -> object:
        return geometry.add_point([x, y, 0])

    def path(places: list[tuple[float, float]]) -> list["Line"]:
        return [geometry.add_line(point(*start), point(*end)) for start, end in pairwise(places)]

    def single_edges(places: list[tuple[float, float]]) -> list["Line"]:
        """Make a path on which Gmsh adds no nodes."""
        lines = path(places)
        for line in lines:
            geometry.set_transfinite_curve(line, 2, "Progression", 1)
        return lines

    across = {}
    for y in levels[1:-1]:
        across[y] = single_edges([(x, y) for x in columns])
    for y in (levels[0], levels[-1]):
        across[y] = path([(x, y) for x in sides])

    for low, high in pairwise(levels):
        inside = sorted((node.real, node.imag) for node in nodes if low < node.imag < high)
        upwards = []
        for side in sides:
            on_side = [(x, y) for x, y in inside if x == side]
            upwards.append(path([(side, low), *on_side, (side, high)]))
        left, right = upwards
        way_back = [-line for line in reversed(left + across[high])]
        outline = geometry.add_curve_loop(across[low] + right + way_back)
        surface = geometry.add_plane_surface(outline)
        for x, y in inside:
            if x not in sides:
                geometry.in_surface(point(x, y), surface)
        for start, end in edges:
            if low < start.imag < high:
                (edge,) = single_edges([(start.real, start.imag), (end.real, end.imag)])
                geometry.in_surface(edge, surface)


@contextmanager
def own_model() -> Iterator["Geometry"]:
    """Open a scratch model that leaves a caller's Gmsh, and the process, as they were."""
    import gmsh
    import pygmsh

    with _LOCK:
        session = borrowed_gmsh(_OPTIONS) if gmsh.isInitialized() else _fresh_gmsh()
        with session:
            for name, value in _OPTIONS.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("tcmf_fem")
            try:
                yield pygmsh.geo.Geometry()  # its own context manager would reset Gmsh
            finally:
                gmsh.model.remove()


@contextmanager
def _fresh_gmsh() -> Iterator[None]:
    """Start Gmsh without the user's settings, and end it afterwards."""
    import gmsh

    with preserved("PATH", "PYTHONPATH"):
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        yield
    finally:
        gmsh.finalize()
