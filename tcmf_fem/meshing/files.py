"""Reading and writing mesh files. Every quirk of meshio's readers is handled here.

meshio reads a file if it can, and otherwise Gmsh gets those of its own formats. Neither reads
every valid file, so their failure does not show that one is damaged.
"""

import codecs
import io
import json
import os
import re
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict, dataclass
from pathlib import Path

import meshio
import numpy as np

from ..base import memory
from ..base.atomic import PathName, replacing
from ..base.errors import FileFormatError, InputError
from ..base.provenance import Document
from ..base.text import read_input
from ..inputs.units import Length
from ..output.documents import FORMAT_VERSION, check_version
from ..physics.catalogue import restore_system
from ..physics.systems import SystemLike
from .mesher import convert

#: The section in which we say what a mesh was made for. Gmsh and meshio both skip it.
_SECTION = "TcmfFem"
#: A solve takes at least this much memory for each cell.
BYTES_TO_SOLVE = 50_000
#: A file takes at most this much text for each cell.
BYTES_TO_STORE = 150
#: A file up to this size is read however little memory is free.
SMALL_FILE = 10**7

#: How a mesh in any of Gmsh's formats begins; $NOD is that of format 1.
_GMSH_STARTS = (b"$MeshFormat", b"$Comments", b"$NOD")
#: Abaqus names a two-dimensional element by its physics, its number of nodes, and options such
#: as H for hybrid. Only the number of nodes, which is group 2, matters here.
_ABAQUS_ELEMENT = re.compile(
    rb"(?i)(type\s*=\s*)(?:CPS|CPEG?|CG?AX|(?:DCC?|AC|EMC)(?:2D|AX)|(?:SF)?M3D|R3D|D?S)"
    rb"([3468])(?:[A-Z]\w*)?\b"
)
#: By the number of nodes, an element of Abaqus's that meshio knows.
_KNOWN_TO_MESHIO = {b"3": b"S3", b"4": b"S4", b"6": b"STRI65", b"8": b"S8R"}


@dataclass(frozen=True)
class MadeFor:
    """What a mesh was made for, as far as its file says."""

    xi: float | None = None
    z0: float | None = None
    order: int | None = None
    closed: bool = False  #: whether the walls have zero field, in place of an infinite plate
    model: Document | None = None  #: the system's ``parameters()``
    system: Document | None = None  #: its physical units
    background: str | None = None  #: the closure that made it, if not Poisson-Boltzmann theory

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
        name = os.fspath(source)
        content = _plain(read_input(name, max(most_cells * BYTES_TO_STORE, SMALL_FILE)))
        made_for = _made_for(name, content)
        mesh = _parse(name, content)
    else:
        raise InputError(f"mesh must be a file name or a meshio.Mesh; got {source!r}")
    cells = sum(len(block) for block in mesh.cells if block.dim >= 2)
    if cells > most_cells:
        raise InputError(f"the mesh has {cells:,} cells, and at most {most_cells:,} fit in memory")
    return mesh, made_for


def _plain(content: bytes) -> bytes:
    """Undo what an editor may have done to text: UTF-16, a byte-order mark, or bare CRs."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    if b"\n" not in content and b"\0" not in content:
        content = content.replace(b"\r", b"\n")
    return content.removeprefix(codecs.BOM_UTF8).lstrip()


def _made_for(name: str, content: bytes) -> MadeFor:
    """Read the text of :meth:`MadeFor.section`, if the file has it."""
    section = re.search(rf"\${_SECTION}(.*?)(\$End{_SECTION}|\Z)".encode(), content, re.S)
    if not section:
        return MadeFor()
    try:
        about = json.loads(section[1])
        version = about["format_version"]
        always = {key: about[key] for key in ("xi", "z0", "order", "closed")}
    except (ValueError, KeyError, TypeError):
        raise FileFormatError(f"{name} is damaged in its ${_SECTION} section") from None
    check_version(name, version)
    since_format_2 = {key: about.get(key) for key in ("model", "system", "background")}
    return MadeFor(**always, **since_format_2)


class _Unreadable(Exception):
    """meshio failed. The argument is its reason, which may be empty."""


def _parse(name: str, content: bytes) -> meshio.Mesh:
    """Read the content of a file in whichever format it has."""
    if not content:
        raise FileFormatError(f"{name} is empty")
    with tempfile.TemporaryDirectory() as folder:  # meshio and Gmsh read from real files only
        try:
            if content.startswith(_GMSH_STARTS):
                return _parse_gmsh(name, content, Path(folder))
            return _parse_by_suffix(name, content, Path(folder))
        except ModuleNotFoundError as error:
            raise FileFormatError(f"to read {name}, install {error.name}") from None
        except _Unreadable as error:
            reason = f" ({error})" if str(error) else ""
            raise FileFormatError(
                f"{name} is not a mesh in a form that is supported{reason}; "
                "save it as .vtu, or as .msh in Gmsh's format 2.2 or 4.1"
            ) from None


def _parse_gmsh(name: str, content: bytes, folder: Path) -> meshio.Mesh:
    """Read a .msh file. Gmsh converts the versions that meshio lacks: 1, 3, 4.0, parts of 4.1."""
    last_line = content.rstrip(b" \t\r\n\x1a").rpartition(b"\n")[-1]
    if not last_line.strip().lower().startswith(b"$end"):
        raise FileFormatError(f"{name} is damaged: it ends in the middle of a section")
    copy = folder / "given.msh"
    # Groups are not needed, and meshio fails on a file in which only some cells have one.
    copy.write_bytes(re.sub(rb"(?s)\$Entities\s.*?\$EndEntities\s*?\n", b"", content, count=1))
    try:
        return _read_with_meshio(copy, "gmsh")
    except _Unreadable:
        copy.write_bytes(content)
        converted = folder / "converted.msh"
        if not convert(copy, converted):
            raise
        return _read_with_meshio(converted, "gmsh")


def _parse_by_suffix(name: str, content: bytes, folder: Path) -> meshio.Mesh:
    """Read one of the other formats that meshio knows."""
    suffix = Path(name).suffix.lower()
    if not name.lower().endswith(tuple(meshio.extension_to_filetypes)):
        raise FileFormatError(
            f"{name}: the format {suffix or 'of this file'} is not supported; "
            "save it as .msh or .vtu"
        )
    if suffix == ".inp":
        content = _ABAQUS_ELEMENT.sub(lambda match: match[1] + _KNOWN_TO_MESHIO[match[2]], content)
    copy = folder / Path(name).name
    copy.write_bytes(content)
    return _read_with_meshio(copy)


def _read_with_meshio(path: Path, file_format: str | None = None) -> meshio.Mesh:
    """Call meshio, which on a file that it cannot read may print, exit or raise anything."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(io.StringIO()):
            return meshio.read(path, file_format)
    except ModuleNotFoundError:
        raise
    except SystemExit:  # it has printed its reason, such as an element that it does not know
        raise _Unreadable(" ".join(printed.getvalue().split())) from None
    except Exception:
        raise _Unreadable from None
