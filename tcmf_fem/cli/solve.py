"""``tcmf solve``: one test charge."""

import sys
import warnings
from pathlib import Path

import tcmf_fem as tcmf

from ..base.atomic import PICTURES, check_writable
from ..base.errors import InputError
from ..inputs.physical import PhysicalSystem, check_units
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
  tcmf solve --xi 20 --geometry cylinder --radius 8.4 --outer-radius 42 --z0 1
"""


def add_to(commands: options.Commands) -> None:
    """Add the command and its options."""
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
    """Solve, write the files that were asked for, and print the result."""
    keywords = library_keywords(args)
    _check_outputs(args, keywords["xi"])
    solution = tcmf.solve(**keywords)
    if args.vtu:
        solution.save_vtu(args.vtu, **options.export(args))
    if args.plot:
        solution.plot(args.plot)
    show(solution, args, [args.vtu, args.plot])


def library_keywords(args: Args) -> options.Given:
    """Collect the arguments of :func:`tcmf_fem.solve`.

    Unlike that function, a command assembles the scikit-fem forms unless it is told otherwise.
    A cylinder is the exception, because those forms are axisymmetric.
    """
    keywords = options.case(args) | options.accuracy(args) | options.discretisation(args)
    if not args.assembly and not isinstance(keywords["xi"], tcmf.Cylinder):
        keywords["assembly"] = "skfem"
    return keywords


def _check_outputs(args: Args, system: object) -> None:
    """Refuse, before any time is spent, the files that could not be written afterwards."""
    for name, given in options.export(args).items():
        if given and not args.vtu:
            raise InputError(f"--{name.replace('_', '-')} goes with --vtu")
    units = getattr(system, "physical", system)  # a physical system may also stand alone
    if not isinstance(units, PhysicalSystem):
        units = None
    check_units(units, args.physical_units)
    if args.vtu:
        check_writable(args.vtu, [".vtu"])
    if args.plot:
        check_writable(args.plot, PICTURES)


def show(solution: "tcmf.Solution", args: Args, written: list[Path | None]) -> None:
    """Print a solution, its history if asked for, and a warning if it misses its tolerance."""
    if args.verbose:
        stream = sys.stderr if args.json else sys.stdout
        print(*solution.history, sep="\n", file=stream)
    if not solution.converged:
        message = f"this fixed discretisation meets only tol = {solution.reached:.1e}"
        warnings.warn(message, stacklevel=1)
    report.show(solution, written, as_json=args.json)
