"""Convergence studies: one problem on a sequence of discretisations."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

import meshio
import numpy as np
from numpy.typing import ArrayLike

from ..base import limits
from ..base.arrays import Array, NumberWithError, frozen
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.limits import Progress
from ..base.provenance import Document
from ..fem.interface import StudyErrors
from ..fem.terms import Term
from ..inputs.units import Length
from ..output.progress import shows_progress
from ..output.result import OfModel, Tabular, context
from ..output.summary import Summary
from ..physics.problem import Problem
from ..physics.system import System
from ..physics.systems import SystemLike
from ..solving.adaptive import adapt
from ..solving.choices import UserChoices
from ..solving.dispatch import beside_cylinder
from ..solving.solution import Solution
from ..solving.solve import MeshSource, resolve
from . import norms, rates
from .own_meshes import is_list_of_levels, read_levels
from .printed import QUANTITIES, summarise
from .sequences import VARIED, LevelPlan, plan_levels, plan_on_meshes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The reference is an adaptive solve of this degree and tolerance.
REFERENCE_DEGREE, REFERENCE_TOL = 10, 2e-10
#: Where the fast kernel does not apply, as on a sphere or with a changed equation, it takes these.
FORMS_DEGREE, FORMS_TOL = 7, 1e-8
#: The reference's errors in ψ are taken as this many times its distance from a coarser solve.
#: That distance can be as small as the true error, which spoils the orders of errors near it.
REFERENCE_MARGIN = 3


@dataclass(frozen=True, eq=False, repr=False)
class Convergence(OfModel, Tabular):
    """A table of levels, and where Δf and ΔF are heading.

    The manual's page on convergence explains each column, and defines the norms of ψ.
    """

    xi: float
    z0: float
    vary: str
    closed: bool  #: whether the outer boundary confines the ions, and so is part of the problem
    expected_order: float | None  #: the rate at which errors should fall; None if it is no power
    reference: Solution  #: a far finer solve, for the observed errors
    solutions: tuple[Solution, ...]  #: of the levels, in the order of the table's rows
    _levels: dict[str, Array]
    _reference_errors: dict[str, float]  #: in the norms of ψ
    excess_force: rates.Limit
    excess_free_energy: rates.Limit
    assembly: str  #: which took the levels: "skfem", "tensor" or, beside a cylinder, "product"
    limited_by_walls: bool = False  #: whether the outer boundary keeps the error from falling

    @property
    def model(self) -> System:
        """The plate, slit, sphere or cylinder."""
        return self.reference.model

    def table(self) -> dict[str, Array]:
        """Return the columns, with a row for each level. A ratio that means nothing is NaN."""
        return dict(self._levels)

    def to_dict(self) -> Document:
        """Return everything, ready for JSON, with None for NaN."""
        columns = [column.tolist() for column in self._levels.values()]
        levels = []
        for row in zip(*columns, strict=True):
            values = [None if math.isnan(value) else value for value in row]
            levels.append(dict(zip(self._levels, values, strict=True)))
        return self._about() | {"levels": levels}

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the errors on logarithmic axes, and save the figure if a path is given."""
        from ..output.figures.convergence import draw_convergence

        return draw_convergence(self.table(), self._about(), path, ax)

    def _about(self) -> Document:
        reference = self.reference
        inputs = ("xi", "z0", "vary", "closed", "expected_order", "assembly", "limited_by_walls")
        results = (*QUANTITIES, "force_error", "free_energy_error", "closed")
        problem = reference._field.problem
        scales = problem.scales(reference.excess_force, reference.excess_free_energy)
        about = {
            **{name: getattr(self, name) for name in inputs},
            "extrapolated": {name: asdict(getattr(self, name)) for name in QUANTITIES},
            "reference": {name: getattr(reference, name) for name in results}
            | self._reference_errors,
            "tol_multiplies": dict(zip(QUANTITIES, scales, strict=True)),  # to bound each error
            "equation": reference.diagnostics.equation,
            "closure": reference.closure,
            **context(reference.model, reference.versions),
        }
        if problem.background.caveat:
            about["approximation"] = problem.background.caveat
        return about

    def _summary(self) -> Summary:
        return summarise(self._levels, self._about())


