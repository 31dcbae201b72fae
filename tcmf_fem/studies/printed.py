"""What a convergence study prints. ``table`` is its ``table()``, and ``about`` its other facts."""

import math
from collections.abc import Mapping

from ..base.arrays import Array
from ..base.provenance import Document
from ..output.summary import Rows, Summary, background_of, describe, measured

#: Δf and ΔF, each with the stem from which names such as "force_error" are made.
QUANTITIES = {"excess_force": "force", "excess_free_energy": "free_energy"}

#: What the summary says of each verdict.
VERDICTS = {
    "asymptotic": "extrapolated with the expected order, {expected}",
    "exponential": "the finest level; {observed:.2f} digits gained per degree",
    "within tol": "the finest level; every level is within its estimate",
    "round-off": "the finest level, which has reached the reference's own error",
    "not asymptotic": "the sequence is not asymptotic, so nothing is extrapolated",
}

#: The printed table has two blocks. Each lists its columns, with their headings and formats.
_SIZES_AND_NORMS = {
    "order": ("degree", "d"),
    "cells": ("cells", "d"),
    "unknowns": ("unknowns", "d"),
    "newton_steps": ("steps", "d"),
    "seconds": ("seconds", ".2f"),
    "h": ("h (mu)", "#.4g"),
    "psi_l2_error": ("psi in L2", ".1e"),
    "psi_l2_order": ("order", ".2f"),
    "psi_h1_error": ("psi in H1", ".1e"),
    "psi_h1_order": ("order", ".2f"),
}
_RESULTS = {
    "force": ("f (kT/mu)", "#.11g"),
    "force_error": ("estimated", ".1e"),
    "force_observed_error": ("observed", ".1e"),
    "force_effectivity": ("effectivity", ".1f"),
    "force_observed_order": ("order", ".2f"),
    "excess_free_energy": ("dF (kT)", "#.11g"),
    "free_energy_error": ("estimated", ".1e"),
    "free_energy_observed_error": ("observed", ".1e"),
    "free_energy_effectivity": ("effectivity", ".1f"),
    "free_energy_observed_order": ("order", ".2f"),
}


def summarise(table: Mapping[str, Array], about: Document) -> Summary:
    """Collect the problem, the limits of Δf and ΔF, the levels, and how to read them."""
    closed = ", in a closed cell" if about["closed"] else ""
    title = (
        f"xi = {about['xi']:g}, z0 = {about['z0']:g} Gouy-Chapman lengths (mu){closed}, "
        f"{background_of(about['closure'])}, {about['assembly']} assembly"
    )
    upper = _block(table, _SIZES_AND_NORMS, about["vary"])
    lower = _block(table, _RESULTS, about["vary"])
    width = len(lower[0])
    levels: Rows = [row + [""] * (width - len(row)) for row in [*upper, [], *lower]]
    return Summary([title, *describe(about)], _limits(about), levels, _notes(table, about))


def _limits(about: Document) -> Rows:
    """List each quantity's limit with its verdict, and below it the reference's value."""
    reference = about["reference"]
    domain = "this closed cell" if reference["closed"] else "no outer boundary"
    rows: Rows = []
    for name, stem in QUANTITIES.items():
        limit = about["extrapolated"][name]
        why = VERDICTS[limit["verdict"]].format(
            expected=about["expected_order"], observed=limit["observed_order"]
        )
        value = "-" if limit["value"] is None else measured(limit["value"], limit["error"])
        rows.append((name, value, why))
        best = measured(reference[name], reference[f"{stem}_error"])
        rows.append(("", best, f"reference, for {domain}"))
    return rows


def _block(
    table: Mapping[str, Array], columns: dict[str, tuple[str, str]], vary: str
) -> list[list[str]]:
    """Write the headings, and a row for each level, which begins with what is varied."""
    varied = next(iter(table))
    first = {varied: _SIZES_AND_NORMS.get(varied, (varied, "g"))}
    texts = []
    for name, (heading, style) in (first | columns).items():
        if name not in table or (heading == "order" and vary == "tol"):
            continue
        if heading == "order" and vary == "order":
            heading = "digits"
        numbers = ["-" if math.isnan(x) else format(x, style) for x in table[name]]
        texts.append([heading, *numbers])
    return [list(row) for row in zip(*texts, strict=True)]


def _notes(table: Mapping[str, Array], about: Document) -> list[str]:
    """Explain the columns, and why a sequence has no limit."""
    if "h" in table:
        notes = [
            "The errors of psi (kT) and its gradient (kT/mu) are means, weighted near the ion."
        ]
    else:
        notes = ["The norms of psi are not supported beside a cylinder."]
    notes.append("The effectivity is the estimated error over the observed one.")
    if about["vary"] != "tol":
        notes.append("A dash: the error grew, changed sign, or is below that of the reference.")
    if about["vary"] == "cell" and about["closed"]:
        notes.append("Each estimate is for its own closed cell, and so leaves out what is varied.")

    if about["limited_by_walls"]:
        notes.append(
            "The outer boundary limits the accuracy, so the orders fall. Use a larger --cell, "
            "or --closed to make that boundary part of the problem."
        )
    elif any(limit["value"] is None for limit in about["extrapolated"].values()):
        notes.append(
            "On coarse levels, errors of opposite sign can cancel. Finer levels get past that."
        )
    if "approximation" in about:
        notes.append(about["approximation"])
    return notes
