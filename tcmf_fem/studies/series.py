"""A series of VTU files over the height of the test charge, for ParaView's play button."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import coordinate
from ..base.atomic import PathName, check_writable
from ..base.errors import InputError
from ..base.limits import Progress
from ..output.progress import shows_progress
from ..output.vtk import write_collection, xml_name
from ..physics.physical import check_units
from ..physics.systems import SystemLike, as_system
from ..physics.units import Lengths, reduced
from ..profiles.compute import density_profile
from ..solving.solve import solve

FRAMES = 24


@shows_progress("frames")
def save_series(
    xi: SystemLike,
    path: PathName,
    z0: Lengths | None = None,
    tol: float | None = None,
    *,
    closure: str | None = None,
    cells: str | None = None,
    whole_cell: bool = False,
    revolve: bool = False,
    physical_units: bool = False,
    progress: Progress | None = None,
) -> None:
    """Write ``name.pvd``, whose time is z₀, and its frames in the folder ``name_frames``.

    By default the charge rises from the plate until its hole is a sphere. With a ``closure``,
    or ions with a diameter, each frame is ``p.solve(z0)`` of that profile. ``tol`` is 1e-4, or
    1e-3 with a diameter. The other options are those of :meth:`Solution.save_vtu`.
    """
    system = as_system(xi)
    coupling, units = system.xi, system.physical
    sized = system.electrolyte.sized
    tol = 1e-4 if tol is None and not sized else tol
    if sized and (whole_cell or revolve):
        raise InputError("whole_cell and revolve are not supported for ions with a diameter")
    if z0 is None:
        near = 0.3 * math.sqrt(coupling or 1)
        z0 = near * np.sinh(np.linspace(0, math.asinh(max(20 * near, 6 * coupling) / near), FRAMES))
        end = min(system.geometry.end, 8 * system.electrolyte.debye_length if sized else math.inf)
        z0 = system.least_height + z0 * min(0.999 * end / z0[-1], 1)
    heights = [system.height(z) for z in np.unique(coordinate("z0", reduced("z0", z0, units)))]
    if not heights:
        raise InputError("z0 must hold at least one height")
    check_units(units, physical_units)
    xml_name(Path(path).name)
    check_writable(path, [".pvd"])
    folder = Path(path).parent
    names = [f"{Path(path).stem}_frames/{k:03}.vtu" for k in range(len(heights))]
    check_writable(folder / names[0])

    # Every solve comes first, so that a missed tolerance leaves an older series whole.
    how: dict[str, Any] = {"cells": cells} if cells else {}
    if closure is None and not sized:
        solutions: list[Any] = [solve(xi, z, tol, **how) for z in heights]
    else:
        profile = density_profile(xi, tol, closure=closure)
        solutions = [profile.solve(z, **how) for z in heights]
    view = {} if sized else {"whole_cell": whole_cell, "revolve": revolve}
    for done, (solution, name) in enumerate(zip(solutions, names, strict=True), 1):
        solution.save_vtu(folder / name, physical_units=physical_units, **view)
        if progress:
            progress(done, len(names))
    length = units.gouy_chapman_nm if units and physical_units else 1
    write_collection(path, {name: z * length for name, z in zip(names, heights, strict=True)})
