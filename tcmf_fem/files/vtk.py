"""VTU files for ParaView. Every quirk of meshio's writer is handled here."""

import math
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from ..fields import cells
from ..fields.values import clip_radius
from ..fields.view import hole_box
from ..solution import RESULTS, Solution
from ..system import check_units
from .atomic import PathName, check_writable, replacing
from .documents import FORMAT_VERSION


def save_vtu(
    solution: Solution, path: PathName, whole_cell: bool, revolve: bool, physical_units: bool
) -> None:
    check_writable(path, [".vtu"])
    check_units(solution.system, physical_units)
    hole = hole_box(solution)
    box = solution._space.grid.walls if whole_cell else hole
    mesh = (cells.revolved if revolve else cells.flat)(solution, box)

    system = solution.system if physical_units else None
    length, density = (system.gouy_chapman_nm, system.density_mol_per_l) if system else (1, 1)
    mesh.points *= length
    mesh.point_data["density"] *= density
    mesh.point_data["log10_density"] += math.log10(density)
    mesh.point_data["electric_field"] /= length

    # meshio cannot read a string array back, so each unit is the name of its conversion factor.
    mu, n = ("nm", "mol/L") if system else ("Gouy-Chapman length", "2 pi l_B sigma^2")
    about = {name: getattr(solution, name) for name in ("xi", "z0", "tol", "closed", *RESULTS)}
    about |= {
        "format_version": FORMAT_VERSION,
        "test_charge": np.eye(3)[2 if revolve else 1] * solution.z0 * length,
        **{f"hole_{side}": x * length for side, x in hole._asdict().items()},
        "clip_radius": clip_radius(solution._problem) * length,
        f"unit of length: {mu}": length,
        f"unit of density: {n}": density,
        "unit of potential: kT per counterion": 1,
        f"unit of electric_field: kT per counterion and {mu}": 1 / length,
    }
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, mesh)
        tree = ElementTree.parse(scratch)
        _annotate(tree, about)
        tree.write(scratch, encoding="utf-8", xml_declaration=True)


def _annotate(tree: Any, about: dict[str, Any]) -> None:
    """meshio drops field data, and names no field for ParaView to start with."""
    tree.find(".//PointData").attrib.update(Scalars="density_ratio", Vectors="electric_field")
    field_data = ElementTree.Element("FieldData")
    for name, value in about.items():
        numbers = np.asarray(value, dtype=float).ravel().tolist()
        layout = {"type": "Float64", "format": "ascii", "NumberOfTuples": str(len(numbers))}
        array = ElementTree.SubElement(field_data, "DataArray", {"Name": name} | layout)
        array.text, array.tail = " ".join(map(repr, numbers)), "\n"
    tree.find("UnstructuredGrid").insert(0, field_data)
