"""``tcmf series``: the hole at many heights, as an animation for ParaView."""

from pathlib import Path
from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf series --xi 1000 --out lift.pvd
  tcmf series --xi 100 --z0 0 3 10 30 100 --revolve
"""


def add_to(commands: Any) -> None:
    summary = "a .pvd series for ParaView, in which the test charge rises from the plate"
    parser = options.add_command(commands, "series", run, summary, EXAMPLES)
    options.add_system(parser)
    add = parser.add_argument
    add("--z0", type=options.numeric, nargs="+", help="the heights (default: 24, up to 6 xi)")
    add("--tol", type=options.numeric, help="of each frame (default: 1e-4; 1e-3 with a diameter)")
    options.add_closure(parser, "none, which is the Poisson-Boltzmann background")
    options.add_cells(parser)
    add("--out", type=Path, default="series.pvd", metavar="FILE", help="default: %(default)s")
    options.add_export(parser.add_argument_group("each frame"))


def run(args: Args) -> None:
    xi = options.coupling(args)
    how = {"closure": args.closure, "cells": args.cells} | options.export(args)
    tcmf.save_series(xi, args.out, args.z0, args.tol, **how)
    report.print_written([args.out, args.out.with_name(f"{args.out.stem}_frames")])
