"""Convergence studies, and what the paper's finite cell does to its results."""

import math

import tcmf_fem as tcmf
from tcmf_fem.meshing.grading import TABLE_2
from tcmf_fem.output.figures.convergence import draw_errors, legend_below

from .book import Book
from .claims import shown

#: Ξ and z₀ in each regime of the coupling.
CASES = {"weak": (0.1, 0.5), "intermediate": (100.0, 3.0), "strong": (1e4, 50.0)}

#: The title of each kind of study, and what to expect of it.
STUDIES = {
    "mesh": ("Convergence with the mesh", "Elements of degree 2 should converge with order 4."),
    "order": (
        "Convergence with the degree",
        "The order is the number of digits gained per degree.",
    ),
}

#: A shift below this is shown with one digit and its power of ten.
SMALL_SHIFT = 1e-3


def convergence(book: Book) -> None:
    """Add a study of the mesh and one of the degree, each in three regimes."""
    for vary, (title, expectation) in STUDIES.items():
        book.section(
            title,
            f"`tcmf converge --vary {vary}` at three couplings: the error of the force, as "
            f"observed and as estimated from the next higher degree. {expectation}",
        )
        assembly = "tensor" if vary == "order" else "skfem"  # high degrees need the quicker one
        studies = [tcmf.converge(xi, z0, vary, assembly=assembly) for xi, z0 in CASES.values()]
        with book.figure(f"convergence_{vary}", 3, size=(3.7, 3.7)) as panels:
            for axes, study in zip(panels, studies, strict=True):
                draw_errors(axes, study.table(), study.to_dict(), "excess_force")
                axes.set_title(rf"$\Xi$ = {study.xi:g}, $z_0$ = {study.z0:g}")
            legend_below(panels)

        rows = []
        for regime, study in zip(CASES, studies, strict=True):
            row = [regime]
            for limit in (study.excess_force, study.excess_free_energy):
                assert limit.value is not None and limit.error is not None
                row += [f"{limit.observed_order:.2f}", shown(limit.value, limit.error)]
            rows.append(row)
        book.table(["coupling", "order", "limit of Δf", "order", "limit of ΔF"], rows)
        tables = [{"xi": study.xi, "z0": study.z0} | study.table() for study in studies]
        book.data(f"convergence_{vary}", *tables)


def paper_cell(book: Book) -> None:
    """Add the table of how far the paper's closed cell moves its results."""
    book.section(
        "The paper's closed cell",
        "How far the cell and grid of its Table 2 (`tcmf solve --paper`) move f and h, relative to "
        "their values at an infinite plate. Near the plate they are harmless. Further out the top "
        "wall lowers f by (π²/12)(z₀/L)², which at weak coupling soon outweighs the whole of Δf.",
    )
    rows = []
    records: list[dict[str, float]] = []
    for xi, grid in TABLE_2.items():
        top = grid.z_max
        in_the_table = [0.0, xi, top / 100, top / 10]
        only_in_the_file = [float(f"{math.sqrt(xi):.3g}"), top / 40]
        shifts = {z0: _shifts(xi, z0) for z0 in sorted({*in_the_table, *only_in_the_file})}
        records += shifts.values()
        row = [f"{xi:g}", f"{top:g}"]
        for z0 in in_the_table:
            row.append(f"{_signed(shifts[z0]['f_shift'])}, {_signed(shifts[z0]['h_shift'])}")
        rows.append(row)
    places = ["z₀ = 0", "z₀ = Ξ", "z₀ = L/100", "z₀ = L/10"]
    book.table(["Ξ", "top wall L", *(f"f, h at {place}" for place in places)], rows)
    book.data("paper_cell", *records)


def _shifts(xi: float, z0: float) -> dict[str, float]:
    """Measure how far the paper's cell moves f and h, which is proportional to Δf, relatively."""
    closed = tcmf.solve(xi, z0, paper=True, assembly="tensor")
    infinite = tcmf.solve(xi, z0, tol=1e-8)
    shift = closed.excess_force - infinite.excess_force
    return {
        "xi": xi,
        "z0": z0,
        "f_shift": shift / infinite.force,
        "h_shift": shift / infinite.excess_force,
        "grid_error": closed.force_error / abs(infinite.excess_force),
    }


def _signed(shift: float) -> str:
    return f"{shift:+.2g}" if abs(shift) > SMALL_SHIFT else f"{shift:+.0e}"
