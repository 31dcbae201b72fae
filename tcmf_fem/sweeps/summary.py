"""The state of a sweep as one table."""

import math
import re
from array import array
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base import limits
from ..base.atomic import PathName
from ..base.errors import InputError
from ..output.result import Shown
from ..output.summary import Summary, measured
from ..output.tables import write_table
from ..physics.systems import as_system
from ..physics.units import magnitude
from ..profiles.profile import CLOSURES
from ..profiles.results import RESULTS
from ..solving import solution
from ..solving.adaptive import CELLS
from ..studies.pressure_curve import LANDMARKS
from .case import Case, Outcome
from .folder import Folder
from .plan import HEIGHTS, Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: For each result that has a unit in the lab: the physical system's factor, and that unit.
_LAB = {name: x.physical for name, x in RESULTS.items() if x.physical}
_LAB |= {name: (scale, unit) for name, (_, scale, unit) in LANDMARKS.items()}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Shown):
    """The cases of a parameter run, in the order of its plan."""

    folder: Path
    task: str
    counts: dict[str, int]  #: of the cases that are "ok", "failed" and "pending"
    _columns: dict[str, Any] = field(repr=False)
    _inputs: dict[str, Any] = field(repr=False)  #: as they were swept
    _curves: dict[int, dict[str, list[float]]] = field(repr=False)  #: by the row of their case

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

    def curves(self) -> dict[str, Any]:
        """The columns of ``curves.csv``: a row for each separation of each pressure curve."""
        if self.task != "pressure":
            raise InputError('only a sweep with task = "pressure" has curves')
        found = [*self._curves.values()]
        case = np.repeat([*self._curves], [len(x["separation"]) for x in found]).astype(int)
        table = {"case": case} | {name: np.array(x)[case] for name, x in self._inputs.items()}
        return table | {
            name: np.concatenate([x.get(name, [math.nan] * len(x["separation"])) for x in found])
            for name in dict.fromkeys(name for x in found for name in x)
        }

    def to_csv(self, path: PathName) -> None:
        write_table(path, self._columns)

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw the overview, and save the figure if a path is given."""
        from ..output.figures.sweep import draw_curves, draw_sweep

        inputs = {name: np.array(x) for name, x in self._inputs.items()}
        if self._curves:
            return draw_curves(self._curves, inputs, path, ax)
        return draw_sweep(self.table(), inputs, path, ax)


def summarise(plan: Plan, folder: Folder) -> Sweep:
    columns: dict[str, Any] = {}
    results, curves = _results(plan), {}
    for k, case in enumerate(map(folder.stored_as, plan)):
        outcome = folder.read(case)
        if plan.task == "pressure" and outcome and outcome.result:
            curves[k] = {name: x for name, x in outcome.result.items() if isinstance(x, list)}
        for name, value in (_given(plan, case) | _found(plan, case, outcome, results)).items():
            if name not in columns:
                columns[name] = array("d") if isinstance(value, float) else []
            columns[name].append(value)
        if case.keep:
            kept = folder.kept_name(case) if outcome and outcome.result else ""
            columns.setdefault("file", []).append(kept)
    counts = {"ok": 0, "failed": 0, "pending": 0} | Counter(columns["status"])
    inputs = _inputs(plan, columns)
    if plan.version != "0.1.0":  # whose summaries open as they were written
        columns |= {name: x for name, x in inputs.items() if name not in columns}
    return Sweep(folder.path, plan.task, counts, columns, inputs, curves)


def _results(plan: Plan) -> list[str]:
    if plan.task == "solve":
        return list(solution.RESULTS)
    if plan.task == "pressure":
        return [name + end for name in LANDMARKS for end in ("", "_error")]
    systems = {x.traits: x for x in map(as_system, plan.couplings)}.values()
    names = dict.fromkeys(
        name for system in systems for x in plan.closures for name in CLOSURES[x].results(system)
    )
    found = [x for name in names for x in [name, f"{name}_error"][: 1 + RESULTS[name].has_error]]
    return [x for x in found if "distance" not in x or plan.closures != ["paper"]] + [
        "free_energy_mismatch"
    ]


def _inputs(plan: Plan, columns: dict[str, Any]) -> dict[str, Any]:
    """What was swept, so that Ξ does not stand in for σ and valence, nor z₀ for z₀/√Ξ."""
    rest = len(plan.closures) * len(plan.tolerances) * len(plan.options)
    each = [rest * len(plan.heights_at(x)) for x in plan.couplings]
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
    others = "closure", "tol", "cells", "hamaker_joule"
    return found | {name: list(columns[name]) for name in others if name in columns}


def _given(plan: Plan, case: Case) -> dict[str, Any]:
    units = case.system.to_dict() if case.system else {}
    row = {name: x for name, x in units.items() if x is not None} | {"xi": case.xi}
    given = case.model.parameters() if case.model else {}
    if "salt" in plan.labels and "concentration" not in plan.labels:  # as it was given
        given["salt"] = given.pop("concentration")
    usual = {"permittivity_ratio": 1, "gap": 0, "salt": 0}  # which parameters() may leave out
    for name in limits.KEYWORDS:
        x = given.get(name, usual.get(name) if name in plan.labels or name == "salt" else None)
        if x is not None and (name != "salt" or (case.model and case.model.reservoir)):
            row[name + "_mol_per_l" * (name in ("concentration", "salt"))] = float(x)
            if case.system and name in limits.LENGTHS:
                row[f"{name}_nm"] = x * case.system.gouy_chapman_nm
    if plan.version != "0.1.0":
        in_salt = case.task == "solve" and case.model and case.model.reservoir
        row["closure"] = "poisson-boltzmann" if in_salt else case.closure
    if case.z0 is not None:
        row["z0"] = case.z0
        if case.system:
            row["z0_nm"] = case.z0 * case.system.gouy_chapman_nm
    row["tol"] = case.tol
    if any("cells" in x for x in plan.options):
        row["cells"] = case.options.get("cells", CELLS[0])
    if "hamaker" in case.options:
        row["hamaker_joule"] = magnitude("hamaker", case.options["hamaker"], "J", "")
    return row | {name: x for name, x in case.options.items() if name == "equation"}


def _found(plan: Plan, case: Case, outcome: Outcome | None, results: list[str]) -> dict[str, Any]:
    result = (outcome and outcome.result) or {}
    row: dict[str, Any] = {
        name: math.nan if (x := result.get(name)) is None else float(x) for name in results
    }
    for name in results if case.system and plan.version != "0.1.0" else ():
        if lab := _LAB.get(name.removesuffix("_error")):
            suffix = lab[1].lower().replace("/", "_per_")
            row[f"{name}_{suffix}"] = row[name] * getattr(case.system, lab[0])
        elif case.system and name in ("force", "force_error"):
            row[f"{name}_kT_per_nm"] = row[name] / case.system.gouy_chapman_nm
    if "surface_potential" in results:
        row["signs"] = "of a negative surface"
    row["status"] = "ok" if result else "failed" if outcome else "pending"
    return row | {"reason": _plain(outcome.reason) if outcome else ""}


def _plain(reason: str) -> str:
    """numpy's readers know no quoting, and take # for a comment."""
    text = " ".join(reason.replace(",", ";").split())
    return re.sub('["#]', "", text).encode("ascii", "replace").decode()
