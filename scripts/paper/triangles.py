"""How triangles converge: with the degree's order, and adaptively against uniformly."""

import numpy as np
from matplotlib import colormaps

import tcmf_fem as tcmf
from tcmf_fem.fem.level import Level
from tcmf_fem.fem.method import Method
from tcmf_fem.meshing.first_grid import wall_distance
from tcmf_fem.meshing.triangles import graded_triangles
from tcmf_fem.output.figures.style import PB
from tcmf_fem.physics.chart import Walls
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

from .book import Book


def triangles(book: Book) -> None:
    book.section(
        "Convergence on triangles",
        "(a) The error of ΔF as every triangle is cut into smaller ones, for degrees p = 1 to 4, "
        "with the expected order 2p dashed. The problem is Ξ = 4 and z₀ = ½ in a closed cell of "
        "size 4; in a far larger cell the distant layer stays unresolved, which limits the order "
        "to about 4. (b) The same error at an infinite plate, with Ξ = 1000, z₀ = 10 and degree 3, "
        "from one coarse mesh: cut uniformly, or remeshed by pygmsh where the estimate is large.",
    )
    rows, blocks = [], []
    with book.figure("convergence_triangles", 2) as (orders, adaptive):
        for p in (1, 2, 3, 4):
            study = tcmf.converge(
                4, 0.5, order=p, levels=5, cells="triangles", cell=4, closed=True, grading=1.7
            )
            table = study.table()
            n, error = table["unknowns"], table["free_energy_observed_error"]
            orders.loglog(
                n, error, "o-", color=colormaps["viridis"](0.28 * (p - 1)), label=f"$p$ = {p}"
            )
            slope = (
                error[-1] / 3 * (table["subdivisions"] / table["subdivisions"][-1]) ** (-2.0 * p)
            )
            orders.plot(n, slope, **PB | {"label": "order $2p$" if p == 4 else None})
            rows.append([f"{p}", f"{2 * p}", *(_order(table, x) for x in ("force", "free_energy"))])
            blocks.append(
                {"study": f"degree {p}", "unknowns": n, "free_energy_observed_error": error}
            )
        for name, marker in [("uniform", "s-"), ("adaptive", "o-")]:
            n, error = _refined(name)
            adaptive.loglog(
                n, error, marker, label=name, color="0.45" if name == "uniform" else "k"
            )
            blocks.append({"study": name, "unknowns": n, "free_energy_observed_error": error})
        for axes in (orders, adaptive):
            axes.set(xlabel="unknowns", ylabel=r"error of $\Delta F$  ($k_BT$)")
            axes.legend()
    book.table(["degree", "expected order", "observed in Δf", "observed in ΔF"], rows)
    book.data("convergence_triangles", *blocks)


def _order(table: dict[str, np.ndarray], name: str) -> str:
    """The last one above 10⁻¹⁰, near which the errors level off."""
    orders = table[f"{name}_observed_order"]
    seen = orders[np.isfinite(orders) & (table[f"{name}_observed_error"] > 1e-10)]
    return f"{seen[-1]:.2f}" if len(seen) else "none: the error is below 10⁻¹⁰ too soon"


def _refined(how: str, order: int = 3) -> tuple[np.ndarray, np.ndarray]:
    problem, exact = Problem(Plate(1000), 10), tcmf.solve(1000, 10, 1e-8).excess_free_energy
    wall = wall_distance(problem, 1e-8)
    first = mesh = graded_triangles(problem, 3, Walls(wall, -wall, wall))
    found = []
    for parts in (1, 2, 3, 4, 6):
        cells = first.subdivided(parts) if how == "uniform" else mesh
        level = Level(problem, cells, order, 8, 1e-9, Method("skfem"))
        found.append((cells.unknowns(order), abs(level.values.free_energy - exact)))
        if how == "adaptive":  # ask for a tenth of the estimate
            errors = level.sources.cells[1:]
            mesh = mesh.refined(5 * errors / errors.sum(), order)
    n, error = np.transpose(found)
    return n.astype(int), error
