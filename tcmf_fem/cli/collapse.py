"""``tcmf collapse``: the scaling law far from the plate."""

from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf collapse --xi 1 10 100 1000 10000
  tcmf collapse --xi 30 300 --tol 1e-4 --out scaling --json
"""


def add_to(commands: Any) -> None:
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
    options.add_folder(parser, "collapse.csv and collapse.png")
    options.add_json(parser)


def run(args: Args) -> None:
    table, picture = options.outputs(args, "collapse.csv", "collapse.png")
    with report.progress_bar("profiles") as progress:
        c = tcmf.collapse(args.xi, args.tol, progress=progress)
    c.to_csv(table)
    c.plot(picture)
    if args.json:
        report.print_json(c.to_dict())
        return
    print("h = excess_force/(xi f1) at u = z/xi; all dimensionless. The deviation is the largest")
    print("relative gap between h and its limit, for z beyond 1.5 sqrt(xi).")
    measured = report.measured
    rows = [["xi", "h(1)", "h(100)", "log_c0", "deviation"]]
    for p in (*c.profiles, None):
        xi = p.xi if p else None
        h = [measured(c.h(u, xi), c.h_error(u, xi)) for u in (1, 100)]
        rest = [measured(p.log_c0, p.log_c0_error), measured(*c.deviation(p.xi))] if p else ["", ""]
        rows.append([f"{xi:g}" if xi else "limit", *h, *rest])
    report.print_rows(rows)
    report.print_written([table, picture])
