"""A convergence study as a short table."""

import math
from typing import Any

from ..output.summary import Rows, Summary, describe, measured

VERDICTS = {
    "asymptotic": "extrapolated with the expected order, {expected}",
    "exponential": "the finest level; {observed:.2f} digits gained per degree",
    "within tol": "the finest level; every level is within its estimate",
    "round-off": "the finest level, which has reached the reference's own error",
    "not asymptotic": "the sequence is not asymptotic, so nothing is extrapolated",
}


def summarise(study: Any) -> Summary:
    cell = ", in a closed cell" if study.closed else ""
    title = (
        f"xi = {study.xi:g}, z0 = {study.z0:g} Gouy-Chapman lengths "
        f"(mu){cell}, {study.assembly} assembly"
    )
    dash = "A dash: the error grew, changed sign, or is below that of the reference."
    notes = [dash] * (study.vary != "tol")
    if study.limited_by_walls:
        notes.append(
            "The walls of the cell limit the accuracy, so the orders fall. Use a larger cell, "
            "or --closed to make the walls part of the problem."
        )
    elif "not asymptotic" in (study.excess_force.verdict, study.excess_free_energy.verdict):
        notes.append(
            "On coarse levels, errors of opposite sign can cancel. More --levels get past that."
        )
    return Summary(
        [title, *describe(study.reference.to_dict())], _limits(study), _levels(study), notes
    )


def _levels(study: Any) -> Rows:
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
    return list(zip(*cells, strict=True))


def _limits(study: Any) -> Rows:
    exact, rows = study.reference, []
    for name, error in [
        ("excess_force", exact.force_error),
        ("excess_free_energy", exact.free_energy_error),
    ]:
        limit = getattr(study, name)
        why = VERDICTS[limit.verdict].format(
            expected=study.expected_order, observed=limit.observed_order
        )
        value = "-" if limit.value is None else measured(limit.value, limit.error)
        source = "this closed cell" if exact.closed else "no walls"
        rows.append((name, value, why))
        rows.append(("", measured(getattr(exact, name), error), f"reference, for {source}"))
    return [*rows]
