"""``tcmf pressure``: two plates, against their separation."""

from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf pressure --xi 36.3
  tcmf pressure --sigma "0.2244 C/m^2" --valence 2 --separation "12 Å" "21 Å"
"""


def add_to(commands: Any) -> None:
    summary = "the pressure between two like-charged plates, as a table and a plot"
    parser = options.add_command(commands, "pressure", run, summary, EXAMPLES)
    options.add_coupling(parser)
    add = parser.add_argument
    text = (
        "from 0.1 to 1000 Gouy-Chapman lengths, or with a unit (default: chosen to fit the curve)"
    )
    add("--separation", dest="separations", type=options.numeric, nargs="+", metavar="D", help=text)
    options.add_closure(parser, "self-consistent")
    add("--tol", type=options.numeric, help="of each profile: 1e-8 to 1e-3 (default: 1e-4)")
    add("--jobs", type=options.numeric, metavar="N", help="workers (default: one a core)")
    options.add_folder(parser, "pressure.csv and pressure.png")
    options.add_json(parser)


def run(args: Args) -> None:
    xi = options.coupling(args)
    table, picture = options.outputs(args, "pressure.csv", "pressure.png")
    curve = tcmf.pressure(xi, args.separations, args.tol, closure=args.closure, jobs=args.jobs)
    curve.to_csv(table)
    curve.plot(picture)
    report.show(curve, args.json, [table, picture])
