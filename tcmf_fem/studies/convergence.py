"""Convergence studies: one problem on a sequence of discretisations."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..base import limits
from ..base.arrays import Array, NumberWithError, frozen
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.limits import Progress
from ..base.provenance import Document
from ..extensions.cylinder import solve as cylinder
from ..fem.terms import Term
from ..inputs.units import Length
from ..meshing.files import read_mesh
from ..output.progress import shows_progress
from ..output.result import Tabular, context
from ..output.summary import Rows, Summary, describe, measured
from ..physics.problem import Problem
from ..physics.systems import SystemLike
from ..solving.adaptive import adapt, beside_cylinder
from ..solving.fixed import UserChoices
from ..solving.solution import Solution
from ..solving.solve import MeshSource, resolve
from . import rates
from .sequences import VARIED, AdaptiveLevels, Levels, Row, plan_levels, plan_on_meshes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The reference is an adaptive solve of this order and tolerance.
REFERENCE_DEGREE, REFERENCE_TOL = 10, 2e-10
#: On a sphere, or with a changed equation, the fast kernel does not apply, so it takes these.
FORMS_DEGREE, FORMS_TOL = 7, 1e-8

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


class _Printed(NamedTuple):
    """A column of the printed table."""

    heading: str
    name: str  #: in ``table()``
    style: str  #: for ``format``


@dataclass(frozen=True, eq=False, repr=False)
class Convergence(Tabular):
    """A table of levels, and where Δf and ΔF are heading."""

    xi: float
    z0: float
    vary: str
    closed: bool  #: whether the cell's walls confine the ions, and so are part of the problem
    expected_order: float | None  #: the rate at which errors should fall; None if it is no power
    reference: Solution  #: a far finer solve, for the observed errors
    _levels: dict[str, Array]
    excess_force: rates.Limit
    excess_free_energy: rates.Limit
    assembly: str  #: which took the levels: "skfem", "tensor" or, beside a cylinder, "product"
    limited_by_walls: bool = False  #: whether the size of the cell keeps the error from falling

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
        return {
            **{name: getattr(self, name) for name in inputs},
            "extrapolated": {name: asdict(getattr(self, name)) for name in QUANTITIES},
            "reference": {name: getattr(reference, name) for name in results},
            "tol_multiplies": dict(zip(QUANTITIES, scales, strict=True)),  # to bound each error
            "equation": reference.diagnostics.equation,
            **context(reference.model, reference.versions),
        }

    def _summary(self) -> Summary:
        cell = ", in a closed cell" if self.closed else ""
        title = (
            f"xi = {self.xi:g}, z0 = {self.z0:g} Gouy-Chapman lengths (mu){cell}, "
            f"{self.assembly} assembly"
        )
        notes = ["The effectivity is the estimated error over the observed one."]
        if self.vary != "tol":
            notes.append("A dash: the error grew, changed sign, or is below that of the reference.")
        if self.limited_by_walls:
            notes.append(
                "The walls of the cell limit the accuracy, so the orders fall. Use a larger cell, "
                "or --closed to make the walls part of the problem."
            )
        elif rates.NO_LIMIT in (self.excess_force, self.excess_free_energy):
            notes.append(
                "On coarse levels, errors of opposite sign can cancel. Finer levels get past that."
            )
        lines = [title, *describe(self.reference.to_dict())]
        return Summary(lines, self._printed_limits(), self._printed_levels(), notes)

    def _printed_limits(self) -> Rows:
        """List each quantity's limit with its verdict, and below it the reference's value."""
        cell = "this closed cell" if self.reference.closed else "no walls"
        rows: Rows = []
        for name in QUANTITIES:
            limit = getattr(self, name)
            why = VERDICTS[limit.verdict].format(
                expected=self.expected_order, observed=limit.observed_order
            )
            value = "-" if limit.value is None else measured(limit.value, limit.error)
            rows.append((name, value, why))
            rows.append(("", measured(*_result(self.reference, name)), f"reference, for {cell}"))
        return rows

    def _printed_levels(self) -> Rows:
        """List the headings, and then the main numbers of each level."""
        varied = next(iter(self._levels))
        columns = [_Printed(varied, varied, "g")]
        if varied != "order":
            columns.append(_Printed("degree", "order", "d"))
        columns += [
            _Printed("cells", "cells", "d"),
            _Printed("unknowns", "unknowns", "d"),
            _Printed("steps", "newton_steps", "d"),
            _Printed("seconds", "seconds", ".2f"),
            _Printed("f (kT/mu)", "force", "#.11g"),
            *self._printed_errors("force"),
            _Printed("dF (kT)", "excess_free_energy", "#.11g"),
            *self._printed_errors("free_energy"),
        ]
        texts = []
        for heading, name, style in columns:
            numbers = ["-" if math.isnan(x) else format(x, style) for x in self._levels[name]]
            texts.append([heading, *numbers])
        return list(zip(*texts, strict=True))

    def _printed_errors(self, stem: str) -> list[_Printed]:
        """Choose the columns that follow one quantity."""
        columns = [
            _Printed("estimated", f"{stem}_error", ".1e"),
            _Printed("observed", f"{stem}_observed_error", ".1e"),
            _Printed("effectivity", f"{stem}_effectivity", ".1f"),
        ]
        if self.vary != "tol":
            heading = "digits" if self.vary == "order" else "order"
            columns.append(_Printed(heading, f"{stem}_observed_order", ".2f"))
        return columns


@shows_progress("levels")
def converge(
    xi: SystemLike | None = None,
    z0: Length | None = None,
    vary: str = "mesh",
    *,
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
    progress: Progress | None = None,
) -> Convergence:
    """Solve one problem ever more finely.

    Args:
        vary: "mesh" subdivides every cell, "order" raises the degree, "cell"
            doubles the distance of the walls, and "tol" tightens the adaptive solver.
            A cylinder takes the first two.
        levels: How many, from 3 on.
        mesh: The mesh of the first level; or a list of three or more, one for each level.
        progress: Called after each level with the numbers done and planned.

    The other arguments are those of :func:`solve`, and fix the first level.
    """
    limits.choice("vary", vary, VARIED)
    first_mesh, *other_meshes = _listed(mesh, vary, levels)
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
    problem, choices = resolve(xi, z0, first_mesh, choices)
    if problem.xi == 0:
        raise InputError("xi must be 0.001 or more in a study; xi = 0 is exact on any mesh")
    if choices.assembly is None:
        choices = replace(choices, assembly="skfem")

    plan: Levels
    if other_meshes:
        others = [cells_read for cells_read, _ in map(read_mesh, other_meshes)]
        plan = plan_on_meshes(problem, choices, [choices.mesh, *others])
    else:
        plan = plan_levels(vary, problem, choices, levels)
    reference = _reference(plan.target, term)
    rows = []
    for row in plan.rows():
        rows.append(row)
        if progress:
            progress(len(rows), len(plan.values))
    return _study(vary, plan, rows, reference, closed=choices.closed or choices.paper)


def _listed(
    mesh: MeshSource | Sequence[MeshSource] | None, vary: str, levels: int | None
) -> list[MeshSource | None]:
    """Return a user's mesh, or meshes, as a list. Several are the levels of a study of the mesh."""
    if not isinstance(mesh, list | tuple):
        return [mesh]
    if len(mesh) == 1:
        return list(mesh)
    if len(mesh) < rates.FEWEST_LEVELS or None in mesh:
        given = sum(one is not None for one in mesh)
        raise InputError(f"give one mesh to subdivide, or three or more as the levels; got {given}")
    if vary != "mesh":
        raise InputError(f'vary = "{vary}" takes one mesh; several are a study of the mesh')
    if levels is not None:
        raise InputError("several meshes are the levels of the study, so leave out levels")
    return list(mesh)


