"""A field as a VTU file."""

import math
from typing import Any

import numpy as np

from ..base.atomic import PathName
from ..output.vtk import write_vtu
from ..physics.physical import PhysicalSystem
from . import cells
from .field import Field
from .values import clip_radius
from .view import hole_box, outline


def export(
    field: Field,
    path: PathName,
    about: dict[str, Any],
    whole_cell: bool,
    revolve: bool,
    units: PhysicalSystem | None,
) -> None:
    hole = hole_box(field)
    box = field.space.mesh.walls if whole_cell else hole
    mesh = cells.revolved(field, box) if revolve else cells.flat(field, box, about["tol"])

    length, density = (units.gouy_chapman_nm, units.density_mol_per_l) if units else (1, 1)
    mesh.points *= length
    mesh.point_data["density"] *= density
    mesh.point_data["log10_density"] += math.log10(density)
    mesh.point_data["electric_field"] /= length

    # meshio cannot read a string array back, so each unit is the name of its conversion factor.
    mu, n = ("nm", "mol/L") if units else ("Gouy-Chapman length", "2 pi l_B sigma^2")
    parameters = field.problem.system.parameters()
    places = {
        "test_charge": np.eye(3)[2 if revolve else 1] * field.problem.z0 * length,
        **{f"hole_{side}": x * length for side, x in outline(field, hole)._asdict().items()},
        "clip_radius": clip_radius(field.problem) * length,
        f"closure: {field.closure}": 1,
        f"system: {parameters.pop('name')}": 1,
        **{name: float(x) for name, x in parameters.items() if x is not None},
        f"unit of length: {mu}": length,
        f"unit of density: {n}": density,
        "unit of potential: kT per counterion": 1,
        f"unit of electric_field: kT per counterion and {mu}": 1 / length,
    }
    write_vtu(path, mesh, about | places)
