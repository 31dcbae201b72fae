"""``tcmf collapse``: how the forces at different couplings fall onto one scaled curve."""

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf collapse --xi 1 10 100 1000 10000
  tcmf collapse --xi 30 300 --tol 1e-4 --out scaling --json
"""


def add_to(commands: options.Commands) -> None:
    """Declare the command and its options."""
    summary = "the scaled force h(z/xi) at several couplings, and its limiting curve"
    parser = options.add_command(commands, "collapse", run, summary, EXAMPLES)
    parser.add_argument(
        "--xi",
        type=options.numeric,
        nargs="+",
        default=[1, 10, 100, 1e3, 1e4],
        help="couplings from 1e-3 to 1e6 (default: the paper's five)",
    )
    options.add_tolerance(parser)
    options.add_cells(parser)
    options.add_folder(parser, "collapse.csv and collapse.png")
    options.add_json(parser)


def run(args: Args) -> None:
    """Solve the profiles, and write their scaled forces as a table and a picture."""
    table, picture = options.outputs(args, "collapse.csv", "collapse.png")
    collapse = tcmf.collapse(args.xi, args.tol, cells=args.cells)
    collapse.to_csv(table)
    collapse.plot(picture)
    report.show(collapse, [table, picture], as_json=args.json)
