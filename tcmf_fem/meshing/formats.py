"""Parsing a user's mesh file. Every quirk of meshio's readers is handled here.

meshio reads a file if it can, and otherwise Gmsh gets those of its own formats. Neither reads
every valid file, so their failure does not show that one is damaged.
"""

import codecs
import io
import re
import tempfile
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from xml.etree import ElementTree

import meshio
from meshio.xdmf.main import XdmfReader

from ..base.errors import FileFormatError
from ..base.text import read_input
from .gmsh_process import convert

#: How a mesh in any of Gmsh's formats begins; $NOD is that of format 1.
_GMSH_STARTS = (b"$MeshFormat", b"$Comments", b"$NOD")

#: Abaqus names a two-dimensional element by its physics, its number of nodes, and options such
#: as H for hybrid. Only the number of nodes, which is group 1, matters here.
_ABAQUS_ELEMENT = re.compile(
    r"(?:CPS|CPEG?|CG?AX|(?:DCC?|AC|EMC)(?:2D|AX)|(?:SF)?M3D|R3D|D?S)([34689])(?:[A-Z]\w*)?"
)
#: By the number of nodes, an element of Abaqus's that meshio knows.
_KNOWN_TO_MESHIO = {"3": "S3", "4": "S4", "6": "STRI65", "8": "S8R", "9": "S9R5"}
#: The keywords whose data would make or move nodes and elements. meshio passes over them.
_ABAQUS_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM", "INSTANCE")
#: A keyword that takes its lines from another file.
_ABAQUS_INPUT = re.compile(r'(?i)\*\s*(INCLUDE|NODE|ELEMENT)\s*,.*?\bINPUT\s*=\s*("[^"]+"|[^,]+)')


def content_of(path: Path, most_bytes: int) -> bytes:
    """Read a file, and undo what an editor may do to text: UTF-16, a byte-order mark, bare CRs."""
    content = read_input(path, most_bytes)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", errors="replace").encode()
    if b"\n" not in content and b"\0" not in content:
        content = content.replace(b"\r", b"\n")
    return content.removeprefix(codecs.BOM_UTF8).lstrip()


def parse(path: Path, content: bytes, most_bytes: int) -> meshio.Mesh:
    """Read a file's content in whichever format it has. ``most_bytes`` limits what it includes."""
    suffix = path.suffix.lower()
    if not content:
        raise FileFormatError(f"{path} is empty")
    if content.startswith(_GMSH_STARTS):
        return _parse_gmsh(path, content)
    if suffix in (".xdmf", ".xmf"):
        return _parse_xdmf(path, content)
    if suffix == ".inp":
        return _parse_abaqus(path, most_bytes)
    if not path.name.lower().endswith(tuple(meshio.extension_to_filetypes)):
        advice = "give the .xdmf file beside it" if suffix == ".h5" else "save it as .msh or .vtu"
        raise FileFormatError(
            f"{path}: the format {suffix or 'of this file'} is not supported; {advice}"
        )
    return _parse_with_meshio(path, content)


# Gmsh


def _parse_gmsh(path: Path, content: bytes) -> meshio.Mesh:
    """Read a .msh file. Gmsh converts the versions that meshio lacks: 1, 3, 4.0, parts of 4.1."""
    last_line = content.rstrip(b" \t\r\n\x1a").rpartition(b"\n")[-1]
    if not last_line.strip().lower().startswith(b"$end"):
        raise FileFormatError(f"{path} is damaged: it ends in the middle of a section")
    # Groups are not needed, and meshio fails on a file in which only some cells have one.
    without_groups = re.sub(rb"(?s)\$Entities\s.*?\$EndEntities\s*?\n", b"", content, count=1)
    try:
        return _parse_with_meshio(path, without_groups, "gmsh")
    except FileFormatError:
        converted = convert(content)
        if not converted:
            raise
        return _parse_with_meshio(path, converted, "gmsh")


# XDMF


def _parse_xdmf(path: Path, content: bytes) -> meshio.Mesh:
    """Read the first mesh of an .xdmf file, whose arrays may be in .h5 files beside it.

    meshio takes a single grid only, and FEniCS adds others for its tags and its time steps.
    """
    try:
        grid = ElementTree.fromstring(content).find(".//Grid[Topology][Geometry]")
    except ElementTree.ParseError as error:
        raise _unsupported(path, str(error)) from None
    if grid is None:
        raise _unsupported(path, "no Grid has a Topology and a Geometry")
    grid[:] = grid.findall("Topology") + grid.findall("Geometry")
    for array in grid.iterfind(".//DataItem[@Format='HDF']"):
        name, _, _ = (array.text or "").strip().partition(":")
        if not (path.resolve().parent / name).is_file():
            raise FileFormatError(f"{path} keeps its mesh in {name}, which is not beside it")

    root = ElementTree.Element("Xdmf")
    ElementTree.SubElement(root, "Domain").append(grid)
    return _guarded(path, lambda: XdmfReader(path).read_xdmf3(root))