@shows_progress("levels")
def converge(
    xi: SystemLike | None = None,
    z0: Length | None = None,
    vary: str = "mesh",
    *,
    x0: Length | None = None,
    y0: Length | None = None,
    levels: int | None = None,
    order: int | None = None,
    grading: float | None = None,
    cell: Length | None = None,
    closed: bool = False,
    paper: bool = False,
    mesh: MeshSource | Sequence[MeshSource] | None = None,
    cells: str | None = None,
    assembly: str | None = None,
    term: Term | None = None,
    background: Callable[[Array], ArrayLike] | None = None,
    progress: Progress | None = None,
) -> Convergence:
    """Solve one problem ever more finely.

    Args:
        vary: "mesh" subdivides every cell, "order" raises the degree, "cell"
            doubles the radius of the domain, and "tol" tightens the adaptive solver.
            A cylinder takes the first two.
        levels: How many, from 3 on.
        mesh: The mesh of the first level; or a list of three or more, one for each level.
            Files that were made for different problems need ``xi`` and ``z0``.
        progress: Called after each level with the numbers done and planned.

    The other arguments are those of :func:`solve`, and fix the first level.
    """
    limits.choice("vary", vary, VARIED)
    choices = UserChoices(
        order=order,
        grading=grading,
        cell=cell,
        closed=closed,
        paper=paper,
        cells=cells,
        assembly=assembly,
        term=term,
    )
    meshes: list[meshio.Mesh] = []
    if not isinstance(mesh, list | tuple):
        leading = mesh
    elif is_list_of_levels(mesh, vary, levels):
        meshes, leading = read_levels(mesh, xi, z0, closed=closed)
    else:
        (leading,) = mesh
    problem, choices = resolve(xi, z0, leading, choices, background, tol=FORMS_TOL, x0=x0, y0=y0)
    if problem.xi == 0:
        raise InputError("xi must be 0.001 or more in a study; xi = 0 is exact on any mesh")
    if choices.assembly is None:
        choices = replace(choices, assembly="skfem")

    if meshes:
        plan = plan_on_meshes(problem, choices, meshes)
    else:
        plan = plan_levels(vary, problem, choices, levels)
    reference = _reference(plan.target, term)
    solutions = []
    estimates = []
    for solution, estimate in plan.solve(reference):
        solutions.append(solution)
        estimates.append(estimate)
        if progress:
            progress(len(solutions), len(plan.values))

    trends = {name: _trend(name, solutions, estimates, reference) for name in QUANTITIES}
    limit_of = {name: _limit(plan, trend) for name, trend in trends.items()}
    boundary_to_blame = any(
        limit_of[name] is rates.NO_LIMIT and trends[name].boundary_matters for name in QUANTITIES
    )
    floors = _errors_of_reference(reference, term)
    table = _size_columns(plan, solutions) | _result_columns(plan, trends, reference)
    table |= _norm_columns(plan, solutions, reference, floors)
    return Convergence(
        xi=reference.xi,
        z0=reference.z0,
        vary=vary,
        closed=bool(choices.closed or choices.paper),
        expected_order=plan.expected_order,
        reference=reference,
        solutions=tuple(solutions),
        _levels=table,
        _reference_errors=floors,
        excess_force=limit_of["excess_force"],
        excess_free_energy=limit_of["excess_free_energy"],
        assembly=solutions[-1].diagnostics.assembly,
        limited_by_walls=vary in ("mesh", "order") and boundary_to_blame,
    )


def _reference(problem: Problem, term: Term | None) -> Solution:
    """Solve adaptively, as accurately as is quick, to measure the levels' errors against."""
    strategy = UserChoices(term=term).strategy()
    if beside_cylinder(problem.system):
        from ..extensions.cylinder import solve as cylinder

        return adapt(problem, cylinder.REFERENCE_TOL, strategy, degree=cylinder.REFERENCE_DEGREE)
    if strategy.method.standard and not problem.system.chart.curved:
        return adapt(problem, REFERENCE_TOL, strategy, degree=REFERENCE_DEGREE)
    return adapt(problem, FORMS_TOL, strategy, degree=FORMS_DEGREE)


