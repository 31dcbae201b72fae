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
from ..output.tables import write_table
from ..profiles import profile
from ..solving import solution
from .case import Case, Outcome
from .folder import Folder
from .plan import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RESULTS = {"solve": solution.RESULTS, "profile": profile.RESULTS}


@dataclass(frozen=True, eq=False)
class Sweep:
    """The cases of a parameter run, in the order of its plan."""

    folder: Path
    task: str
    counts: dict[str, int]  #: of the cases that are "ok", "failed" and "pending"
    _columns: dict[str, Any] = field(repr=False)

    @property
    def ok(self) -> bool:
        """Whether every case has a result."""
        return self.counts["ok"] == len(self)

    def __len__(self) -> int:
        return sum(self.counts.values())

    def table(self) -> dict[str, Any]:
        """The columns of ``summary.csv``. A case without a result has NaN."""
        return {name: np.array(column) for name, column in self._columns.items()}

    def to_csv(self, path: PathName) -> None:
        write_table(path, self._columns)

    def plot(self, path: PathName | None = None) -> "Figure":
        """Draw the overview, and save the figure if a path is given."""
        from ..output.figures.sweep import draw_sweep

        return draw_sweep(self.table(), path)


def summarise(plan: Plan, folder: Folder) -> Sweep:
    columns: dict[str, Any] = {}
    for case in plan:
        for name, value in _row(case, folder.read(case), folder).items():
            if name not in columns:
                columns[name] = array("d") if isinstance(value, float) else []
            columns[name].append(value)
    counts = {"ok": 0, "failed": 0, "pending": 0} | Counter(columns["status"])
    return Sweep(folder.path, plan.task, counts, columns)


def _row(case: Case, outcome: Outcome | None, folder: Folder) -> dict[str, Any]:
    system = case.system.to_dict() if case.system else {}
    row = {name: x for name, x in system.items() if x is not None} | {"xi": case.xi}
    if case.z0 is not None:
        row["z0"] = case.z0
        if case.system:
            row["z0_nm"] = case.z0 * case.system.gouy_chapman_nm
    row["tol"] = case.tol
    result = outcome.result if outcome else None
    row |= {name: float(result[name]) if result else math.nan for name in _RESULTS[case.task]}
    row["status"] = "ok" if result else "failed" if outcome else "pending"
    row["reason"] = _plain(outcome.reason) if outcome else ""
    if case.keep:
        row["file"] = folder.kept_name(case) if result else ""
    return row


def _plain(reason: str) -> str:
    """numpy's readers know no quoting, and take # for a comment."""
    text = " ".join(reason.replace(",", ";").split())
    return re.sub('["#]', "", text).encode("ascii", "replace").decode()
