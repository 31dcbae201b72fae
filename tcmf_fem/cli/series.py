"""``tcmf series``: the hole at many heights, as an animation for ParaView."""

from pathlib import Path

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf series --xi 1000 --out lift.pvd
  tcmf series --xi 100 --z0 0 3 10 30 100 --revolve
"""


def add_to(commands: options.Commands) -> None:
    """Declare the command and its options."""
    summary = "a .pvd series for ParaView, in which the test charge rises from the plate"
    parser = options.add_command(commands, "series", run, summary, EXAMPLES)
    options.add_system(parser)
    parser.add_argument(
        "--z0", type=options.numeric, nargs="+", help="the heights (default: 24, up to 6 xi)"
    )
    parser.add_argument(
        "--tol", type=options.numeric, help="of each frame (default: 1e-4; 1e-3 with a diameter)"
    )
    options.add_closure(parser, "none, which is the Poisson-Boltzmann background")
    options.add_cells(parser)
    parser.add_argument(
        "--out", type=Path, default="series.pvd", metavar="FILE", help="default: %(default)s"
    )
    options.add_export(parser.add_argument_group("each frame"))


def run(args: Args) -> None:
    """Solve and write every frame, and say where they are."""
    tcmf.save_series(
        options.system(args),
        args.out,
        args.z0,
        args.tol,
        closure=args.closure,
        cells=args.cells,
        **options.export(args),
    )
    frames = args.out.with_name(f"{args.out.stem}_frames")
    report.print_written([args.out, frames])
