"""``tcmf pressure``: two plates, against their separation."""

from pathlib import Path

import tcmf_fem as tcmf

from ..base.errors import ConvergenceError
from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf pressure --xi 36.3
  tcmf pressure --sigma "0.2244 C/m^2" --valence 2 --separation "12 Å" "21 Å"
  tcmf pressure --sigma "0.3 e/nm^2" --salt "10 mM" --diameter "0.425 nm" --hamaker "2.2e-20 J"
  tcmf pressure --potential "-40 mV" --regulation 0.5 --salt "10 mM" --closure pb
  tcmf pressure --sigma "-0.6 e/nm^2" --other-sigma "0.2 e/nm^2" --salt "0.1 M" --diameter "4 Å"
"""


def add_to(commands: options.Commands) -> None:
    """Declare the command and its options."""
    summary = "the pressure between two charged plates, as a table and a plot"
    parser = options.add_command(commands, "pressure", run, summary, EXAMPLES)
    options.add_coupling(parser)
    options.add_walls_and_ions(parser)
    parser.add_argument(
        "--separation",
        dest="separations",  # as "separation" would make the system a slit
        type=options.numeric,
        nargs="+",
        metavar="D",
        help="in Gouy-Chapman lengths, or with a unit (default: chosen to fit the curve)",
    )
    options.add_keyword(parser, "hamaker")
    options.add_closure(parser, "hnc for dielectric walls or a diameter, else self-consistent")
    parser.add_argument(
        "--tol", type=options.numeric, help="of each profile (default: 1e-4; 1e-3 with a diameter)"
    )
    options.add_cells(parser)
    parser.add_argument(
        "--jobs", type=options.numeric, metavar="N", help="workers (default: one a core)"
    )
    options.add_folder(parser, "pressure.csv, pressure.json and pressure.png")
    options.add_json(parser)


def run(args: Args) -> None:
    """Solve the curve and write it. One that missed ``tol`` is written too, and then reported."""
    plate = options.system(args)
    paths = options.outputs(args, "pressure.csv", "pressure.json", "pressure.png")
    try:
        curve = tcmf.pressure(
            plate,
            args.separations,
            args.tol,
            closure=args.closure,
            hamaker=args.hamaker,
            cells=args.cells,
            jobs=args.jobs,
        )
    except ConvergenceError as error:
        if error.curve is not None:
            _write(error.curve, paths, as_json=args.json)
        raise
    _write(curve, paths, as_json=args.json)


def _write(curve: "tcmf.PressureCurve", paths: list[Path], *, as_json: bool) -> None:
    """Write the table, the saved curve and the picture, and show the result."""
    table, saved, picture = paths
    curve.to_csv(table)
    curve.save(saved)
    curve.plot(picture)
    report.show(curve, paths, as_json=as_json)
