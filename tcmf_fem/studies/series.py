"""A series of VTU files over the height of the test charge, for ParaView's play button."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..base import limits
from ..base.arrays import Array, coordinate
from ..base.atomic import PathName, check_writable
from ..base.errors import InputError
from ..base.limits import Progress
from ..fem.terms import Term
from ..inputs.physical import check_units
from ..inputs.units import Lengths
from ..output.progress import shows_progress
from ..output.vtk import write_collection, xml_name
from ..physics.system import System
from ..physics.systems import SystemLike, as_system
from ..profiles.compute import density_profile
from ..solving.solve import solve

if TYPE_CHECKING:
    from ..extensions.hnc.neighbours import Neighbours
    from ..solving.solution import Solution

#: The usual number of heights.
FRAMES = 24
#: Pictures of point ions need no tighter ``tol`` than this.
POINT_ION_TOL = 1e-4


@shows_progress("frames")
def save_series(
    xi: SystemLike,
    path: PathName,
    z0: Lengths | None = None,
    tol: float | None = None,
    *,
    closure: str | None = None,
    cells: str | None = None,
    term: Term | None = None,
    whole_cell: bool = False,
    revolve: bool = False,
    physical_units: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write ``name.pvd``, whose time is z₀, and its frames in the folder ``name_frames``.

    By default the charge rises from the plate until its hole is a sphere. With a ``closure``,
    or ions with a diameter, each frame is :meth:`Profile.solve` of that profile. ``tol`` is 1e-4,
    or 1e-3 with a diameter. ``cells`` and ``term`` are those of :func:`solve`, and the other
    options those of :meth:`Solution.save_vtu`.
    """
    system = as_system(xi)
    sized = system.electrolyte.sized
    view = {"physical_units": physical_units}
    if not sized:
        view |= {"whole_cell": whole_cell, "revolve": revolve}
    elif whole_cell or revolve:
        raise InputError("whole_cell and revolve are not supported for ions with a diameter")
    heights = _heights(system, z0)
    check_units(system.physical, physical_units)
    names = _frame_names(Path(path), len(heights))

    # Every solve comes first, so that a missed tolerance leaves an older series whole.
    frames = _solve_frames(xi, heights, tol, closure, cells, term)
    for index, (frame, name) in enumerate(zip(frames, names, strict=True)):
        frame.save_vtu(Path(path).parent / name, **view)
        if progress:
            progress(index + 1, len(frames))

    length = 1.0
    if system.physical and physical_units:
        length = system.physical.gouy_chapman_nm
    times = {name: z * length for name, z in zip(names, heights, strict=True)}
    write_collection(path, times)


def _heights(system: System, z0: Lengths | None) -> list[float]:
    """Check the user's heights, or the usual ones, and put them in order."""
    if z0 is None:
        z0 = _usual_heights(system)
    ascending = np.unique(coordinate("z0", system.length("z0", z0)))
    if not len(ascending):
        raise InputError("z0 must hold at least one height")
    return [system.height(z) for z in ascending]


def _usual_heights(system: System) -> Array:
    """Space heights evenly while the hole touches the plate, and by equal factors above that.

    The hole leaves the plate at about √Ξ, and is a sphere from about 6Ξ. The heights are
    scaled down if the system, or the layer of ions with a diameter, ends sooner.
    """
    even_up_to = 0.3 * math.sqrt(system.xi or 1)
    highest = max(20 * even_up_to, 6 * system.xi)
    heights = even_up_to * np.sinh(np.linspace(0, math.asinh(highest / even_up_to), FRAMES))

    end = system.geometry.end
    if system.electrolyte.sized:
        end = min(end, 8 * system.electrolyte.debye_length)
    shrinking = min(0.999 * end / heights[-1], 1)  # to just short of the end
    return system.least_height + shrinking * heights


def _frame_names(path: Path, count: int) -> list[str]:
    """Name the frames' files relative to the series' folder, and check that all can be written."""
    xml_name(path.name)  # refuses a name that a .pvd file cannot hold
    check_writable(path, [".pvd"])
    names = [f"{path.stem}_frames/{index:03}.vtu" for index in range(count)]
    check_writable(path.parent / names[0])
    return names


def _solve_frames(
    xi: SystemLike,
    heights: list[float],
    tol: float | None,
    closure: str | None,
    cells: str | None,
    term: Term | None,
) -> Sequence["Solution | Neighbours"]:
    """Solve for the ions around one at each height, in a closure's profile if there is one."""
    system = as_system(xi)
    if not system.electrolyte.sized:
        if tol is None:
            tol = max(POINT_ION_TOL, limits.tolerance_at(None, system.name))
        if closure is None:
            return [solve(xi, z, tol, cells=cells, term=term) for z in heights]

    profile = density_profile(xi, tol, closure=closure, term=term)
    if cells:  # ions with a diameter refuse this option, even as None
        return [profile.solve(z, cells=cells) for z in heights]
    return [profile.solve(z) for z in heights]
