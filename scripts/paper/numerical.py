"""Convergence studies, and what the paper's finite cell does to its results."""

import math

import tcmf_fem as tcmf
from tcmf_fem.meshing.grading import TABLE_2
from tcmf_fem.output.figures.convergence import draw_errors, legend_below
from tcmf_fem.studies.convergence import QUANTITIES

from .book import Book
from .claims import shown

CASES = {"weak": (0.1, 0.5), "intermediate": (100.0, 3.0), "strong": (1e4, 50.0)}

STUDIES = {
    "mesh": ("Convergence with the mesh", "Elements of degree 2 should converge with order 4."),
    "order": (
        "Convergence with the degree",
        "The order is the number of digits gained per degree.",
    ),
}


def convergence(book: Book) -> None:
    for vary, (title, text) in STUDIES.items():
        book.section(
            title,
            f"`tcmf converge --vary {vary}` at three couplings: the error of the "
            f"force, as observed and as estimated. {text}",
        )
        studies = [
            tcmf.converge(xi, z0, vary, assembly="tensor" if vary == "order" else None)
            for xi, z0 in CASES.values()
        ]
        with book.figure(f"convergence_{vary}", 3, size=(3.7, 3.7)) as panels:
            for axes, study in zip(panels, studies, strict=True):
                draw_errors(axes, study.table(), study.to_dict(), "excess_force")
                axes.set_title(rf"$\Xi$ = {study.xi:g}, $z_0$ = {study.z0:g}")
            legend_below(panels)
        rows = []
        for regime, study in zip(CASES, studies, strict=True):
            rows.append([regime])
            for limit in (getattr(study, name) for name in QUANTITIES):
                rows[-1] += [f"{limit.observed_order:.2f}", shown(limit.value, limit.error)]
        book.table(["coupling", "order", "limit of Δf", "order", "limit of ΔF"], rows)
        book.data(f"convergence_{vary}", *({"xi": s.xi, "z0": s.z0} | s.table() for s in studies))


def paper_cell(book: Book) -> None:
    book.section(
        "The paper's closed cell",
        "How far the cell and grid of its Table 2 (`tcmf solve --paper`) move f and h, relative to "
        "their values at an infinite plate. Near the plate they are harmless. Further out the top "
        "wall lowers f by (π²/12)(z₀/L)², which at weak coupling soon outweighs the whole of Δf.",
    )
    rows, blocks = [], []
    for xi in TABLE_2:
        top = TABLE_2[xi][1]
        heights = {0.0, float(f"{math.sqrt(xi):.3g}"), xi, top / 100, top / 40, top / 10}
        for z0 in sorted(heights):
            theirs, ours = (
                tcmf.solve(xi, z0, paper=True, assembly="tensor"),
                tcmf.solve(xi, z0, 1e-8),
            )
            shift = theirs.excess_force - ours.excess_force
            row = {"f_shift": shift / ours.force, "h_shift": shift / ours.excess_force}
            row["grid_error"] = theirs.force_error / abs(ours.excess_force)
            blocks.append({"xi": xi, "z0": z0} | row)
        picked = [
            b for z in (0, xi, top / 100, top / 10) for b in blocks if (b["xi"], b["z0"]) == (xi, z)
        ]
        rows.append([f"{xi:g}", f"{top:g}", *(_pair(b["f_shift"], b["h_shift"]) for b in picked)])
    places = ["z₀ = 0", "z₀ = Ξ", "z₀ = L/100", "z₀ = L/10"]
    book.table(["Ξ", "top wall L", *(f"f, h at {place}" for place in places)], rows)
    book.data("paper_cell", *blocks)


def _pair(*shifts: float) -> str:
    return ", ".join(f"{x:+.2g}" if abs(x) > 1e-3 else f"{x:+.0e}" for x in shifts)
