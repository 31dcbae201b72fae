"""Time to a true error of 1e-6, against NGSolve."""

import itertools
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import tcmf_fem as tcmf
from tcmf_fem.base.provenance import Document
from tcmf_fem.fem.level import Level
from tcmf_fem.fem.method import AssemblyMethod
from tcmf_fem.meshing.first_grid import initial_grid
from tcmf_fem.meshing.grid import Grid, grade
from tcmf_fem.output.summary import aligned
from tcmf_fem.physics.problem import Problem
from tcmf_fem.physics.systems import Plate

from . import peer
from .timing import fastest_times

TOL = 1e-6

#: Both codes stop Newton's method here.
NEWTON = 1e-7

#: The values of Ξ and z₀ at which one solve is timed.
POINTS = ((0.1, 0.5), (1, 0), (1, 1e3), (10, 3), (100, 3), (100, 1e3), (1e4, 30), (1e4, 1e4))

#: Δf and ΔF.
Values = tuple[float, float]
#: It takes a problem, a grid, the degree, the Gauss points and the accuracy of Newton's method.
Solver = Callable[[Problem, Grid, int, int, float], Values]


class Setting(NamedTuple):
    """One way to discretise a problem, for either code."""

    order: int
    points: int
    fineness: float  #: the tolerance that the grid is made for
    spacing: float  #: of its lines
    #: Plain Gauss rules may need cells that shrink to the empty core (1), and to the layer (2).
    extra_grading: int


#: Each code may take the best of these, which run from cheap to dear.
SETTINGS = [
    Setting(order, order + extra, *grid)
    for order in range(4, 9)
    for grid in itertools.product((1e-3, 1e-5, 1e-7), (1.25, 1), (0, 1, 2))
    for extra in (1, 2, 4)
]
#: With this setting and this accuracy of Newton's method, NGSolve checks our values.
CHECK, CHECK_NEWTON = Setting(order=8, points=24, fineness=1e-9, spacing=0.7, extra_grading=2), 1e-9
#: The true values are those of our own solve to this tolerance.
EXACT_TOL = 1e-8


def ours(problem: Problem, grid: Grid, order: int, points: int, accuracy: float) -> Values:
    """Solve with the tensor kernel."""
    level = Level(problem, grid, order, points, accuracy, AssemblyMethod())
    return level.values.force, level.values.free_energy


def bare(solver: Solver, problem: Problem, setting: Setting, newton: float = NEWTON) -> Values:
    """Make the grid, solve and take both integrals, with no error estimate."""
    grid = initial_grid(problem, setting.fineness, spread=setting.spacing)
    if setting.extra_grading >= 1:
        core = 4 * problem.core
        r = grade(grid.r, focus=0, scale=core, ratio=4)
        z = grade(np.union1d(grid.z, problem.z0), focus=problem.z0, scale=core, ratio=4)
        grid = Grid(r, z)
    if setting.extra_grading >= 2:
        above = grade(grid.z[grid.z >= 0], focus=0, scale=1, ratio=4)
        grid = Grid(grid.r, np.union1d(grid.z, above))
    return solver(problem, grid, setting.order, setting.points, newton)


def error(problem: Problem, values: Values, exact: Values) -> float:
    """Return the larger error of Δf and ΔF, on the scale of ``tol``."""
    return float(np.max(np.abs(np.subtract(values, exact)) / problem.scales(*exact)))


def best_setting(solver: Solver, problem: Problem, exact: Values) -> Setting:
    """Choose with hindsight: the fastest setting among the two lowest orders that reach TOL."""
    passed: list[Setting] = []
    for setting in SETTINGS:
        if passed and setting.order > passed[0].order + 1:
            break
        has_cheaper_twin = any(
            other.order == setting.order and other.points <= setting.points for other in passed
        )
        if not has_cheaper_twin and error(problem, bare(solver, problem, setting), exact) <= TOL:
            passed.append(setting)
    if not passed:
        raise SystemExit(f"{solver.__module__} does not reach {TOL:g} for {problem}")
    times = fastest_times([partial(bare, solver, problem, setting) for setting in passed], 2)
    return passed[times.index(min(times))]


