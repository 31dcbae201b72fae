"""A field as a VTU file, with its units and with what a viewer needs to frame it."""

import math

import meshio
from numpy.typing import ArrayLike

from ..base.atomic import PathName
from ..base.provenance import Document
from ..inputs.physical import PhysicalSystem
from ..output.vtk import write_vtu
from ..physics.chart import Region
from ..physics.problem import Problem
from . import cells
from .field import Field, closure_of
from .values import clip_radius
from .view import hole_box, outline


def export(
    field: Field,
    path: PathName,
    about: Document,
    *,
    whole_cell: bool,
    revolve: bool,
    physical: PhysicalSystem | None,
) -> None:
    """Sample an axisymmetric field and write it. ``about`` holds the solve's numbers."""
    hole = hole_box(field)
    box = field.space.mesh.domain if whole_cell else hole
    mesh = cells.revolved(field, box) if revolve else cells.flat(field, box, about["tol"])
    write_fields(path, mesh, field.problem, outline(field, hole), about, physical)


def write_fields(
    path: PathName,
    mesh: meshio.Mesh,
    problem: Problem,
    hole: Region,
    about: Document,
    physical: PhysicalSystem | None,
) -> None:
    """Write sampled fields, in nm and mol/L if there is a physical system.

    The file's *field data* describe it as a whole. They are the numbers in ``about``, the box
    ``hole`` that a viewer should frame, the system and the units.

    Field data can hold only numbers, since meshio cannot read an array of strings back. So a word
    is stored as the name of an array, and a unit as the name of its conversion factor.
    """
    length, length_unit = 1.0, "Gouy-Chapman length"
    density, density_unit = 1.0, "2 pi l_B sigma^2"
    if physical:
        length, length_unit = physical.gouy_chapman_nm, "nm"
        density, density_unit = physical.density_mol_per_l, "mol/L"
    mesh.points *= length
    mesh.point_data["density"] *= density
    mesh.point_data["log10_density"] += math.log10(density)
    mesh.point_data["electric_field"] /= length
    if problem.changes and problem.changes.no_density:  # Boltzmann's law does not give it
        mesh.point_data["boltzmann_factor"] = mesh.point_data.pop("density_ratio")
        del mesh.point_data["density"], mesh.point_data["log10_density"]

    height = problem.z0 * length
    is_solid = mesh.cells[0].type == "hexahedron"
    places: dict[str, ArrayLike] = {
        "test_charge": [0, 0, height] if is_solid else [0, height, 0],
        "hole_radius": hole.radius * length,
        "hole_bottom": hole.bottom * length,
        "hole_top": hole.top * length,
        "clip_radius": clip_radius(problem) * length,
    }
    parameters = problem.system.parameters()
    names = {f"closure: {closure_of(problem)}": 1, f"system: {parameters.pop('name')}": 1}
    system = {name: float(value) for name, value in parameters.items() if value is not None}
    units = {
        f"unit of length: {length_unit}": length,
        f"unit of density: {density_unit}": density,
        "unit of potential: kT per counterion": 1,
        f"unit of electric_field: kT per counterion and {length_unit}": 1 / length,
    }
    write_vtu(path, mesh, {**about, **places, **names, **system, **units})
