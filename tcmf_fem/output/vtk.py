"""VTU files and their series, for ParaView. Every quirk of meshio's writer is handled here."""

import os
from collections.abc import Mapping
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import meshio
import numpy as np
from numpy.typing import ArrayLike

from ..base.atomic import PathName, replacing
from ..base.errors import InputError
from .documents import FORMAT_VERSION


def write_vtu(
    path: PathName, mesh: meshio.Mesh, about: Mapping[str, ArrayLike], comment: str = ""
) -> None:
    """Write a mesh with its fields, and the numbers in ``about`` as its field data.

    meshio drops field data and names no field for ParaView to start with, so both are added to
    the file that it wrote. So is any ``comment``, which readers skip.
    """
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, mesh)
        tree = ElementTree.parse(scratch)
        (grid,) = tree.iter("UnstructuredGrid")
        grid.insert(0, _field_data({**about, "format_version": FORMAT_VERSION}))
        if comment:
            tree.getroot().insert(0, ElementTree.Comment(comment))
        (point_data,) = tree.iter("PointData")
        if "density_ratio" in mesh.point_data:
            point_data.set("Scalars", "density_ratio")
        if "electric_field" in mesh.point_data:
            point_data.set("Vectors", "electric_field")
        tree.write(scratch, encoding="utf-8", xml_declaration=True)


def write_collection(path: PathName, frames: Mapping[str, float]) -> None:
    """Write a .pvd file, given the name of each frame's file and its time."""
    root = Element("VTKFile", type="Collection", version="0.1")
    collection = SubElement(root, "Collection")
    for name, time in frames.items():
        SubElement(collection, "DataSet", timestep=repr(time), file=xml_name(name))
    ElementTree.indent(root)
    with replacing(path) as scratch:
        ElementTree.ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)


def xml_name(name: str) -> str:
    """Spell a file's name as ParaView will look for it: its bytes as UTF-8, whatever the locale."""
    try:
        return os.fsencode(name).decode()
    except UnicodeError:
        raise InputError(f"cannot name {name!a} in a .pvd file; use a name in ASCII") from None


def _field_data(about: Mapping[str, ArrayLike]) -> Element:
    """Make the XML element that holds each value as an array of floats."""
    field_data = Element("FieldData")
    for name, value in about.items():
        numbers = np.asarray(value, dtype=float).ravel().tolist()
        array = SubElement(field_data, "DataArray", Name=name, type="Float64", format="ascii")
        array.set("NumberOfTuples", str(len(numbers)))
        array.text = " ".join(map(repr, numbers))
        array.tail = "\n"
    return field_data
