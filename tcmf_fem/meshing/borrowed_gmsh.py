"""Meshing inside a Gmsh that the caller has started, without a trace of either on the other."""

import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from .gmsh_process import option_defaults


@contextmanager
def borrowed_gmsh(our_options: Collection[str]) -> Iterator[None]:
    """Use the Gmsh that a caller has started, with default options, and put all back afterwards."""
    import gmsh

    model = gmsh.model.getCurrent()
    options = {name: gmsh.option.getNumber(name) for name in our_options}
    # One of the module's globals is the only reference to the caller's size callback, which ours
    # would replace and so free. Its name is private, so all of them are kept.
    module_globals = dict(vars(gmsh))
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        for name, default in option_defaults(_changed_options(our_options)).items():
            options[name] = gmsh.option.getNumber(name)
            gmsh.option.setNumber(name, default)
        with _bounding_box_kept():
            yield
    finally:
        vars(gmsh).update(module_globals)
        gmsh.model.setCurrent(model)
        for name, value in options.items():
            gmsh.option.setNumber(name, value)


def _changed_options(our_options: Collection[str]) -> tuple[str, ...]:
    """Name the options for geometry and meshes that a caller has changed, apart from our own.

    Gmsh tells them only by writing them to a file.
    """
    import gmsh

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "changed.opt")
        gmsh.write(str(path))
        text = path.read_text(errors="replace")
    numeric = re.findall(r"(?m)^((?:Geometry|Mesh)\.\w+) = [-\d](?!.*read-only)", text)
    return tuple(name for name in numeric if name not in our_options)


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