def _errors_of_reference(reference: Solution, term: Term | None) -> dict[str, float]:
    """Bound the reference's own errors in ψ, from its distance from a solve of one degree less."""
    problem = reference._field.problem
    if beside_cylinder(problem.system):  # the norms are those of an axisymmetric field
        return {}
    strategy = UserChoices(term=term).strategy()
    degree = reference.diagnostics.order - 1
    coarser = adapt(problem, 10 * reference.tol, strategy, degree=degree)
    distances = norms.psi_errors(coarser, reference)
    return {name: REFERENCE_MARGIN * distance for name, distance in distances.items()}


def _trend(
    name: str, solutions: list[Solution], estimates: list[StudyErrors], reference: Solution
) -> rates.Trend:
    """Follow one of the ``QUANTITIES`` through the levels."""
    stem = QUANTITIES[name]
    return rates.Trend(
        values=np.array([getattr(solution, name) for solution in solutions]),
        mesh_errors=np.array([getattr(estimate.mesh, stem) for estimate in estimates]),
        boundary_errors=np.array([getattr(estimate.boundary, stem) for estimate in estimates]),
        reference=NumberWithError(getattr(reference, name), getattr(reference, f"{stem}_error")),
    )


def _orders(plan: LevelPlan, errors: Array, floor: float) -> Array:
    """Find the observed order at each level, where its error is above the reference's ``floor``."""
    if plan.fineness is None:
        return np.full(len(errors), math.nan)
    signed = plan.expected_order is not None  # an error may change its sign with each degree
    return rates.observed_orders(plan.fineness, errors, floor, signed=signed)


def _limit(plan: LevelPlan, trend: rates.Trend) -> rates.Limit:
    """Find the limit in the way that suits the levels."""
    if plan.fineness is None:
        return rates.limit_within_tol(trend)
    if plan.expected_order is None:
        return rates.exponential_limit(trend, plan.values)
    orders = _orders(plan, trend.observed, trend.reference.error)
    return rates.power_law_limit(trend, plan.fineness, orders, plan.expected_order)


def _size_columns(plan: LevelPlan, solutions: list[Solution]) -> dict[str, Array]:
    """Tabulate what is varied, and each level's size and cost."""
    table = {plan.column: frozen(plan.values)}
    for count in ("order", "cells", "unknowns", "newton_steps"):
        table[count] = np.array([getattr(solution.diagnostics, count) for solution in solutions])
    table["seconds"] = frozen([solution.diagnostics.seconds for solution in solutions])
    return table


def _result_columns(
    plan: LevelPlan, trends: dict[str, rates.Trend], reference: Solution
) -> dict[str, Array]:
    """Tabulate f, Δf and ΔF, with their errors, orders and effectivities."""
    mean_force = reference.force - reference.excess_force
    table = {"force": mean_force + trends["excess_force"].values}
    for name, trend in trends.items():
        table[name] = trend.values
    by_stem = {QUANTITIES[name]: trend for name, trend in trends.items()}
    for stem, trend in by_stem.items():
        table[f"{stem}_error"] = trend.estimated
    for stem, trend in by_stem.items():
        table[f"{stem}_observed_error"] = np.abs(trend.observed)
        table[f"{stem}_observed_order"] = _orders(plan, trend.observed, trend.reference.error)
    for stem, trend in by_stem.items():
        table[f"{stem}_effectivity"] = trend.effectivities
    return {name: frozen(column) for name, column in table.items()}


def _norm_columns(
    plan: LevelPlan, solutions: list[Solution], reference: Solution, floors: dict[str, float]
) -> dict[str, Array]:
    """Tabulate the mesh size h, and the errors of ψ with their orders. A cylinder has none."""
    if not floors:
        return {}
    if plan.column in ("subdivisions", "mesh") and plan.fineness is not None:
        # These are the sizes that all orders are taken against.
        sizes = norms.mesh_size(solutions[0]) * plan.fineness[0] / plan.fineness
    else:
        sizes = np.array([norms.mesh_size(solution) for solution in solutions])

    table = {"h": frozen(sizes)}
    by_level = [norms.psi_errors(solution, reference) for solution in solutions]
    for name in floors:
        table[name] = frozen([errors[name] for errors in by_level])
    for name, floor in floors.items():
        table[name.replace("error", "order")] = frozen(_orders(plan, table[name], floor))
    return table
