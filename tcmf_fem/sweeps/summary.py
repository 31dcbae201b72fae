"""The state of a sweep as one table, with a row for each case."""

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Mapping, MutableSequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..base.arrays import Array
from ..base.atomic import PathName
from ..base.errors import InputError
from ..base.provenance import Document
from ..inputs import keywords
from ..output.result import Tabular
from ..output.summary import Rows, Summary, measured
from . import columns, released
from .axes import Value
from .case import Case, CaseOutcome
from .folder import Folder
from .plan import Plan
from .tasks import TASKS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: A printed summary shows this many rows, results and different warnings.
MOST_ROWS = 8
MOST_RESULTS = 2
MOST_WARNINGS = 5

#: A column holds either numbers or text.
Column: TypeAlias = MutableSequence[Any]

#: These columns always count as inputs, since even a default can differ from case to case.
_SETTINGS = ("closure", "tol", "cells", "order", "grading", "hamaker_joule")
#: The title of a plot describes the system only if all cases agree in these columns.
_IN_TITLE = (
    "sigma_e_per_nm2",
    "valence",
    "concentration_mol_per_l",
    "salt_mol_per_l",
    "coion_valence",
    "geometry",
    "radius",
)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Tabular):
    """The cases of a parameter run, in the order of its plan."""

    folder: Path
    task: str
    counts: dict[str, int]  #: of the cases that are "ok", "failed" and "pending"
    _columns: dict[str, Column]  #: those of ``summary.csv``
    _inputs: dict[str, Column]  #: one column for each key of the plan, in the unit that was typed
    _together: list[list[str]]  #: the groups of those columns that step together
    _shared: Document  #: what all cases have in common, for the title of a plot
    _curves: dict[int, Document]  #: the pressure curves, by the rows of their cases
    _warnings: Counter[str]  #: the number of cases that have each model warning
    reused: int = 0  #: the cases that the run did not have to solve; 0 after :func:`load`
    _failures: int = 0  #: among the cases of the run, which may be one part of all

    @property
    def ok(self) -> bool:
        """Whether every case has its result."""
        return self.counts["ok"] == len(self)

    def __len__(self) -> int:
        return sum(self.counts.values())

    def table(self) -> dict[str, Array]:
        """Return the columns of ``summary.csv``. A case has NaN for a number that it lacks."""
        return {name: np.array(column) for name, column in self._columns.items()}

    def curves(self) -> dict[str, Array]:
        """Return the columns of ``curves.csv``: a row for each point of each pressure curve."""
        if self.task != "pressure":
            raise InputError('only a sweep with task = "pressure" has curves')
        tables = [_table_of(curve) for curve in self._curves.values()]
        lengths = [len(table["separation"]) for table in tables]
        case = np.repeat(list(self._curves), lengths).astype(int)

        joined: dict[str, Array] = {"case": case}
        for name, column in self._inputs.items():
            joined[name] = np.array(column)[case]
        for name in dict.fromkeys(name for table in tables for name in table):
            parts = [table.get(name, np.full(len(table["separation"]), np.nan)) for table in tables]
            joined[name] = np.concatenate(parts)
        return joined

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the overview, and save the figure if a path is given."""
        from ..output.figures.sweep import draw_curves, draw_sweep

        inputs = {name: np.array(column) for name, column in self._inputs.items()}
        if self._curves:
            return draw_curves(
                inputs, self._shared, list(self._curves), self._curve_to_draw, path, ax
            )
        return draw_sweep(self.table(), inputs, self._shared, self._together, path, ax)

    def _curve_to_draw(self, row: int) -> Mapping[str, Array]:
        """Tabulate the pressure curve of a row, densely enough for a smooth line if it can be."""
        from ..extensions.forces.pressure_curve import restore_curve

        stored = self._curves[row]
        if released.can_restore_curve(stored):
            return restore_curve(stored)._smooth_table()
        return _table_of(stored)

    def _about(self) -> Document:
        """Put no comments in ``summary.csv``: each row has its inputs, and any reader takes it."""
        return {}

    def _summary(self) -> Summary:
        counts = ", ".join(f"{count} {status}" for status, count in self.counts.items())
        cases = "1 case" if len(self) == 1 else f"{len(self)} cases"
        title = [f"{cases}: {counts}"]
        if self.reused:
            title.append(f"{self.reused} reused from the folder")
        warnings = [f"Warning: {self._counted(message)}" for message in self._warnings]
        notes = warnings[:MOST_WARNINGS]
        if not self.counts["ok"]:
            return Summary(title, notes=notes)
        notes.insert(
            0,
            "The first rows, in reduced units unless named; summary.csv has all.",
        )
        return Summary(title, table=self._first_rows(), notes=notes)

    def _first_rows(self) -> Rows:
        """Tabulate the inputs that vary and the first results, for the first few cases."""
        table = self._columns
        varied = {name: column for name, column in self._inputs.items() if len(set(column)) > 1}
        with_errors = [name for name in table if f"{name}_error" in table]
        if "potential_mv" in table or "sites_per_nm2" in table:  # the charge is what was sought
            sought = ("surface_charge_e_per_nm2", "wall_potential_mv")
            with_errors.sort(key=lambda name: name not in sought)
        defined = [name for name in with_errors if not np.isnan(table[name]).all()]
        results = defined[:MOST_RESULTS]
        rows: Rows = [[*varied, *results]]
        for row in range(min(len(self), MOST_ROWS)):
            cells = [_short(column[row]) for column in varied.values()]
            for name in results:
                cells.append(measured(table[name][row], table[f"{name}_error"][row]))
            rows.append(cells)
        return rows

    def _counted(self, warning: str) -> str:
        """Prefix a model warning with the number of cases that have it."""
        return f"in {self._warnings[warning]} of {len(self)} cases, {warning}"


def _short(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"


def _table_of(curve: Document) -> dict[str, Array]:
    """Take the columns from a stored curve. They are its lists, in which None stands for NaN."""
    lists = {name: values for name, values in curve.items() if isinstance(values, list)}
    return {name: np.array(values, dtype=float) for name, values in lists.items()}


def summarise(plan: Plan, folder: Folder) -> Sweep:
    """Read what a folder holds of each case of a plan."""
    # A column that only a later case has joins its own section, and not the table's far end.
    sections: defaultdict[str, dict[str, Column]] = defaultdict(dict)
    curves = {}
    warnings: Counter[str] = Counter()
    has_cases = folder.has_cases()
    for row, case in enumerate(plan):
        outcome = folder.find(case) if has_cases else None
        if case.subject.refusal:
            outcome = CaseOutcome(reason=case.subject.refusal)
        for title, cells in _row(plan, case, outcome).items():
            _append_row(sections[title], row, cells)
        warnings.update(_warnings_of(case, outcome))
        if plan.task == "pressure" and outcome and outcome.result:
            curves[row] = outcome.result

    every_column: dict[str, Column] = {}
    for section in sections.values():
        every_column |= section
    swept = [name for name in plan.columns.values() if name not in _SETTINGS]
    input_names = [*swept, *_SETTINGS]
    version = plan.cases[0].settings.version
    return Sweep(
        folder=folder.path,
        task=plan.task,
        counts={"ok": 0, "failed": 0, "pending": 0} | Counter(every_column["status"]),
        _columns={
            name: column
            for name, column in every_column.items()
            if released.has_column(version, name)
        },
        _inputs={name: every_column[name] for name in input_names if name in every_column},
        _together=[[plan.columns[key] for key in group] for group in plan.together],
        _shared=_shared_by_all(plan, every_column),
        _curves=curves,
        _warnings=warnings,
    )


def _row(plan: Plan, case: Case, outcome: CaseOutcome | None) -> dict[str, Mapping[str, Value]]:
    """Make the cells of one case's row, for each section of the table from left to right."""
    results = columns.result_cells(TASKS[plan.task].result_names(case), outcome)
    if case.subject.provisional and outcome and outcome.result:
        case = replace(case, subject=case.subject.settled(outcome.result))
    state = {"status": columns.status_of(outcome), "reason": ""}
    if outcome:
        state["reason"] = columns.plain_text(outcome.reason)
    if case.settings.keep:
        state["file"] = outcome.kept_file if outcome else ""
    state["warning"] = columns.plain_text(" | ".join(_warnings_of(case, outcome)))
    system = columns.system_cells(case.subject)
    settings = columns.setting_cells(case, plan.columns)
    if case.subject.provisional:
        system = columns.without_units(system, plan.columns)
        settings = columns.without_units(settings, plan.columns)
    return {
        "system": system,
        "settings": settings,
        "results": results,
        "laboratory": columns.laboratory_cells(results, case.subject.physical),
        "state": state,
    }


