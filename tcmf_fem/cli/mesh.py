"""``tcmf mesh``: the mesh of one solve, for Gmsh or ParaView, and for ``tcmf solve --mesh``."""

from pathlib import Path

import tcmf_fem as tcmf

from ..base.atomic import PICTURES, check_writable
from ..base.errors import InputError
from . import options, solve
from .options import Args

EXAMPLES = """\
  tcmf mesh --xi 100 --z0 3 --out m.msh --plot m.png
  tcmf mesh --xi 1000 --z0 1 --paper --out paper.msh
  tcmf mesh --xi 30 --z0 2 --cells triangles --tol 1e-4 --out m.vtu
  tcmf solve --mesh m.msh
"""


def add_to(commands: options.Commands) -> None:
    """Add this command and its options to the command line."""
    summary = "write the mesh that a solve ends on, or draw it"
    parser = options.add_command(commands, "mesh", run, summary, EXAMPLES)
    options.add_case(parser)
    options.add_accuracy(parser)
    options.add_discretisation(parser, "a fixed discretisation, with no adaptivity")
    add = parser.add_argument
    formats = ".msh for Gmsh, or .vtu for ParaView with the error of each cell"
    add(
        "--out", type=Path, default="mesh.msh", metavar="FILE", help=f"{formats}; default: mesh.msh"
    )
    add("--plot", type=Path, metavar="FILE", help="also draw it, as .png, .pdf or .svg")
    options.add_verbose(parser)
    options.add_json(parser)


def run(args: Args) -> None:
    """Solve, and write the last mesh. The paths are checked first, so that no solve is lost."""
    keywords = solve.library_keywords(args)
    if isinstance(keywords["xi"], tcmf.Cylinder):
        raise InputError(
            "a cylinder's grid is three-dimensional and has no mesh file; "
            "tcmf solve --vtu writes its fields"
        )
    check_writable(args.out, [".msh", ".vtu"])
    if args.plot:
        check_writable(args.plot, PICTURES)
    solution = tcmf.solve(**keywords)
    solution.save_mesh(args.out)
    if args.plot:
        solution.plot_mesh(args.plot)
    solve.show(solution, args, [args.out, args.plot])
