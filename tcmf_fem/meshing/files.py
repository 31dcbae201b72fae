"""Mesh files. Every quirk of meshio's readers is handled here."""

import codecs
import io
import json
import os
import re
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from ..base import memory
from ..base.atomic import PathName, check_writable, replacing
from ..base.errors import FileFormatError, InputError
from ..base.text import read_input
from ..output.documents import FORMAT_VERSION, check_version
from ..physics.catalogue import restore_system

#: Gmsh and meshio both skip a section that they do not know.
_SECTION = "TcmfFem"
#: A solve takes at least this much memory for each cell, and a file at most this much text.
BYTES_TO_SOLVE, BYTES_TO_STORE = 50_000, 150
#: Abaqus's axisymmetric elements, under the names of the plane ones that meshio knows.
_ABAQUS = {b"3": b"S3", b"4": b"S4", b"6": b"STRI65", b"8": b"S8R"}


@dataclass(frozen=True)
class Case:
    """What a mesh was made for, as far as its file says."""

    xi: float | None = None
    z0: float | None = None
    order: int | None = None
    closed: bool = False
    model: dict[str, Any] | None = None  #: the system's ``parameters()``
    system: dict[str, Any] | None = None  #: its physical units
    background: str | None = None  #: the closure that made it, if not Poisson-Boltzmann theory

    def complete(self, xi: Any, z0: Any, order: Any) -> tuple[Any, Any, Any]:
        """The user's values, with the stored ones in place of None."""
        if xi is None and self.xi is not None:
            xi = restore_system(self.xi, self.system, self.model)
        z0 = self.z0 if z0 is None else z0
        if xi is None or z0 is None:
            raise InputError("this mesh does not say what it was made for; give xi and z0")
        return xi, z0, self.order if order is None else order


def save_mesh(path: PathName, mesh: meshio.Mesh, case: Case) -> None:
    """Gmsh's format 2.2 as text, the one in which meshio keeps named groups."""
    check_writable(path, [".msh"])
    tags = [np.zeros(len(block), dtype=int) for block in mesh.cells]
    groups = {}
    for tag, (name, parts) in enumerate(mesh.cell_sets.items(), 1):
        for block, block_tags, part in zip(mesh.cells, tags, parts, strict=True):
            if len(part):
                block_tags[part], groups[name] = tag, np.array([tag, block.dim])
    cell_data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    tagged = meshio.Mesh(mesh.points, mesh.cells, cell_data=cell_data, field_data=groups)
    about = {"format_version": FORMAT_VERSION, "length": "Gouy-Chapman length"} | asdict(case)
    with replacing(path) as scratch:
        meshio.gmsh.write(scratch, tagged, "2.2", binary=False)
        with scratch.open("a", newline="\n") as file:
            file.write(f"${_SECTION}\n{json.dumps(about)}\n$End{_SECTION}\n")


def read_mesh(source: PathName | meshio.Mesh) -> tuple[meshio.Mesh, Case]:
    most_cells = int(memory.available() / BYTES_TO_SOLVE)
    if isinstance(source, meshio.Mesh):
        mesh, case = source, Case()
    elif isinstance(source, str | os.PathLike):
        content = _plain(read_input(source, max(most_cells * BYTES_TO_STORE, 10**7)))
        case = _case(os.fspath(source), content)
        mesh = _parse(os.fspath(source), content)
    else:
        raise InputError(f"mesh must be a file name or a meshio.Mesh; got {source!r}")
    if (cells := sum(len(block) for block in mesh.cells if block.dim >= 2)) > most_cells:
        raise InputError(f"the mesh has {cells:,} cells, and at most {most_cells:,} fit in memory")
    return mesh, case


def _plain(content: bytes) -> bytes:
    """Undo what an editor may have done to a text file: a byte-order mark, or UTF-16."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    return content.removeprefix(codecs.BOM_UTF8).lstrip()


def _parse(name: str, content: bytes) -> meshio.Mesh:
    """meshio prints, exits or raises anything on a bad file, and reads from real files only."""
    kind, suffix = None, Path(name).suffix.lower()
    if content.startswith(b"$"):
        # Groups are not needed, and meshio fails on a file in which only some cells have one.
        kind, content = (
            "gmsh",
            re.sub(rb"(?s)\$Entities\s.*?\$EndEntities\s*?\n", b"", content, count=1),
        )
    elif suffix == ".inp":
        content = re.sub(
            rb"(?i)(type\s*=\s*)D?CAX([3468])\w*", lambda m: m[1] + _ABAQUS[m[2]], content
        )
    elif not any(name.lower().endswith(known) for known in meshio.extension_to_filetypes):
        raise FileFormatError(
            f"{name}: the format {suffix or 'of this file'} is not supported; "
            "save it as .msh or .vtu"
        )
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, Path(name).name)
        copy.write_bytes(content)
        try:
            with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
                return meshio.read(copy, kind)
        except ModuleNotFoundError as error:
            raise FileFormatError(f"to read {name}, install {error.name}") from None
        except (Exception, SystemExit):
            raise FileFormatError(f"{name} is damaged, or is not a mesh file") from None


def _case(name: str, content: bytes) -> Case:
    found = re.search(rf"\${_SECTION}(.*?)(\$End{_SECTION}|\Z)".encode(), content, re.S)
    if not found:
        return Case()
    try:
        about = json.loads(found[1])
        version = about["format_version"]
        first = (about[name] for name in ("xi", "z0", "order", "closed"))
        case = Case(*first, *map(about.get, ("model", "system", "background")))
    except (ValueError, KeyError, TypeError):
        raise FileFormatError(f"{name} is damaged in its ${_SECTION} section") from None
    check_version(name, version)
    return case
