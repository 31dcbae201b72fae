"""The table and the notes that a pressure curve prints."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ...base.arrays import Array
from ...output.summary import Rows, measured
from ...physics.system import System

FORCE = "force_over_radius_mn_per_m"
FORCE_ERROR = "force_over_radius_error_mn_per_m"
#: A printed error is at least this fraction of its value, which keeps the columns narrow.
FINEST_PRINTED = 1e-6

#: The columns of the printed summary, with their headings.
PRINTED_REDUCED = {
    "separation": "separation (mu)",
    "pressure": "pressure",
    "contact_pressure": "contact route",
    "pb": "PB",
    "strong_coupling": "strong coupling",
}
PRINTED_PHYSICAL = {
    "separation_nm": "d (nm)",
    "wall_separation_nm": "walls (nm)",
    "pressure_pa": "P (Pa)",
    "pb_pa": "in PB",
    "pressure_mm": "P/RT (mM)",
    FORCE: "F/R (mN/m)",
    f"total_{FORCE}": "with van der Waals",
}
#: These are printed too, for the first wall and for the second, if it has a law.
PRINTED_CHARGES = {
    "surface_charge_e_per_nm2": "sigma (e/nm^2)",
    "other_surface_charge_e_per_nm2": "other sigma (e/nm^2)",
}
#: Those that are printed with an error, and the column of that error.
PRINTED_ERRORS = {
    "pressure": "pressure_error",
    "pressure_pa": "pressure_error_pa",
    "pressure_mm": "pressure_error_mm",
    FORCE: FORCE_ERROR,
    "surface_charge_e_per_nm2": "surface_charge_e_per_nm2_error",
    "other_surface_charge_e_per_nm2": "other_surface_charge_e_per_nm2_error",
    f"total_{FORCE}": FORCE_ERROR,
}


def headings(plate: System, closure: str) -> dict[str, str]:
    """Choose the columns to print, with their headings."""
    chosen = dict(PRINTED_PHYSICAL if plate.physical else PRINTED_REDUCED)
    for surface, name in zip(plate.surfaces, PRINTED_CHARGES, strict=False):
        if surface.has_law:
            chosen[name] = PRINTED_CHARGES[name]
    if closure == "pb":  # which would stand there twice
        del chosen["pb_pa" if plate.physical else "pb"]
    return chosen


def notes_on(missing: Mapping[str, str]) -> list[str]:
    """Say why the equilibrium or the strongest attraction is missing, each reason once."""
    features = defaultdict(list)
    for name in ("equilibrium_separation", "strongest_attraction"):
        if name in missing:
            features[missing[name]].append(name)
    return [f"No {' or '.join(names)}: {reason}." for reason, names in features.items()]


def printed_rows(table: dict[str, Array], printed: Mapping[str, str]) -> Rows:
    """Write out those of the columns that the table has, and mark the rows that missed ``tol``."""
    columns = []
    for name, heading in printed.items():
        if name not in table:
            continue
        if name in PRINTED_ERRORS:
            errors = np.maximum(table[PRINTED_ERRORS[name]], FINEST_PRINTED * np.abs(table[name]))
            cells = list(map(measured, table[name], errors))
        else:
            cells = [f"{number:.4g}" for number in table[name]]
        columns.append([heading, *cells])

    if not table["converged"].all():
        marks = np.where(np.isnan(table["pressure"]), "no solution", "missed tol")
        marks[table["converged"] == 1] = ""
        columns.append(["", *marks])
    return list(zip(*columns, strict=True))
