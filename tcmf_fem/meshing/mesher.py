"""Meshes from pygmsh. Every quirk of Gmsh and pygmsh is handled here."""

import re
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Array, Indices
from ..base.errors import MesherWarning, TCMFError
from ..base.process import preserved
from .grid import Grid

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

#: Gmsh's nodes lie on the lines that it was given to within this, relatively.
_ROUND_OFF = 1e-14

_DEBIAN_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 "
    "libxinerama1 libgomp1"
)

#: A program that has Gmsh read the first of two files, and write the second in format 2.2.
_CONVERT = """
import sys, gmsh
gmsh.initialize(readConfigFiles=False)
gmsh.merge(sys.argv[1])
for option, value in {"MshFileVersion": 2.2, "Binary": 1, "SaveAll": 1}.items():
    gmsh.option.setNumber(f"Mesh.{option}", value)
gmsh.write(sys.argv[2])
"""

#: A program that prints the defaults of the options that it is given.
_PRINT_DEFAULTS = """
import sys, gmsh
gmsh.initialize(readConfigFiles=False)
print(*map(gmsh.option.getNumber, sys.argv[1:]))
"""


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
    if not (same_cells and np.allclose(nodes, direct_nodes, rtol=_ROUND_OFF, atol=0)):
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
    with _own_model() as geometry:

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

    with _own_model() as geometry:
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


def convert(content: bytes) -> bytes | None:
    """Have Gmsh rewrite a mesh file in a form that meshio reads. Return None if it cannot.

    Gmsh runs in a process of its own, since a bad file can crash it. The caller must know that
    the file is a mesh: Gmsh would run any other text as a script.
    """
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "given.msh")
        target = Path(folder, "converted.msh")
        source.write_bytes(content)
        if _run_apart(_CONVERT, str(source), str(target)).returncode:
            return None
        return target.read_bytes()


def _run_apart(program: str, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    """Run a Python program in a process of its own, and so with a Gmsh of its own."""
    command = [sys.executable, "-P", "-c", program, *arguments]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)


@contextmanager
def _own_model() -> Iterator["Geometry"]:
    """Open a scratch model that leaves a caller's Gmsh, and the process, as they were."""
    import gmsh
    import pygmsh

    with _LOCK:
        session = _borrowed_gmsh() if gmsh.isInitialized() else _fresh_gmsh()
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


@contextmanager
def _borrowed_gmsh() -> Iterator[None]:
    """Use the Gmsh that a caller has started, with default options, and put all back afterwards."""
    import gmsh

    model = gmsh.model.getCurrent()
    options = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
    # One of the module's globals is the only reference to the caller's size callback, which ours
    # would replace and so free. Its name is private, so all of them are kept.
    module_globals = dict(vars(gmsh))
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        for name, default in _defaults(_changed_options()).items():
            options[name] = gmsh.option.getNumber(name)
            gmsh.option.setNumber(name, default)
        with _bounding_box_kept():
            yield
    finally:
        vars(gmsh).update(module_globals)
        gmsh.model.setCurrent(model)
        for name, value in options.items():
            gmsh.option.setNumber(name, value)


def _changed_options() -> tuple[str, ...]:
    """Name the options for geometry and meshes that a caller has changed, apart from our own.

    Gmsh tells them only by writing them to a file.
    """
    import gmsh

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "changed.opt")
        gmsh.write(str(path))
        text = path.read_text(errors="replace")
    numeric = re.findall(r"(?m)^((?:Geometry|Mesh)\.\w+) = [-\d](?!.*read-only)", text)
    return tuple(name for name in numeric if name not in _OPTIONS)


@cache
def _defaults(names: tuple[str, ...]) -> dict[str, float]:
    """Ask another Gmsh for defaults. ``restoreDefaults`` would also reset the caller's views."""
    if not names:
        return {}
    finished = _run_apart(_PRINT_DEFAULTS, *names)
    if finished.returncode:
        raise TCMFError(f"cannot find Gmsh's default of {names[0]}; call gmsh.finalize() first")
    return dict(zip(names, map(float, finished.stdout.split()), strict=True))


@contextmanager
def _bounding_box_kept() -> Iterator[None]:
    """Put back the box from which Gmsh takes the default size of a caller's cells.

    All models share that box. It cannot be set, but follows the last model that was synchronised.
    """
    import gmsh

    low = [gmsh.option.getNumber(f"General.Min{axis}") for axis in "XYZ"]
    high = [gmsh.option.getNumber(f"General.Max{axis}") for axis in "XYZ"]
    try:
        yield
    finally:
        gmsh.model.add("tcmf_fem")
        gmsh.model.geo.addPoint(*low)
        gmsh.model.geo.addPoint(*high)
        gmsh.model.geo.synchronize()
        gmsh.model.remove()
