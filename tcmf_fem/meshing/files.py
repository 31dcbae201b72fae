"""Mesh files, and what ours say of the solve that they were made for."""

import json
import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path

import meshio
import numpy as np

from ..base import memory
from ..base.atomic import PathName, replacing
from ..base.errors import FileFormatError, InputError
from ..base.provenance import Document
from ..inputs.units import Length
from ..output.documents import FORMAT_VERSION, check_version
from ..physics.catalogue import restore_system
from ..physics.systems import SystemLike
from .formats import content_of, parse

#: The section in which we say what a mesh was made for. Gmsh and meshio both skip it.
_SECTION = "TcmfFem"
#: A solve takes at least this much memory for each cell.
BYTES_TO_SOLVE = 50_000
#: A file takes at most this much text for each cell.
BYTES_TO_STORE = 150
#: A file up to this size is read however little memory is free.
SMALL_FILE = 10**7


@dataclass(frozen=True)
class MadeFor:
    """What a mesh was made for, as far as its file says."""

    xi: float | None = None
    z0: float | None = None
    order: int | None = None
    closed: bool = False  #: whether the outer boundary has zero field
    model: Document | None = None  #: the system's ``parameters()``
    system: Document | None = None  #: its physical units
    background: str | None = None  #: the closure that made it, if not Poisson-Boltzmann theory
    equation: str | None = None  #: its digest, if it was a changed one

    def complete(
        self, xi: SystemLike | None, z0: Length | None, order: int | None
    ) -> tuple[SystemLike, Length, int | None]:
        """Return the user's values, with the stored ones in place of None."""
        if xi is None and self.xi is not None:
            xi = restore_system(self.xi, self.system, self.model)
        if z0 is None:
            z0 = self.z0
        if order is None:
            order = self.order
        if xi is None or z0 is None:
            raise InputError("this mesh does not say what it was made for; give xi and z0")
        return xi, z0, order

    def section(self) -> str:
        """Write this as a section of a .msh file. A .vtu file holds the same text as a comment."""
        about = {"format_version": FORMAT_VERSION, "length": "Gouy-Chapman length"} | asdict(self)
        return f"${_SECTION}\n{json.dumps(about)}\n$End{_SECTION}\n"


def write_msh(path: PathName, mesh: meshio.Mesh, made_for: MadeFor) -> None:
    """Write a mesh in Gmsh's text format 2.2, the one in which meshio keeps named groups."""
    with replacing(path) as scratch:
        meshio.gmsh.write(scratch, _with_groups(mesh), "2.2", binary=False)
        with scratch.open("a", newline="\n") as file:
            file.write(made_for.section())


def _with_groups(mesh: meshio.Mesh) -> meshio.Mesh:
    """Turn named sets into Gmsh's groups: a tag on each cell, and a name for each tag."""
    tags = [np.zeros(len(block), dtype=int) for block in mesh.cells]
    groups = {}
    for tag, (name, members) in enumerate(mesh.cell_sets.items(), start=1):
        for block, block_tags, in_block in zip(mesh.cells, tags, members, strict=True):
            if len(in_block):
                block_tags[in_block] = tag
                groups[name] = np.array([tag, block.dim])
    cell_data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    return meshio.Mesh(mesh.points, mesh.cells, cell_data=cell_data, field_data=groups)


def read_mesh(source: PathName | meshio.Mesh) -> tuple[meshio.Mesh, MadeFor]:
    """Return a user's mesh and what it was made for. One too large to solve on is refused."""
    most_cells = int(memory.available() / BYTES_TO_SOLVE)
    if isinstance(source, meshio.Mesh):
        mesh = source
        made_for = MadeFor()
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        most_bytes = max(most_cells * BYTES_TO_STORE, SMALL_FILE)
        content = content_of(path, most_bytes)
        made_for = _made_for(path, content)
        mesh = parse(path, content, most_bytes)
    else:
        raise InputError(f"mesh must be a file name or a meshio.Mesh; got {source!r}")
    cells = sum(len(block) for block in mesh.cells if block.dim >= 2)
    if cells > most_cells:
        raise InputError(f"the mesh has {cells:,} cells, and at most {most_cells:,} fit in memory")
    return mesh, made_for


def _made_for(path: Path, content: bytes) -> MadeFor:
    """Read the text of :meth:`MadeFor.section`, if the file has it."""
    section = re.search(rf"\${_SECTION}(.*?)(\$End{_SECTION}|\Z)".encode(), content, re.S)
    if not section:
        return MadeFor()
    try:
        # When Gmsh saves the file again, it breaks a long line, even within a word.
        about = json.loads(b"".join(section[1].splitlines()))
        version = about["format_version"]
        always = {key: about[key] for key in ("xi", "z0", "order", "closed")}
    except (ValueError, KeyError, TypeError):
        raise FileFormatError(f"{path} is damaged in its ${_SECTION} section") from None
    check_version(path, version)
    optional = {key: about.get(key) for key in ("model", "system", "background", "equation")}
    return MadeFor(**always, **optional)
