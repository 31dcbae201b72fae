"""``tcmf converge``: one problem on ever finer discretisations."""

import math
from typing import Any

import tcmf_fem as tcmf

from . import options, report
from .options import Args

EXAMPLES = """\
  tcmf converge --xi 100 --z0 3
  tcmf converge --xi 100 --z0 3 --vary mesh --order 3 --out study --json
  tcmf converge --xi 1e4 --z0 50 --vary order
  tcmf converge --xi 1 --z0 100 --vary cell --paper
"""

VERDICTS = {
    "asymptotic": "extrapolated with the expected order, {expected}",
    "exponential": "the finest level; {observed:.2f} digits gained per degree",
    "within tol": "the finest level; every level is within its estimate",
    "round-off": "the finest level, which has reached the reference's own error",
    "not asymptotic": "the sequence is not asymptotic, so nothing is extrapolated",
}


def add_to(commands: Any) -> None:
    summary = "a convergence study: errors, observed orders and the extrapolated value"
    parser = options.add_command(commands, "converge", run, summary, EXAMPLES)
    options.add_case(parser)
    parser.add_argument(
        "--vary",
        choices=["mesh", "order", "cell", "tol"],
        default="mesh",
        help="subdivide the cells (the default), raise their degree, double the distance of "
        "the walls, or tighten the adaptive solver",
    )
    parser.add_argument("--levels", type=options.numeric, metavar="N", help="3 or more")
    options.add_discretisation(parser, "the first level")
    options.add_folder(parser, "convergence.csv and convergence.png")
    options.add_json(parser)


def run(args: Args) -> None:
    case = options.case(args) | options.discretisation(args)
    table, picture = options.outputs(args, "convergence.csv", "convergence.png")
    with report.progress_bar("levels") as progress:
        study = tcmf.converge(**case, vary=args.vary, levels=args.levels, progress=progress)
    study.to_csv(table)
    study.plot(picture)
    if args.json:
        report.print_json(study.to_dict())
        return
    cell = ", in a closed cell" if study.closed else ""
    print(f"xi = {study.xi:g}, z0 = {study.z0:g} Gouy-Chapman lengths (mu){cell}")
    _print_levels(study)
    _print_limits(study)
    report.print_written([table, picture])


def _print_levels(study: "tcmf.Convergence") -> None:
    table = study.table()
    varied = next(iter(table))
    columns = [(varied, varied, "g")] + [("degree", "order", "d")] * (varied != "order")
    columns += [("cells", "cells", "d"), ("unknowns", "unknowns", "d")]
    columns += [("steps", "newton_steps", "d"), ("seconds", "seconds", ".2f")]
    rate = "digits" if study.vary == "order" else "order"
    for title, name, stem in [
        ("f (kT/mu)", "force", "force"),
        ("dF (kT)", "excess_free_energy", "free_energy"),
    ]:
        columns += [(title, name, "#.11g"), ("estimated", f"{stem}_error", ".1e")]
        columns += [("observed", f"{stem}_observed_error", ".1e")]
        columns += [(rate, f"{stem}_observed_order", ".2f")] * (study.vary != "tol")
    cells = [
        [title, *("-" if math.isnan(x) else format(x, style) for x in table[name])]
        for title, name, style in columns
    ]
    report.print_rows(zip(*cells, strict=True))
    if study.vary != "tol":
        print("A dash: the error grew, changed sign, or is below that of the reference.")


def _print_limits(study: "tcmf.Convergence") -> None:
    exact, rows = study.reference, []
    for name, error in [
        ("excess_force", exact.force_error),
        ("excess_free_energy", exact.free_energy_error),
    ]:
        limit = getattr(study, name)
        why = VERDICTS[limit.verdict].format(
            expected=study.expected_order, observed=limit.observed_order
        )
        value = "-" if limit.value is None else report.measured(limit.value, limit.error)
        source = "this closed cell" if exact.closed else "the infinite plate"
        rows.append((name, value, why))
        rows.append(("", report.measured(getattr(exact, name), error), f"reference, for {source}"))
    print()
    report.print_rows(rows)
