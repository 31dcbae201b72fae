"""How triangles converge: with the degree's order, and adaptively against uniformly."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.fem.interface import FREE_ENERGY
from tcmf_fem.fem.level import Level
from tcmf_fem.fem.method import AssemblyMethod
from tcmf_fem.meshing.lengths import domain_radius
from tcmf_fem.meshing.triangles import graded_triangles
from tcmf_fem.physics.chart import Region
from tcmf_fem.physics.problem import Problem

from .book import Book

DEGREES = (1, 2, 3, 4)
#: Near this error the studies level off, so no order is read below it.
LEVELS_OFF = 1e-10

#: The problem and the degree for which uniform and adaptive refinement are compared.
XI, Z0, DEGREE = 1000, 10, 3
#: Their Gauss points, their Newton's method and their outer boundary are good enough not to show.
POINTS, NEWTON_ACCURACY, EXACT_TOL = 8, 1e-9, 1e-8
SUBDIVISIONS = (1, 2, 3, 4, 6)
#: Each adaptive step allows an error this many times below the estimate.
ADAPTIVE_GAIN = 5


def triangles(book: Book) -> None:
    """Add the figure and the table of how triangles converge."""
    book.section(
        "Convergence on triangles",
        "(a) The error of ΔF as every triangle is cut into smaller ones, for degrees p = 1 to 4, "
        "with the expected order 2p dashed. The problem is Ξ = 4 and z₀ = ½ in a closed cell of "
        "size 4; in a far larger domain the distant layer stays unresolved, which limits the order "
        "to about 4. (b) The same error at an infinite plate, with Ξ = 1000, z₀ = 10 and degree 3, "
        "from one coarse mesh: cut uniformly, or remeshed by pygmsh where the estimate is large. "
        "At degree 3 the last error of Δf is near that of the quadrature, about 10⁻¹⁰, which "
        "inflates its order.",
    )
    tables = {degree: _study(degree) for degree in DEGREES}
    refined = {"uniform": _refined(adaptive=False), "adaptive": _refined(adaptive=True)}
    with book.figure("convergence_triangles", 2) as (by_degree, by_refinement):
        for degree, table in tables.items():
            _draw_study(by_degree, degree, table)
        by_refinement.loglog(*refined["uniform"], "s-", color="0.45", label="uniform")
        by_refinement.loglog(*refined["adaptive"], "o-", color="k", label="adaptive")
        for axes in (by_degree, by_refinement):
            axes.set(xlabel="unknowns", ylabel=r"error of $\Delta F$  ($k_BT$)")
            axes.legend()

    rows = []
    for degree, table in tables.items():
        norms = [_last_order(table[name]) for name in ("psi_l2_order", "psi_h1_order")]
        rows.append([f"{degree}", _order(table, "force"), _order(table, "free_energy"), *norms])
    orders = ["order of Δf (2p)", "of ΔF (2p)", "of ψ in L² (p + 1)", "of ψ in H¹ (p)"]
    book.table(["degree p", *orders], rows)
    curves = {
        f"degree {degree}": (table["unknowns"], table["free_energy_observed_error"])
        for degree, table in tables.items()
    }
    records = [
        {"study": name, "unknowns": unknowns, "free_energy_observed_error": errors}
        for name, (unknowns, errors) in (curves | refined).items()
    ]
    book.data("convergence_triangles", *records)


def _study(degree: int) -> dict[str, Array]:
    """Subdivide the triangles of a small closed cell, and return the study's table."""
    study = tcmf.converge(
        xi=4, z0=0.5, order=degree, levels=5, cells="triangles", cell=4, closed=True, grading=1.6
    )
    return study.table()


def _draw_study(axes: Axes, degree: int, table: dict[str, Array]) -> None:
    """Draw one degree's error of ΔF, and a little below it the expected order."""
    resolved = table["free_energy_observed_error"] > LEVELS_OFF
    table = {name: column[resolved] for name, column in table.items()}
    errors = table["free_energy_observed_error"]
    colour = colormaps["viridis"](0.28 * (degree - 1))
    axes.loglog(table["unknowns"], errors, "o-", color=colour, label=f"$p$ = {degree}")
    sizes = table["subdivisions"][-1] / table["subdivisions"]
    expected = errors[-1] / 3 * sizes ** (2 * degree)
    label = r"$\propto h^{2p}$" if degree == DEGREES[-1] else None
    axes.plot(table["unknowns"], expected, "--", color="0.25", linewidth=1, label=label)


def _order(table: dict[str, Array], quantity: str) -> str:
    """Write the last observed order before the errors level off."""
    orders = table[f"{quantity}_observed_order"]
    seen = orders[np.isfinite(orders) & (table[f"{quantity}_observed_error"] > LEVELS_OFF)]
    return f"{seen[-1]:.2f}" if len(seen) else "none: the error is below 10⁻¹⁰ too soon"


def _last_order(orders: Array) -> str:
    """Write the last order that the study gives."""
    return f"{orders[np.isfinite(orders)][-1]:.2f}"


def _refined(*, adaptive: bool) -> tuple[Array, Array]:
    """Refine one coarse mesh step by step. Return the unknowns and the true errors of ΔF."""
    problem = Problem(tcmf.Plate(XI), Z0)
    exact = tcmf.solve(XI, Z0, EXACT_TOL).excess_free_energy
    radius = domain_radius(problem, EXACT_TOL)
    mesh = graded_triangles(problem, 3, Region(radius, -radius, radius))
    unknowns = []
    errors = []
    for parts in SUBDIVISIONS:
        cells = mesh if adaptive else mesh.subdivided(parts)
        level = Level(problem, cells, DEGREE, POINTS, NEWTON_ACCURACY, AssemblyMethod("skfem"))
        unknowns.append(cells.unknowns(DEGREE))
        errors.append(abs(level.values.free_energy - exact))
        if adaptive:
            estimates = level.sources.cells[[FREE_ENERGY]]
            mesh = mesh.refined(ADAPTIVE_GAIN * estimates / estimates.sum(), DEGREE)
    return np.array(unknowns), np.array(errors)
