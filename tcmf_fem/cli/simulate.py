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
    options.add_coupling(parser, zero=False)
    add = parser.add_argument
    add("--ions", type=options.numeric, default=64, metavar="N", help="4 to 4096 (default: 64)")
    add("--sweeps", type=options.numeric, default=20_000, help="of N moves (default: 20000)")
    add("--seed", type=options.numeric, help="fixes the result (default: drawn, and recorded)")
    options.add_folder(parser, "simulation.json, simulation.csv and simulation.png")
    options.add_json(parser)


def run(args: Args) -> None:
    xi = options.coupling(args)
    paths = options.outputs(args, "simulation.json", "simulation.csv", "simulation.png")
    with report.progress_bar("sweeps") as progress:
        m = tcmf.simulate(xi, args.ions, args.sweeps, args.seed, progress=progress)
    m.save(paths[0])
    m.to_csv(paths[1])
    m.plot(paths[2])
    if args.json:
        report.print_json(m.to_dict())
        return
    seconds, table = m.diagnostics.seconds, m.table()
    print(f"xi = {m.xi:g}: {m.ions} ions, {m.sweeps} sweeps, seed {m.seed}, {seconds:.1f} s")
    report.print_system(m.system)
    print(
        f"contact_density = {_noisy(m.contact_density, m.contact_density_error)}; exactly, it is 1"
    )
    rows = [["z (Gouy-Chapman lengths, mu)", "force (kT/mu)", "density (2 pi l_B sigma^2)"]]
    for k in range(0, int((table["z"] <= m.trusted_height).sum()), 8):
        values = (_noisy(table[x][k], table[f"{x}_error"][k]) for x in ("force", "density"))
        rows.append([f"{table['z_low'][k]:.3g} to {table['z_high'][k]:.3g}", *values])
    report.print_rows(rows)
    print(f"Errors are one standard deviation. Beyond z = {m.trusted_height:g}, use more ions.")
    report.print_written(paths)


def _noisy(value: float, error: float) -> str:
    return f"{value:.5g} +/- {error:.2g}"
