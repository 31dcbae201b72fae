"""Convergence studies: one problem on a sequence of discretisations."""

import math
import time
from dataclasses import asdict, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import limits
from ..base.arrays import Array, frozen
from ..base.atomic import PathName
from ..base.limits import Progress
from ..base.provenance import UNITS, versions
from ..fem.newton import Guess
from ..fem.terms import Term
from ..output.progress import shows_progress
from ..output.result import Shown
from ..output.summary import Summary
from ..output.tables import write_table
from ..physics.systems import SystemLike
from ..physics.units import Length
from ..solving.adaptive import adapt
from ..solving.fixed import Choices, Setup
from ..solving.solution import Solution
from ..solving.solve import resolve
from . import rates
from .sequences import VARIED, Sequence, sequence
from .study_summary import summarise

if TYPE_CHECKING:
    import meshio
    from matplotlib.figure import Figure

#: The reference is an adaptive solve of this order and tolerance.
REFERENCE_ORDER, REFERENCE_TOL = 10, 2e-10
FORMS_REFERENCE = 1e-8, 7  # on a sphere or with a changed equation, which have no kernel

#: Each quantity, and the stem of the names of its errors.
QUANTITIES = {"excess_force": "force", "excess_free_energy": "free_energy"}

_COUNTS = ("order", "cells", "unknowns", "newton_steps")


@dataclass(frozen=True, eq=False, repr=False)
class Convergence(Shown):
    """A table of levels, and where Δf and ΔF are heading."""

    xi: float
    z0: float
    vary: str
    closed: bool
    expected_order: float | None
    reference: Solution = field(repr=False)  #: a far finer solve, for the observed errors
    _levels: dict[str, Any] = field(repr=False)
    excess_force: rates.Limit
    excess_free_energy: rates.Limit
    assembly: str  #: which took the levels: "skfem" or "tensor"
    limited_by_walls: bool = False  #: whether the size of the cell keeps the error from falling

    def table(self) -> dict[str, Array]:
        """One row a level. An order that means nothing is NaN."""
        return dict(self._levels)

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON, with None for NaN."""
        rows = zip(*(column.tolist() for column in self._levels.values()), strict=True)
        plain = ([None if math.isnan(x) else x for x in row] for row in rows)
        return self._about() | {"levels": [dict(zip(self._levels, x, strict=True)) for x in plain]}

    def to_csv(self, path: PathName) -> None:
        write_table(path, self.table(), self._about())

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw the errors on logarithmic axes, and save the figure if a path is given."""
        from ..output.figures.convergence import draw_convergence

        return draw_convergence(self.table(), self._about(), path, ax)

    def _summary(self) -> Summary:
        return summarise(self)

    def _about(self) -> dict[str, Any]:
        inputs = ("xi", "z0", "vary", "closed", "expected_order", "assembly", "limited_by_walls")
        results = (*QUANTITIES, "force_error", "free_energy_error", "closed")
        exact = self.reference
        scales = exact._field.problem.scales(exact.excess_force, exact.excess_free_energy)
        return {name: getattr(self, name) for name in inputs} | {
            "extrapolated": {name: asdict(getattr(self, name)) for name in QUANTITIES},
            "reference": {name: getattr(self.reference, name) for name in results},
            "tol_multiplies": dict(zip(QUANTITIES, scales, strict=True)),
            "model": exact.model.parameters(),
            "equation": exact.diagnostics.equation,
            "units": dict(UNITS),
            "versions": versions(),
        }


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
    mesh: "PathName | meshio.Mesh | None" = None,
    cells: str | None = None,
    assembly: str | None = None,
    term: Term | None = None,
    progress: Progress | None = None,
) -> Convergence:
    """Solve one problem ever more finely.

    Args:
        vary: "mesh" subdivides every cell, "order" raises the degree, "cell"
            doubles the distance of the walls, and "tol" tightens the adaptive solver.
        levels: How many, from 3 on.
        progress: Called after each level with the numbers done and planned.

    The other arguments are those of :func:`solve`, and fix the first level.
    """
    limits.choice("vary", vary, VARIED)
    assembly = "skfem" if assembly is None else assembly
    choices = Choices(order, grading, cell, closed, paper, None, cells, assembly, term)
    problem, choices = resolve(xi, z0, mesh, choices)
    limits.number("xi", problem.xi, 1e-3, 1e6)
    steps = sequence(vary, problem, choices, levels)
    strategy = choices.strategy()
    fast = strategy.method.standard and not problem.system.chart.curved
    tol, degree = (REFERENCE_TOL, REFERENCE_ORDER) if fast else FORMS_REFERENCE
    reference = adapt(steps.limit, tol, Choices(term=term).strategy(), order=degree)
    rows, guess = [], None
    for step in steps.steps:
        if isinstance(step, Setup):
            row, guess, ran = _fixed_row(step, guess)
        else:
            row, ran = _adaptive_row(adapt(problem, step, strategy))
        rows.append(row)
        if progress:
            progress(len(rows), len(steps.steps))

    walls = rows[-1]["walls"]
    rows = [{name: x for name, x in row.items() if name != "walls"} for row in rows]
    table: dict[str, Any] = {VARIED[vary]: steps.values}
    table |= {name: np.array([row[name] for row in rows]) for name in rows[0]}
    found = [_analyse(steps, table, reference, *names) for names in QUANTITIES.items()]
    table = {name: x if name in _COUNTS else frozen(x) for name, x in table.items()}
    closed = choices.closed or choices.paper
    # The walls limit the study if their estimated share is most of the error that is left.
    left = np.array([table[f"{stem}_observed_error"][-1] for stem in QUANTITIES.values()])
    limited = vary in ("mesh", "order") and bool(
        ((walls > left / 2) & [x is rates.NO_LIMIT for x in found]).any()
    )
    case = problem.xi, problem.z0, vary, closed
    return Convergence(*case, steps.expected, reference, table, found[0], found[1], ran, limited)


