"""``tcmf mesh``: the mesh of one solve, for Gmsh and for ``tcmf solve --mesh``."""

from pathlib import Path
from typing import Any

import tcmf_fem as tcmf

from ..base.atomic import PICTURES, check_writable
from . import options, solve
from .options import Args

EXAMPLES = """\
  tcmf mesh --xi 100 --z0 3 --out m.msh --plot m.png
  tcmf mesh --xi 1000 --z0 1 --paper --out paper.msh
  tcmf solve --mesh m.msh
"""


def add_to(commands: Any) -> None:
    summary = "write the mesh that a solve ends on, or draw it"
    parser = options.add_command(commands, "mesh", run, summary, EXAMPLES)
    options.add_case(parser)
    options.add_accuracy(parser)
    options.add_discretisation(parser, "a fixed discretisation, with no adaptivity")
    add = parser.add_argument
    add("--out", type=Path, default="mesh.msh", metavar="FILE", help="default: %(default)s")
    add("--plot", type=Path, metavar="FILE", help="also draw it, as .png, .pdf or .svg")
    options.add_verbose(parser)
    options.add_json(parser)


def run(args: Args) -> None:
    case = options.case(args) | options.accuracy(args) | options.discretisation(args)
    check_writable(args.out, [".msh"])
    if args.plot:
        check_writable(args.plot, PICTURES)
    s = tcmf.solve(**case)
    s.save_mesh(args.out)
    if args.plot:
        s.plot_mesh(args.plot)
    solve.show(s, args, [args.out, args.plot])
