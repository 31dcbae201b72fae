"""``tcmf expansion``: g and f₁ of the expansion at weak coupling."""

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf expansion
  tcmf expansion --xi 0.3 0.03 --z 0.5 1 2 --cells triangles --json
"""


def add_to(commands: options.Commands) -> None:
    """Declare the command and its options."""
    summary = "g and f1 of the expansion at small xi, in closed form and by finite elements"
    parser = options.add_command(commands, "expansion", run, summary, EXAMPLES)
    parser.add_argument(
        "--xi",
        type=options.numeric,
        nargs="+",
        default=[0.1, 0.01, 0.001],
        help="couplings from 0.001 to 10 (default: 0.1 0.01 0.001)",
    )
    parser.add_argument(
        "--z", type=options.numeric, nargs="+", help="the heights (default: 77, from 0.01 to 100)"
    )
    parser.add_argument(
        "--tol", type=options.numeric, help="1e-8 to 1e-3 (default: 1e-6; 1e-4 on triangles)"
    )
    options.add_cells(parser)
    options.add_assembly(parser, "tensor")
    options.add_folder(parser, "expansion.csv and expansion.png")
    options.add_json(parser)


def run(args: Args) -> None:
    """Solve the profiles, and write them beside the closed forms as a table and a picture."""
    table, picture = options.outputs(args, "expansion.csv", "expansion.png")
    expansion = tcmf.expansion(
        args.xi, args.tol, z=args.z, cells=args.cells, assembly=args.assembly
    )
    expansion.to_csv(table)
    expansion.plot(picture)
    report.show(expansion, [table, picture], as_json=args.json)
