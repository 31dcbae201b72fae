"""``tcmf solve``: one test charge."""

import sys
import warnings
from pathlib import Path
from typing import Any

import tcmf_fem as tcmf

from ..base.atomic import PICTURES, check_writable
from ..base.errors import InputError
from ..physics.physical import PhysicalSystem, check_units
from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf solve --xi 1000 --z0 1
  tcmf solve --xi 1000 --z0 1 --vtu hole.vtu --plot hole.png
  tcmf solve --xi 100 --z0 3 --tol 1e-8 --json
  tcmf solve --sigma "0.16 C/m^2" --valence 3 --z0 "0.5 nm"
  tcmf solve --xi 100 --z0 3 --order 2 --grading 1.5 --cell 1000
  tcmf solve --xi 1 --z0 100 --paper
  tcmf solve --xi 100 --z0 3 --cells triangles --tol 1e-4 --verbose
"""


def add_to(commands: Any) -> None:
    summary = "the force on one ion at a fixed height, and its free energy"
    parser = options.add_command(commands, "solve", run, summary, EXAMPLES)
    options.add_case(parser)
    options.add_accuracy(parser)
    options.add_discretisation(parser, "a fixed discretisation, with no adaptivity")
    fields = parser.add_argument_group("the fields")
    fields.add_argument("--plot", type=Path, metavar="FILE", help="a map, as .png, .pdf or .svg")
    fields.add_argument("--vtu", type=Path, metavar="FILE", help="a .vtu file for ParaView")
    options.add_export(fields)
    options.add_verbose(parser)
    options.add_json(parser)


def run(args: Args) -> None:
    case, export = options.case(args), options.export(args)
    if not args.vtu and (given := [name for name in export if export[name]]):
        raise InputError(f"--{given[0].replace('_', '-')} goes with --vtu")
    units = getattr(case["xi"], "physical", case["xi"])
    check_units(units if isinstance(units, PhysicalSystem) else None, args.physical_units)
    for path, suffixes in [(args.vtu, [".vtu"]), (args.plot, PICTURES)]:
        if path:
            check_writable(path, suffixes)
    s = tcmf.solve(**case, **options.accuracy(args), **options.discretisation(args))
    if args.vtu:
        s.save_vtu(args.vtu, **export)
    if args.plot:
        s.plot(args.plot)
    show(s, args, [args.vtu, args.plot])


def show(s: "tcmf.Solution", args: Args, written: list[Any]) -> None:
    if args.verbose:
        print(*s.history, sep="\n", file=sys.stderr if args.json else sys.stdout)
    if not s.converged:
        warnings.warn(f"this fixed discretisation meets only tol = {s.reached:.1e}", stacklevel=1)
    report.show(s, args.json, written)