def compare_solve(xi: float, z0: float, rounds: int) -> Document:
    """Time a bare solve in both codes, and ours with its error control."""
    problem = Problem(Plate(xi), z0)
    solution = tcmf.solve(xi, z0, EXACT_TOL)
    exact = (solution.excess_force, solution.excess_free_energy)
    our_best = best_setting(ours, problem, exact)
    their_best = best_setting(peer.solve, problem, exact)
    jobs: dict[str, Callable[[], object]] = {
        "seconds": partial(bare, ours, problem, our_best),
        "ngsolve_seconds": partial(bare, peer.solve, problem, their_best),
        "controlled_seconds": partial(tcmf.solve, xi, z0, TOL),
    }
    times = dict(zip(jobs, fastest_times(list(jobs.values()), rounds), strict=True))
    return times | {
        "xi": xi,
        "z0": z0,
        "order": our_best.order,
        "ngsolve_order": their_best.order,
        "disagreement": error(problem, bare(peer.solve, problem, CHECK, CHECK_NEWTON), exact),
    }


def _first_that_passes(problem: Problem, exact: Values) -> Callable[[], Values]:
    """Return NGSolve's solve with the first setting above degree 4 that reaches TOL in Δf."""
    _, exact_energy = exact
    for setting in SETTINGS:
        if setting.order > 4:
            force, _ = bare(peer.solve, problem, setting)
            if error(problem, (force, exact_energy), exact) <= TOL:
                return partial(bare, peer.solve, problem, setting)
    raise SystemExit(f"NGSolve does not reach {TOL:g} for {problem}")


def compare_profile(xi: float, rounds: int) -> Document:
    """Time our whole profile against NGSolve's bare solves at the same heights."""
    heights = tcmf.density_profile(xi, TOL).heights
    solved = zip(heights.z, heights.excess_force, heights.excess_free_energy, strict=True)
    solves = [
        _first_that_passes(Problem(Plate(xi), float(z)), (force, energy))
        for z, force, energy in solved
    ]
    jobs: list[Callable[[], object]] = [
        partial(tcmf.density_profile, xi, TOL),
        lambda: [solve() for solve in solves],
    ]
    seconds, theirs = fastest_times(jobs, rounds)
    return {"xi": xi, "heights": len(solves), "seconds": seconds, "ngsolve_seconds": theirs}


def measure(quick: bool) -> Document:
    """Run all comparisons on one thread, and take the geometric mean of each ratio of times."""
    solve_rounds = 3 if quick else 9
    profile_rounds = 1 if quick else 2
    couplings = [100] if quick else [0.1, 100, 1e4]
    with threadpool_limits(1):
        solves = [compare_solve(xi, z0, solve_rounds) for xi, z0 in POINTS]
        profiles = [compare_profile(xi, profile_rounds) for xi in couplings]

    def over_ngsolve(rows: list[Document], name: str) -> float:
        return geometric_mean(row[name] / row["ngsolve_seconds"] for row in rows)

    profile_ratio = over_ngsolve(profiles, "seconds")
    heights = geometric_mean(row["heights"] for row in profiles)
    return {
        "solve_ratio": over_ngsolve(solves, "controlled_seconds"),
        "bare_solve_ratio": over_ngsolve(solves, "seconds"),
        "profile_ratio": profile_ratio,
        "profile_in_ngsolve_solves": profile_ratio * heights,
        "solves": solves,
        "profiles": profiles,
    }


def show(result: Document) -> None:
    """Print a row for each solve and each profile, and then the mean ratios."""
    header = ["xi", "z0", "bare, ms (order)", "NGSolve", "ratio", "tcmf.solve", "agree to"]
    rows = [
        [
            f"{row['xi']:g}",
            f"{row['z0']:g}",
            f"{1000 * row['seconds']:.1f} ({row['order']})",
            f"{1000 * row['ngsolve_seconds']:.1f} ({row['ngsolve_order']})",
            f"{row['controlled_seconds'] / row['ngsolve_seconds']:.2f}",
            f"{1000 * row['controlled_seconds']:.1f}",
            f"{row['disagreement']:.0e}",
        ]
        for row in result["solves"]
    ]
    print(aligned([header, *rows]))
    for row in result["profiles"]:
        times = f"ours {row['seconds']:.2f} s, NGSolve {row['ngsolve_seconds']:.2f} s"
        print(f"profile at xi = {row['xi']:g}, {row['heights']} heights: {times}")
    for name in ("solve_ratio", "bare_solve_ratio", "profile_ratio", "profile_in_ngsolve_solves"):
        print(f"{name} = {result[name]:.2f}")
