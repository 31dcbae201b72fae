"""Tasks for a Gmsh in a process of its own, where it cannot harm ours or a caller's."""

import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

from ..base.errors import TCMFError

#: A program that has Gmsh read the first of two files, and write the second in format 2.2.
_CONVERT = """
import sys, gmsh
gmsh.initialize(readConfigFiles=False)
gmsh.merge(sys.argv[1])
for option, value in {"MshFileVersion": 2.2, "Binary": 1, "SaveAll": 1}.items():
    gmsh.option.setNumber(f"Mesh.{option}", value)
gmsh.write(sys.argv[2])
"""
#: A program that prints the defaults of the options that it is given.
_PRINT_DEFAULTS = """
import sys, gmsh
gmsh.initialize(readConfigFiles=False)
print(*map(gmsh.option.getNumber, sys.argv[1:]))
"""


def convert(content: bytes) -> bytes | None:
    """Have Gmsh rewrite a mesh file in a form that meshio reads. Return None if it cannot.

    Gmsh runs in a process of its own, since a bad file can crash it. The caller must know that
    the file is a mesh: Gmsh would run any other text as a script.
    """
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "given.msh")
        target = Path(folder, "converted.msh")
        source.write_bytes(content)
        if _run_apart(_CONVERT, str(source), str(target)).returncode:
            return None
        return target.read_bytes()


@cache
def option_defaults(names: tuple[str, ...]) -> dict[str, float]:
    """Ask another Gmsh for defaults. ``restoreDefaults`` would also reset the caller's views."""
    if not names:
        return {}
    finished = _run_apart(_PRINT_DEFAULTS, *names)
    if finished.returncode:
        raise TCMFError(f"cannot find Gmsh's default of {names[0]}; call gmsh.finalize() first")
    return dict(zip(names, map(float, finished.stdout.split()), strict=True))


def _run_apart(program: str, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    """Run a Python program in a process of its own, and so with a Gmsh of its own."""
    command = [sys.executable, "-P", "-c", program, *arguments]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, check=False)
