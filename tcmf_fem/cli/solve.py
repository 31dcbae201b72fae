"""``tcmf solve``: one test charge."""

import warnings
from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf solve --xi 1000 --z0 1
  tcmf solve --xi 100 --z0 3 --tol 1e-8 --json
  tcmf solve --sigma "0.16 C/m^2" --valence 3 --z0 "0.5 nm"
  tcmf solve --xi 100 --z0 3 --order 2 --grading 1.5 --cell 1000
  tcmf solve --xi 1 --z0 100 --paper
"""


def add_to(commands: Any) -> None:
    summary = "the force on one ion at a fixed height, and its free energy"
    parser = options.add_command(commands, "solve", run, summary, EXAMPLES)
    options.add_case(parser)
    options.add_accuracy(parser)
    options.add_discretisation(parser, "a fixed discretisation, with no adaptivity")
    options.add_json(parser)


def run(args: Args) -> None:
    s = tcmf.solve(**options.case(args), **options.accuracy(args), **options.discretisation(args))
    show(s, args.json)


def show(s: "tcmf.Solution", as_json: bool) -> None:
    if not s.converged:
        warnings.warn(f"this fixed discretisation meets only tol = {s.reached:.1e}", stacklevel=1)
    if as_json:
        report.print_json(s.to_dict())
        return
    d, met = s.diagnostics, f", tol = {s.tol:g}" if s.converged else ""
    print(f"xi = {s.xi:g}, z0 = {s.z0:g} Gouy-Chapman lengths (mu){met}")
    if s.closed:
        print("In a closed cell. The errors leave out the effect of its walls.")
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
