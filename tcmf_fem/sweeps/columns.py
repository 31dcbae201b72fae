"""The columns of a sweep's summary: what a case was given, and what came of it."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from ..fem.equation import STANDARD
from ..inputs import keywords
from ..inputs.keywords import KEYWORDS, Group, Kind
from ..inputs.physical import PhysicalSystem, lab_unit
from .axes import Value, rounded
from .case import USUAL_CELLS, Case, CaseOutcome, CaseSubject
from .runfile import HEIGHTS, LATERAL

#: Part of one row, by the names of its columns.
Cells: TypeAlias = dict[str, Value]

#: What each unit of a keyword adds to the name of its column.
_SUFFIXES = {
    "e/nm^2": "_e_per_nm2",
    "e/nm": "_e_per_nm",
    "1/nm^2": "_per_nm2",
    "nm": "_nm",
    "K": "_kelvin",
    "mV": "_mv",
    "F/m^2": "_f_per_m2",
    "mmol/L": "_mol_per_l",
    "zJ": "_joule",
}


def input_columns(typed: Mapping[str, Sequence[Value]]) -> dict[str, str]:
    """Name the column that shows each key as it was swept, given the values of each.

    Those are the columns that plots use: σ and not Ξ if σ was given, and nm if lengths had a unit.
    Heights that come from several keys share the column z0.
    """
    several_heights = len(HEIGHTS.keys() & typed) > 1
    columns = {}
    for key, values in typed.items():
        is_length = key in KEYWORDS and KEYWORDS[key].kind is Kind.LENGTH
        if key in HEIGHTS and several_heights:
            columns[key] = "z0"
        elif is_length and any(isinstance(value, str) for value in values):
            columns[key] = f"{key}_nm"
        else:
            columns[key] = _column_of(key)
    return columns


def _column_of(key: str) -> str:
    """Name the column of a key. That of a length is in Gouy-Chapman lengths."""
    if key not in KEYWORDS or KEYWORDS[key].kind is Kind.LENGTH:
        return key
    return key + _SUFFIXES.get(KEYWORDS[key].unit, "")


def system_cells(subject: CaseSubject) -> Cells:
    """Describe a case's system: its units, its coupling, and its keywords."""
    cells: Cells = {}
    if subject.physical:
        units = subject.physical.to_dict()
        cells |= {name: value for name, value in units.items() if value is not None}
    cells["xi"] = subject.xi

    values = _keyword_values(subject)
    for key in keywords.names(Group.CHARGE, Group.WALL_AND_IONS, Group.LAW, Group.GEOMETRY):
        if values.get(key) is None:
            continue
        kind = KEYWORDS[key].kind
        if kind is Kind.NAME:
            cells[key] = values[key]
        elif kind is Kind.LENGTH:
            cells |= _length_cells(key, float(values[key]), subject.physical)
        else:
            cells[_column_of(key)] = float(values[key])
    if "sigma" in subject.given:  # with its sign
        cells[_column_of("sigma")] = subject.given["sigma"]
    return cells


def without_units(cells: Cells, swept: Mapping[str, str]) -> Cells:
    """Blank the cells that rest on Ξ or on the Gouy-Chapman length, unless the user gave them."""
    resting = {"sigma_e_per_nm2", "xi", "gouy_chapman_nm", "density_mol_per_l"}
    for name in cells:
        if f"{name}_nm" in cells:  # a length, in two units
            resting.add(f"{name}_nm" if name in swept.values() else name)
    resting -= set(swept.values())
    return {name: math.nan if name in resting else value for name, value in cells.items()}


def _keyword_values(subject: CaseSubject) -> dict[str, Value]:
    """Collect a system's keywords as they were given, and add those that it filled in itself.

    A system restates salt without other counterions as a ``concentration``. That is undone here,
    so that the column ``concentration`` shows only what the user gave.
    """
    values = dict(subject.model or {})
    if values.get("concentration"):
        values.setdefault("salt", 0.0)
    if "salt" in subject.given:
        values.pop("concentration", None)
    if values.get("name") == "cylinder":
        values["geometry"] = "cylinder"  # its other keywords are those of a sphere
    return values | subject.given


def _length_cells(name: str, length: float, physical: PhysicalSystem | None) -> Cells:
    """Give a length in Gouy-Chapman lengths, and in nm too if the system has units."""
    if physical is None:
        return {name: length}
    return {name: length, f"{name}_nm": rounded(length * physical.gouy_chapman_nm)}


def setting_cells(case: Case, swept: Mapping[str, str]) -> Cells:
    """Describe how a case is computed. ``swept`` is the plan's column for each key."""
    subject = case.subject
    settings = case.settings
    cells: Cells = {"closure": settings.closure}
    if settings.task == "solve" and subject.system.reservoir:
        cells["closure"] = "poisson-boltzmann"  # the paper's closure has no reservoir
    for name in LATERAL:
        if name in swept:
            cells |= _length_cells(name, getattr(case, name), subject.physical)
    if case.z0 is not None:
        cells |= _length_cells("z0", case.z0, subject.physical)
        cells |= _scaled_height_cells(case.z0, subject.xi, swept)
    cells["tol"] = settings.tol
    if "cells" in swept or settings.cells != USUAL_CELLS:
        cells["cells"] = settings.cells
    if settings.order is not None:
        cells["order"] = settings.order
    if settings.grading is not None:
        cells["grading"] = settings.grading
    if settings.hamaker is not None:
        from ..extensions.forces.van_der_waals import hamaker_joule

        joules = hamaker_joule(settings.hamaker, subject.physical)
        assert joules is not None
        cells["hamaker_joule"] = joules
    if settings.equation != STANDARD:
        cells["equation"] = settings.equation
    return cells


def _scaled_height_cells(z0: float, xi: float, swept: Mapping[str, str]) -> Cells:
    """Give z₀/√Ξ or z₀/Ξ, if the heights were swept in that unit."""
    cells: Cells = {}
    for key, power in HEIGHTS.items():
        if power and swept.get(key) == key:
            scaled = z0 / xi**power if xi else 0.0
            cells[key] = float(f"{scaled:.9g}")  # z₀ itself was rounded to twelve digits
    return cells


def result_cells(names: Sequence[str], outcome: CaseOutcome | None) -> dict[str, float]:
    """Pick the named numbers from a case's result. Those that it lacks are NaN."""
    result = (outcome and outcome.result) or {}
    cells = dict.fromkeys(names, math.nan)
    return cells | {name: float(result[name]) for name in names if result.get(name) is not None}


def laboratory_cells(results: Mapping[str, float], physical: PhysicalSystem | None) -> Cells:
    """Repeat results in laboratory units, and note that potentials assume a negative surface."""
    cells: Cells = {}
    for name, value in results.items():
        unit = lab_unit(name)
        if physical and unit:
            cells[f"{name}_{unit.suffix}"] = value * unit.factor(physical)
    if "surface_potential" in results:
        cells["signs"] = "of a negative surface"
    return cells


def status_of(outcome: CaseOutcome | None) -> str:
    """Say whether a case is "ok", has "failed", or is still "pending"."""
    if outcome is None:
        return "pending"
    return "ok" if outcome.ok else "failed"


def plain_text(message: str) -> str:
    """Make a message safe for numpy's readers, which know no quoting and take # for a comment."""
    one_line = " ".join(message.replace(",", ";").split())
    return re.sub('["#]', "", one_line).encode("ascii", "replace").decode()
