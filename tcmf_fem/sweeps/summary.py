"""The state of a sweep as one table."""

import math
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.atomic import PathName
from ..output.summary import Shown, Summary, measured
from ..output.tables import write_table
from ..physics.systems import as_system
from ..profiles.results import reported
from ..solving import solution
from .case import Case, Outcome
from .folder import Folder
from .plan import HEIGHTS, Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown):
    """The cases of a parameter run, in the order of its plan."""

    folder: Path
    task: str
    counts: dict[str, int]  #: of the cases that are "ok", "failed" and "pending"
    _columns: dict[str, Any] = field(repr=False)
    _inputs: dict[str, Any] = field(repr=False)  #: as they were swept

    @property
    def ok(self) -> bool:
        """Whether every case has a result."""
        return self.counts["ok"] == len(self)

    def __len__(self) -> int:
        return sum(self.counts.values())

    def _summary(self) -> Summary:
        title = f"{len(self)} cases: " + ", ".join(f"{n} {x}" for x, n in self.counts.items())
        t, shown = self._columns, range(min(len(self), 8) * bool(self.counts["ok"]))
        inputs = [k for k, x in self._inputs.items() if len(set(x)) > 1]
        results = [name for name in t if f"{name}_error" in t][:2]
        rows = [[*inputs, *results]]
        for k in shown:
            given = (
                f"{x:.6g}" if isinstance(x := self._inputs[name][k], float) else x
                for name in inputs
            )
            rows.append(
                [*given, *(measured(t[name][k], t[f"{name}_error"][k]) for name in results)]
            )
        more = ["The first rows, in reduced units; table() and summary.csv have all."] * bool(shown)
        return Summary([title], table=[*rows] if shown else [], notes=more)

    def table(self) -> dict[str, Any]:
        """The columns of ``summary.csv``. A case without a result has NaN."""
        return {name: np.array(column) for name, column in self._columns.items()}

    def to_csv(self, path: PathName) -> None:
        write_table(path, self._columns)

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw the overview, and save the figure if a path is given."""
        from ..output.figures.sweep import draw_sweep

        return draw_sweep(self.table(), {k: np.array(x) for k, x in self._inputs.items()}, path, ax)


def summarise(plan: Plan, folder: Folder) -> Sweep:
    columns: dict[str, Any] = {}
    results = _results(plan)
    for case in plan:
        for name, value in _row(case, folder.read(case), folder, results).items():
            if name not in columns:
                columns[name] = array("d") if isinstance(value, float) else []
            columns[name].append(value)
    counts = {"ok": 0, "failed": 0, "pending": 0} | Counter(columns["status"])
    return Sweep(folder.path, plan.task, counts, columns, _inputs(plan, columns))


def _results(plan: Plan) -> list[str]:
    if plan.task == "solve":
        return list(solution.RESULTS)
    system = as_system(plan.couplings[0])
    names = dict.fromkeys(name for closure in plan.closures for name in reported(system, closure))
    bare = ("self_force", "overcharged", "debye_length")
    found = [x for name in names for x in [name, f"{name}_error"][: 1 if name in bare else 2]]
    return [x for x in found if "distance" not in x or plan.closures != ["paper"]] + [
        "free_energy_mismatch"
    ]


def _inputs(plan: Plan, columns: dict[str, Any]) -> dict[str, Any]:
    """What was swept, so that Ξ does not stand in for σ and valence, nor z₀ for z₀/√Ξ."""
    each = [
        len(plan.closures) * len(plan.heights_at(x)) * len(plan.tolerances) for x in plan.couplings
    ]
    renamed = {
        "sigma": "sigma_e_per_nm2",
        "bjerrum": "bjerrum_nm",
        "temperature": "temperature_kelvin",
    }
    usual = ["sigma", "valence", "bjerrum"] if "valence" in columns else ["xi"]
    found: dict[str, Any] = {}
    for name in plan.labels or usual:
        column = renamed.get(name, name)
        if isinstance(plan.labels.get(name, [0])[0], str) and name not in renamed:
            column = next(filter(columns.__contains__, [f"{name}_nm", f"{name}_mol_per_l"]), name)
        values = columns[column] if column in columns else np.repeat(plan.labels[name], each)
        found[column] = [float(x) for x in values]
    for name in list(plan.heights)[:1]:
        name = name if len(plan.heights) == 1 else "z0"
        z = np.array(columns.get(name, columns["z0"])) / np.maximum(
            columns["xi"], 1e-300
        ) ** HEIGHTS.get(name, 0)
        found[name] = [float(f"{x:.9g}") for x in z]
    return found | {name: list(columns[name]) for name in ("closure", "tol") if name in columns}


def _row(case: Case, outcome: Outcome | None, folder: Folder, results: list[str]) -> dict[str, Any]:
    system = case.system.to_dict() if case.system else {}
    row = {name: x for name, x in system.items() if x is not None} | {"xi": case.xi}
    for name, x in list(case.model.parameters().items())[1:] if case.model else ():
        if x is not None:
            row[name + "_mol_per_l" * (name in ("concentration", "salt"))] = float(x)
            if case.system and name in ("gap", "separation", "radius", "outer_radius"):
                row[f"{name}_nm"] = x * case.system.gouy_chapman_nm
    if case.version != "0.1.0":  # whose summaries open as they were written
        row["closure"] = case.closure
    if case.z0 is not None:
        row["z0"] = case.z0
        if case.system:
            row["z0_nm"] = case.z0 * case.system.gouy_chapman_nm
    row["tol"] = case.tol
    result = outcome.result if outcome else None
    row |= {name: float((result or {}).get(name, math.nan)) for name in results}
    row["status"] = "ok" if result else "failed" if outcome else "pending"
    row["reason"] = _plain(outcome.reason) if outcome else ""
    if case.keep:
        row["file"] = folder.kept_name(case) if result else ""
    return row


def _plain(reason: str) -> str:
    """numpy's readers know no quoting, and take # for a comment."""
    text = " ".join(reason.replace(",", ";").split())
    return re.sub('["#]', "", text).encode("ascii", "replace").decode()