def _fixed_row(setup: Setup, guess: Guess | None) -> tuple[dict[str, Any], Guess, str]:
    """Each level starts from the field of the one before."""
    began = time.perf_counter()
    level, problem, mesh = setup.solve(guess), setup.problem, setup.mesh
    seconds = time.perf_counter() - began
    counts = setup.order, mesh.cells, mesh.unknowns(setup.order), len(level.iterations)
    excess = problem.excess(*np.array(level.values))
    force = float(problem.system.reference.slope(np.array(problem.z0))) + excess[0]
    row = _row(counts, seconds, force, *excess, *(level.sources.mesh + level.sources.wall))
    return row | {"walls": level.sources.wall}, level.guess(), level.discrete.name


def _adaptive_row(s: Solution) -> tuple[dict[str, Any], str]:
    counts = tuple(getattr(s.diagnostics, name) for name in _COUNTS)
    results = s.force, s.excess_force, s.excess_free_energy, s.force_error, s.free_energy_error
    return _row(counts, s.diagnostics.seconds, *results) | {"walls": 0}, s.diagnostics.assembly


def _row(counts: tuple[int, ...], *values: float) -> dict[str, float]:
    errors = (f"{stem}_error" for stem in QUANTITIES.values())
    names = *_COUNTS, "seconds", "force", *QUANTITIES, *errors
    return dict(zip(names, (*counts, *values), strict=True))


def _analyse(
    steps: Sequence, table: dict[str, Any], reference: Solution, name: str, stem: str
) -> rates.Limit:
    """Add the observed errors and orders of one quantity to ``table``, and find its limit."""
    values, floor = table[name], getattr(reference, f"{stem}_error")
    errors = values - getattr(reference, name)
    x = 10.0**steps.values if steps.vary == "order" else steps.values
    orders = rates.observed_orders(x, errors, floor, signed=steps.vary != "order")
    table[f"{stem}_observed_error"] = abs(errors)
    table[f"{stem}_observed_order"] = orders * math.nan if steps.vary == "tol" else orders

    if steps.vary == "tol":
        estimated = table[f"{stem}_error"]
        if (abs(errors) > estimated + floor).any():
            return rates.NO_LIMIT
        return rates.Limit("within tol", None, float(values[-1]), float(estimated[-1]))

    n = len(np.trim_zeros(abs(errors) > floor, "b"))  # the levels before round-off
    if n < 3:
        found = rates.NO_LIMIT
    elif steps.expected:
        found = rates.power_law_limit(x[:n], values[:n], orders[:n], steps.expected)
    else:
        found = rates.exponential_limit(steps.values[:n], values[:n], errors[:n])
    if n < len(values):
        return replace(found, verdict="round-off", value=float(values[-1]), error=2 * floor)
    return found
