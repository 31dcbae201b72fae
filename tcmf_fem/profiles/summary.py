"""What a profile prints: its single numbers, its values at a few heights, and notes."""

import math

import numpy as np

from ..base.arrays import Array, NumberWithError
from ..base.provenance import Document
from ..closures.density import Density
from ..closures.poisson_boltzmann import ignored
from ..inputs.physical import PhysicalSystem, lab_unit
from ..output.summary import Rows, Summary, describe, measured
from .columns import SHOWN, columns
from .far_field import has_decay_length
from .results import RESULTS

NO_DECAY_LENGTH = (
    "Here the far potential is not one exponential. decay_length is Debye's, as a rough stand-in, "
    "and effective_charge is read off two Debye lengths from the sphere."
)
FLAT_CORRELATIONS = (
    "flat-hnc is an approximation: the ions' correlations are those of HNC at a flat plate, "
    "and only the mean potential is curved."
)


def summarise(about: Document, density: Density, results: dict[str, NumberWithError]) -> Summary:
    """Lay out a profile's summary, from its ``to_dict()``, its density and its single numbers."""
    diagnostics = about["diagnostics"]
    heading = f"xi = {about['xi']:g}, {about['closure']} closure"
    if about["closure"] != "pb":  # which solves no test charge, and to round-off
        heading += f", tol = {about['tol']:g}: "
        heading += f"{diagnostics['solves']} heights in {diagnostics['seconds']:.1f} s"
    return Summary(
        title=[heading, *describe(about)],
        values=_value_rows(results, density.system.physical),
        table=_height_rows(density),
        notes=_notes(about, density),
    )


def _value_rows(results: dict[str, NumberWithError], physical: PhysicalSystem | None) -> Rows:
    """Give each single number a row, and a second one in the laboratory's unit if it has one."""
    rows: Rows = []
    for name, (value, error) in results.items():
        if name == "log_c0" and error == 0:  # nothing was normalised
            continue
        rows.append([name, _shown(value, error), RESULTS[name].meaning])
        unit = lab_unit(name)
        if physical and unit:
            factor = unit.factor(physical)
            rows.append(["", _shown(value * factor, error * factor), unit.symbol])
    return rows


def _shown(value: float, error: float) -> str:
    """Write a verdict as yes or no, an exact number to six digits, and any other with its error."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if error > 0 or math.isnan(value):
        return measured(value, error)
    return f"{value:.6g}"


def _height_rows(density: Density) -> Rows:
    """Make the printed table, which has a header and then one row for each height."""
    system = density.system
    end = system.geometry.end
    heights: list[float] = [z for z in SHOWN if z < end]
    if system.geometry.bounded:
        heights.append(end)
    table = columns(density, np.array(heights))

    printed = {
        "z (Gouy-Chapman lengths, mu)": _plain(table["z"], "g"),
        "force (kT/mu)": _with_errors(table["force"], table["force_error"]),
        "density (2 pi l_B sigma^2)": _with_errors(table["density"], table["density_error"]),
    }
    if "pb_density" in table:
        printed["PB density"] = _plain(table["pb_density"], ".6g")
    if system.chart.curved:
        enclosed = _with_errors(table["enclosed_charge"], table["enclosed_charge_error"])
        printed["enclosed_charge"] = enclosed
        printed["in PB"] = _plain(table["pb_enclosed_charge"], "z.4f")
    if system.physical:
        table = system.physical.with_physical_columns(table)
        molar = _with_errors(table["density_mol_per_l"], table["density_error_mol_per_l"])
        printed["z (nm)"] = _plain(table["z_nm"], ".6g")
        printed["density (mol/L)"] = molar
    return [list(printed), *zip(*printed.values(), strict=True)]


def _plain(values: Array, style: str) -> list[str]:
    """Write each value in a format such as ".6g"."""
    return [format(value, style) for value in values]


def _with_errors(values: Array, errors: Array) -> list[str]:
    """Write each value with its error."""
    return [measured(value, error) for value, error in zip(values, errors, strict=True)]


def _sentence(remark: str) -> str:
    """Turn the text of a warning into a sentence."""
    return f"{remark[0].upper()}{remark[1:]}."


def _notes(about: Document, density: Density) -> list[str]:
    """Say what a reader must know of the closure, and of how the effective charge was read."""
    system = density.system
    notes: list[str] = []
    if about["closure"] == "pb":
        notes += map(_sentence, ignored(system))
    if any(surface.has_law for surface in system.surfaces):
        from ..extensions.surfaces.settling import notes_on_laws

        notes += map(_sentence, notes_on_laws(system, about["closure"]))
    if about["closure"] == "flat-hnc":
        notes.append(FLAT_CORRELATIONS)
    if "effective_charge" not in about:
        return notes
    if system.electrolyte.sized or system.name == "cylinder":
        unit = "e per nm of length" if system.name == "cylinder" else "e"
        notes.append(
            f"effective_charge is in {unit}, and is read off the enclosed charge "
            "two Debye lengths from the surface."
        )
    elif not has_decay_length(density):
        notes.append(NO_DECAY_LENGTH)
    return notes