# Abaqus


def _parse_abaqus(path: Path, most_bytes: int) -> meshio.Mesh:
    """Read an .inp file, after reducing it to one list of nodes and its lists of elements.

    meshio keeps only the last of several lists of nodes, and ends any list at a comment.
    """
    text = "\n" + "\n".join(_abaqus_lines(path, most_bytes))
    nodes = []
    elements = []
    for block in text.upper().split("\n*")[1:]:
        heading, *data = block.splitlines() or [""]
        keyword, _, options = heading.replace(" ", "").partition(",")
        if keyword == "NODE":
            nodes += [line.rstrip(", ") for line in data]
        elif keyword == "ELEMENT":
            elements += [f"*ELEMENT, TYPE={_element_for_meshio(options)}", *data]
        elif keyword in _ABAQUS_GENERATORS and data:
            raise _unsupported(path, f"*{keyword} makes or moves a part of it")
    numbers = {line.partition(",")[0].strip() for line in nodes}
    if len(numbers) < len(nodes):
        raise _unsupported(path, "two nodes have one number, as in a model of several parts")
    return _parse_with_meshio(path, "\n".join(["*NODE", *nodes, *elements]).encode())


def _abaqus_lines(path: Path, most_bytes: int, parents: tuple[Path, ...] = ()) -> list[str]:
    """List a file's lines without its comments, and with those of the files that it includes."""
    if path.resolve() in parents:
        raise FileFormatError(f"{path} includes itself")
    lines = []
    for raw_line in content_of(path, most_bytes).splitlines():
        line = raw_line.decode(errors="replace").strip(" \t\x1a")
        if not line or line.startswith("**"):
            continue
        reference = _ABAQUS_INPUT.match(line)
        if not reference:
            lines.append(line)
            continue
        keyword, name = reference.groups()
        if keyword.upper() != "INCLUDE":
            lines.append(line)
        included = _included_file(name, path, parents)
        included_lines = _abaqus_lines(included, most_bytes, (*parents, path.resolve()))
        most_bytes -= included.stat().st_size
        lines += included_lines
    return lines


def _included_file(name: str, including: Path, parents: tuple[Path, ...]) -> Path:
    """Find a file beside the one that includes it, or else beside one that includes that."""
    name = name.strip(' "').replace("\\", "/")
    for neighbour in (including, *reversed(parents)):
        if (neighbour.parent / name).is_file():
            return neighbour.parent / name
    raise FileFormatError(f"{including} includes {name}, which is not beside it")


def _element_for_meshio(options: str) -> str:
    """Name an element that meshio knows, with the nodes of the one in these options."""
    _, _, rest = options.partition("TYPE=")
    element, _, _ = rest.partition(",")
    plane = _ABAQUS_ELEMENT.fullmatch(element)
    return _KNOWN_TO_MESHIO[plane[1]] if plane else element


# meshio


def _parse_with_meshio(path: Path, content: bytes, file_format: str | None = None) -> meshio.Mesh:
    """Have meshio read this content as if it were the file's. It reads from real files only."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(content)
        return _guarded(path, lambda: meshio.read(copy, file_format))


def _guarded(path: Path, read: Callable[[], meshio.Mesh]) -> meshio.Mesh:
    """Call meshio, which on a file that it cannot read may print, exit or raise anything."""
    printed = io.StringIO()
    try:
        with redirect_stdout(printed), redirect_stderr(io.StringIO()):
            return read()
    except ModuleNotFoundError as error:
        raise FileFormatError(f"to read {path}, run: pip install {error.name}") from None
    except SystemExit:  # it has printed its reason, such as an element that it does not know
        raise _unsupported(path, " ".join(printed.getvalue().split())) from None
    except OSError as error:  # h5py's, for a file of arrays that is damaged or locked
        raise FileFormatError(f"cannot read the arrays of {path}: {error}") from None
    except Exception:
        raise _unsupported(path) from None


def _unsupported(path: Path, reason: str = "") -> FileFormatError:
    why = f" ({reason})" if reason else ""
    return FileFormatError(
        f"{path} is not a mesh in a form that is supported{why}; "
        "save it as .vtu, or as .msh in Gmsh's format 2.2 or 4.1"
    )
