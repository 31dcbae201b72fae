"""``tcmf pressure``: two plates, against their separation."""

from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf pressure --xi 36.3
  tcmf pressure --sigma "0.2244 C/m^2" --valence 2 --separation "12 Å" "21 Å"
  tcmf pressure --sigma "0.3 e/nm^2" --salt "10 mM" --diameter "0.425 nm" --hamaker "2.2e-20 J"
"""


def add_to(commands: Any) -> None:
    summary = "the pressure between two like-charged plates, as a table and a plot"
    parser = options.add_command(commands, "pressure", run, summary, EXAMPLES)
    options.add_coupling(parser)
    options.add_walls_and_ions(parser)
    add = parser.add_argument
    text = "in Gouy-Chapman lengths, or with a unit (default: chosen to fit the curve)"
    add("--separation", dest="separations", type=options.numeric, nargs="+", metavar="D", help=text)
    add("--hamaker", metavar="ENERGY", help='adds van der Waals attraction, as "2.2e-20 J"')
    options.add_closure(parser, "hnc for dielectric walls or a diameter, else self-consistent")
    add("--tol", type=options.numeric, help="of each profile (default: 1e-4; 1e-3 with a diameter)")
    options.add_cells(parser)
    add("--jobs", type=options.numeric, metavar="N", help="workers (default: one a core)")
    options.add_folder(parser, "pressure.csv and pressure.png")
    options.add_json(parser)


def run(args: Args) -> None:
    keywords = options.walls_and_ions(args)
    xi = options.coupling(args, without=keywords)
    table, picture = options.outputs(args, "pressure.csv", "pressure.png")
    keywords |= {name: getattr(args, name) for name in ("closure", "hamaker", "cells", "jobs")}
    curve = tcmf.pressure(xi, args.separations, args.tol, **keywords)
    curve.to_csv(table)
    curve.plot(picture)
    report.show(curve, args.json, [table, picture])
