"""``tcmf solve``: one test charge."""

from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf solve --xi 1000 --z0 1
  tcmf solve --xi 100 --z0 3 --tol 1e-8 --json
  tcmf solve --sigma "0.16 C/m^2" --valence 3 --z0 "0.5 nm"
"""


def add_to(commands: Any) -> None:
    summary = "the force on one ion at a fixed height, and its free energy"
    parser = options.add_command(commands, "solve", run, summary, EXAMPLES)
    options.add_coupling(parser)
    options.add_height(parser)
    options.add_accuracy(parser)
    options.add_json(parser)


def run(args: Args) -> None:
    xi = options.coupling(args)
    z0, accuracy = options.height(args, xi), options.accuracy(args)
    s = tcmf.solve(xi, z0, **accuracy)
    if args.json:
        report.print_json(s.to_dict())
        return
    d = s.diagnostics
    print(f"xi = {s.xi:g}, z0 = {s.z0:g} Gouy-Chapman lengths (mu), tol = {s.tol:g}")
    report.print_system(s.system)
    rows = [
        ("force", report.measured(s.force, s.force_error), "kT/mu"),
        ("excess_force", report.measured(s.excess_force, s.force_error), "kT/mu"),
        ("excess_free_energy", report.measured(s.excess_free_energy, s.free_energy_error), "kT"),
    ]
    if s.system:
        nm = s.system.gouy_chapman_nm
        rows.insert(1, ("", report.measured(s.force / nm, s.force_error / nm), "kT/nm"))
    report.print_rows(rows)
    print(f"{d.unknowns} unknowns, order {d.order}, {d.newton_steps} steps, {d.seconds:.2f} s")
