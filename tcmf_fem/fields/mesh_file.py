"""The mesh that a solve ended on, cell for cell, as a file for Gmsh or for ParaView."""

from pathlib import Path

import meshio
import numpy as np

from ..base.atomic import PathName, check_writable
from ..base.provenance import Document
from ..meshing.files import MadeFor, write_msh
from ..meshing.groups import with_groups
from ..output.vtk import write_vtu
from .field import Field
from .view import hole_box, outline


def save_mesh(path: PathName, field: Field, made_for: MadeFor) -> None:
    """Write a field's mesh in the format that the suffix of ``path`` names."""
    check_writable(path, [".msh", ".vtu"])
    problem = field.problem
    mesh = with_groups(field.space.cells, problem.system)
    if Path(path).suffix.lower() == ".msh":
        write_msh(path, mesh, made_for)
        return

    hole = outline(field, hole_box(field))
    about: Document = {
        "xi": problem.xi,
        "z0": problem.z0,
        "order": made_for.order,
        "test_charge": [0, problem.z0, 0],
        "hole_radius": hole.radius,
        "hole_bottom": hole.bottom,
        "hole_top": hole.top,
        "unit of length: Gouy-Chapman length": 1,
    }
    if problem.changes:
        about["equation: changed"] = 1
    write_vtu(path, _with_fields(mesh, field), about, comment=made_for.section())


def _with_fields(mesh: meshio.Mesh, field: Field) -> meshio.Mesh:
    """Leave out a mesh's named lines. Give each node its ψ, and each cell its error and region."""
    _lines, cells = mesh.cells
    r, z, _ = mesh.points.T
    heights = field.space.cells.corners[..., 1].mean(axis=1)
    regions = field.problem.system.region(heights).astype(np.int32)
    return meshio.Mesh(
        mesh.points,
        [cells],
        point_data={"psi": field.psi(r, z)},
        cell_data={"error_indicator": [field.indicator], "region": [regions]},
    )
