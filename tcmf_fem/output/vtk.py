"""VTU files and their series, for ParaView. Every quirk of meshio's writer is handled here."""

import os
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np

from ..base.atomic import PathName, replacing
from ..base.errors import InputError
from .documents import FORMAT_VERSION


def write_vtu(path: PathName, mesh: meshio.Mesh, about: dict[str, Any]) -> None:
    """``about`` holds numbers, and becomes the field data."""
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, mesh)
        tree = ElementTree.parse(scratch)
        _annotate(tree, about | {"format_version": FORMAT_VERSION})
        tree.write(scratch, encoding="utf-8", xml_declaration=True)


def write_collection(path: PathName, frames: dict[str, float]) -> None:
    """A .pvd file, from the time of each frame's file."""
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for name, time in frames.items():
        ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=xml_name(name))
    ElementTree.indent(root)
    with replacing(path) as scratch:
        ElementTree.ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)


def xml_name(name: str) -> str:
    """A file's name as ParaView will look for it: its bytes read as UTF-8, whatever the locale."""
    try:
        return os.fsencode(name).decode()
    except UnicodeError:
        raise InputError(f"cannot name {name!a} in a .pvd file; use a name in ASCII") from None


def _annotate(tree: Any, about: dict[str, Any]) -> None:
    """meshio drops field data, and names no field for ParaView to start with."""
    points = tree.find(".//PointData")
    points.set("Scalars", "density_ratio")
    if any(array.get("Name") == "electric_field" for array in points):
        points.set("Vectors", "electric_field")
    field_data = ElementTree.Element("FieldData")
    for name, value in about.items():
        numbers = np.asarray(value, dtype=float).ravel().tolist()
        layout = {"type": "Float64", "format": "ascii", "NumberOfTuples": str(len(numbers))}
        array = ElementTree.SubElement(field_data, "DataArray", {"Name": name} | layout)
        array.text, array.tail = " ".join(map(repr, numbers)), "\n"
    tree.find("UnstructuredGrid").insert(0, field_data)
