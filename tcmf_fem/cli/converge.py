"""``tcmf converge``: one problem on ever finer discretisations."""

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf converge --xi 100 --z0 3
  tcmf converge --xi 100 --z0 3 --vary mesh --order 3 --out study --json
  tcmf converge --xi 10 --z0 1 --cells triangles
  tcmf converge --xi 1e4 --z0 50 --vary order
  tcmf converge --xi 1 --z0 100 --vary cell --paper
  tcmf converge --xi 10 --z0 1 --mesh coarse.msh medium.msh fine.msh
"""


def add_to(commands: options.Commands) -> None:
    """Add the command and its options."""
    summary = "a convergence study: errors in L2, H1 and the force, their orders, and the limit"
    parser = options.add_command(commands, "converge", run, summary, EXAMPLES)
    options.add_case(parser)
    parser.add_argument(
        "--vary",
        choices=["mesh", "order", "cell", "tol"],
        default="mesh",
        help="subdivide the cells (the default), raise their degree, double the radius of "
        "the domain, or tighten the adaptive solver",
    )
    parser.add_argument("--levels", type=options.numeric, metavar="N", help="3 or more")
    options.add_discretisation(parser, "the first level", several_meshes=True)
    options.add_folder(parser, "convergence.csv and convergence.png")
    options.add_json(parser)


def run(args: Args) -> None:
    """Run the study, write its table and its picture, and print it."""
    case = options.case(args)
    discretisation = options.discretisation(args)
    table, picture = options.outputs(args, "convergence.csv", "convergence.png")
    study = tcmf.converge(**case, **discretisation, vary=args.vary, levels=args.levels)
    study.to_csv(table)
    study.plot(picture)
    report.show(study, [table, picture], as_json=args.json)