def _reference(problem: Problem, term: Term | None) -> Solution:
    """Solve adaptively, as accurately as is quick, to measure the levels' errors against."""
    strategy = UserChoices(term=term).strategy()
    if beside_cylinder(problem.system):
        return adapt(problem, cylinder.REFERENCE_TOL, strategy, degree=cylinder.REFERENCE_DEGREE)
    if strategy.method.standard and not problem.system.chart.curved:
        return adapt(problem, REFERENCE_TOL, strategy, degree=REFERENCE_DEGREE)
    return adapt(problem, FORMS_TOL, strategy, degree=FORMS_DEGREE)


def _result(solution: Solution, name: str) -> NumberWithError:
    """Return one of a solution's ``QUANTITIES`` with its error."""
    return NumberWithError(getattr(solution, name), getattr(solution, f"{QUANTITIES[name]}_error"))


def _study(
    vary: str, plan: Levels, rows: list[Row], reference: Solution, *, closed: bool
) -> Convergence:
    """Make the table of the solved levels, and judge where each quantity is heading."""
    tracks = {
        name: rates.Track(
            values=np.array([getattr(row.excess, stem) for row in rows]),
            mesh_errors=np.array([getattr(row.errors.mesh, stem) for row in rows]),
            boundary_errors=np.array([getattr(row.errors.boundary, stem) for row in rows]),
            reference=_result(reference, name),
        )
        for name, stem in QUANTITIES.items()
    }
    pb_force = reference.force - reference.excess_force

    table = {plan.column: frozen(plan.values)}
    for count in ("order", "cells", "unknowns", "newton_steps"):
        table[count] = np.array([getattr(row, count) for row in rows])
    table["seconds"] = frozen([row.seconds for row in rows])
    table["force"] = frozen(pb_force + tracks["excess_force"].values)
    for name in QUANTITIES:
        table[name] = frozen(tracks[name].values)
    for name, stem in QUANTITIES.items():
        table[f"{stem}_error"] = frozen(tracks[name].estimated)

    limit_of = {}
    for name, stem in QUANTITIES.items():
        orders, limit_of[name] = _orders_and_limit(plan, tracks[name])
        table[f"{stem}_observed_error"] = frozen(np.abs(tracks[name].observed))
        table[f"{stem}_observed_order"] = frozen(orders)
    for name, stem in QUANTITIES.items():
        table[f"{stem}_effectivity"] = frozen(tracks[name].effectivities)

    walls_to_blame = any(
        limit_of[name] is rates.NO_LIMIT and tracks[name].walls_matter for name in QUANTITIES
    )
    return Convergence(
        xi=reference.xi,
        z0=reference.z0,
        vary=vary,
        closed=closed,
        expected_order=plan.expected_order,
        reference=reference,
        _levels=table,
        excess_force=limit_of["excess_force"],
        excess_free_energy=limit_of["excess_free_energy"],
        assembly=rows[-1].assembly,
        limited_by_walls=vary in ("mesh", "order") and walls_to_blame,
    )


def _orders_and_limit(plan: Levels, track: rates.Track) -> tuple[Array, rates.Limit]:
    """Find the observed order at each level, and the limit, in the way that suits the levels."""
    if isinstance(plan, AdaptiveLevels):
        return np.full(len(track.values), math.nan), rates.limit_within_tol(track)
    floor = track.reference.error
    if plan.expected_order is None:  # the sign of the error may change with each degree
        orders = rates.observed_orders(plan.fineness, track.observed, floor, signed=False)
        return orders, rates.exponential_limit(track, plan.values)
    orders = rates.observed_orders(plan.fineness, track.observed, floor, signed=True)
    return orders, rates.power_law_limit(track, plan.fineness, orders, plan.expected_order)
