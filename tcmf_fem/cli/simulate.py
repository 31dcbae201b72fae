"""``tcmf simulate``: Monte Carlo of the true many-ion system."""

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf simulate --xi 10 --ions 64 --sweeps 20000 --seed 7
  tcmf profile --xi 10 --compare simulation.csv
  tcmf simulate --sigma "1 e/nm^2" --valence 3 --depth "0.2 nm"
  tcmf simulate --line-charge "5.9 e/nm" --valence 2 --radius "1.2 nm" --outer-radius "6 nm"
"""


def add_to(commands: options.Commands) -> None:
    """Add this command and its options to the command line."""
    summary = "simulate point counterions, to test the theory against"
    parser = options.add_command(commands, "simulate", run, summary, EXAMPLES)
    options.add_system(parser, zero_allowed=False)
    add = parser.add_argument
    add(
        "--ions",
        type=options.numeric,
        metavar="N",
        help="4 to 4096 (default: 64, or what suits a sphere, a cylinder or a pattern)",
    )
    add("--sweeps", type=options.numeric, default=20_000, help="of N moves (default: 20000)")
    add("--seed", type=options.numeric, help="fixes the result (default: drawn, and recorded)")
    options.add_folder(parser, "simulation.json, simulation.csv and simulation.png")
    options.add_json(parser)


def run(args: Args) -> None:
    """Simulate, and write the result, its table and its picture."""
    system = options.system(args)
    paths = options.outputs(args, "simulation.json", "simulation.csv", "simulation.png")
    stored, table, picture = paths
    simulation = tcmf.simulate(system, args.ions, args.sweeps, args.seed)
    simulation.save(stored)
    simulation.to_csv(table)
    simulation.plot(picture)
    report.show(simulation, paths, as_json=args.json)
