"""``tcmf paraview``: ParaView with our script, or the path of that script."""

import os
import shutil
import subprocess
from importlib.resources import files
from pathlib import Path

from ..base.errors import InputError, TCMFError
from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf paraview hole.vtu
  pvpython "$(tcmf paraview)" lift.pvd --frame -1 --screenshot last.png
"""


def add_to(commands: options.Commands) -> None:
    """Add the command and its argument."""
    summary = "open an exported file in ParaView; with no file, print the path of the script"
    parser = options.add_command(commands, "paraview", run, summary, EXAMPLES)
    parser.add_argument("file", type=Path, nargs="?", help="a .vtu or .pvd file from tcmf")


def run(args: Args) -> int:
    """Start ParaView and wait for it. The status is 1 if it failed in any way."""
    script = files("tcmf_fem.viewer") / "show_hole.py"
    if args.file is None:
        print(script)
        return report.DONE
    if not args.file.is_file() or args.file.suffix.lower() not in (".vtu", ".pvd"):
        raise InputError(f"{args.file} is not a .vtu or .pvd file")
    program = shutil.which("paraview")
    if not program:
        raise TCMFError(f"paraview is not on the PATH; open the file in it and run {script}")
    # ParaView takes no file beside a script, so the script finds its name in the environment.
    environment = os.environ | {"TCMF_FILE": str(args.file.resolve())}
    status = subprocess.call([program, f"--script={script}"], env=environment)
    return report.FAILED if status else report.DONE
