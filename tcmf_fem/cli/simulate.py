"""``tcmf simulate``: Monte Carlo of the true many-ion system."""

from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf simulate --xi 10 --ions 64 --sweeps 20000 --seed 7
  tcmf profile --xi 10 --compare simulation.csv
"""


def add_to(commands: Any) -> None:
    summary = "simulate point counterions at the plate, to test the theory against"
    parser = options.add_command(commands, "simulate", run, summary, EXAMPLES)
    options.add_system(parser, zero=False)
    add = parser.add_argument
    add(
        "--ions",
        type=options.numeric,
        metavar="N",
        help="4 to 4096 (default: 64, or a sphere's own)",
    )
    add("--sweeps", type=options.numeric, default=20_000, help="of N moves (default: 20000)")
    add("--seed", type=options.numeric, help="fixes the result (default: drawn, and recorded)")
    options.add_folder(parser, "simulation.json, simulation.csv and simulation.png")
    options.add_json(parser)


def run(args: Args) -> None:
    xi = options.coupling(args)
    paths = options.outputs(args, "simulation.json", "simulation.csv", "simulation.png")
    m = tcmf.simulate(xi, args.ions, args.sweeps, args.seed)
    m.save(paths[0])
    m.to_csv(paths[1])
    m.plot(paths[2])
    report.show(m, args.json, paths)
