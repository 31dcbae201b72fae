"""A user's list of meshes as the levels of a convergence study."""

from collections.abc import Sequence

import meshio

from ..base.errors import InputError
from ..inputs.units import Length
from ..meshing.files import MadeFor, read_mesh
from ..physics.systems import SystemLike
from ..solving.solve import MeshSource
from .rates import FEWEST_LEVELS


def is_list_of_levels(meshes: Sequence[MeshSource], vary: str, levels: int | None) -> bool:
    """Say whether a list holds a mesh for each level, or only the first. Refuse any other list."""
    if len(meshes) == 1:
        return False
    if len(meshes) < FEWEST_LEVELS or None in meshes:
        given = sum(mesh is not None for mesh in meshes)
        raise InputError(f"give one mesh to subdivide, or three or more as the levels; got {given}")
    if vary != "mesh":
        raise InputError(f'vary = "{vary}" takes one mesh; several are a study of the mesh')
    if levels is not None:
        raise InputError("several meshes are the levels of the study, so leave out levels")
    return True


def read_levels(
    sources: Sequence[MeshSource], xi: SystemLike | None, z0: Length | None, *, closed: bool
) -> tuple[list[meshio.Mesh], MeshSource]:
    """Read the meshes. Also return the one whose file supplies what the user left out.

    All files that name a problem must agree on the part of it that the user left out.
    """
    meshes, records = zip(*map(read_mesh, sources), strict=True)
    problems = {
        source: _left_to_file(record, xi, z0, closed=closed)
        for source, record in zip(sources, records, strict=True)
        if record.xi is not None
    }
    leading = next(iter(problems), meshes[0])
    for source, problem in problems.items():
        for name, value in problem.items():
            if value != problems[leading][name]:
                raise InputError(
                    f"{leading} and {source} were made for different problems, which differ in "
                    f"{name}; a study needs meshes of one problem"
                )
    return list(meshes), leading


def _left_to_file(
    record: MadeFor, xi: SystemLike | None, z0: Length | None, *, closed: bool
) -> dict[str, object]:
    """Collect what a file says of its problem, as far as the user's arguments leave that open."""
    problem: dict[str, object] = {}
    if xi is None:
        problem["xi"] = record.xi
        problem["the system"], _, _ = record.complete(xi, z0, order=None)
        problem["the background"] = record.background
    if z0 is None:
        problem["z0"] = record.z0
    if not closed:
        problem["whether the cell is closed"] = record.closed
    return problem