def _shared_by_all(plan: Plan, table: Mapping[str, Column]) -> Document:
    """Describe the equation of a sweep, and its surface and salt if no case differs in them."""
    first = plan.cases[0]
    shared: Document = {"equation": first.settings.equation}
    physical = first.subject.physical
    of_laws = [column for key, column in plan.columns.items() if key in keywords.LAW]
    in_title = [table[name] for name in (*_IN_TITLE, *of_laws) if name in table]
    if (
        physical
        and not first.subject.provisional
        and all(len(set(column)) == 1 for column in in_title)
    ):
        shared |= {"system": physical.to_dict(), "model": first.subject.model}
    return shared


def _warnings_of(case: Case, outcome: CaseOutcome | None) -> list[str]:
    """List the model warnings of a case's system and of its calculation, each once."""
    from_worker = outcome.warnings if outcome else ()
    return list(dict.fromkeys([*case.subject.warnings, *case.settings.warnings, *from_worker]))


def _append_row(table: dict[str, Column], row: int, cells: Mapping[str, Value]) -> None:
    """Add the next row to a table. A cell that it lacks is NaN among numbers, and else empty."""
    for name, value in cells.items():
        if name not in table:
            table[name] = _blank_column(row, like=value)
        table[name].append(value)
    for name, column in table.items():
        if name not in cells:
            column.append("" if isinstance(column[0], str) else math.nan)


def _blank_column(rows: int, like: Value) -> Column:
    """Start a column that the rows so far have lacked."""
    if isinstance(like, str):
        return [""] * rows
    if isinstance(like, int):
        return [math.nan] * rows  # a list, so that a valence stays a whole number
    return array("d", [math.nan] * rows)  # a quarter of the memory of a list
