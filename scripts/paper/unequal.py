"""The pressure between unequal plates, against simulation and Poisson-Boltzmann theory."""

import csv
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.typing import ColorType

import tcmf_fem as tcmf
from tcmf_fem.output.figures.pressure import PANEL_INCHES, POISSON_BOLTZMANN
from tcmf_fem.output.figures.style import COLOURS, PB, POINTS, Style, zero_line

from .book import Book, Columns
from .electrolytes import BJERRUM

REFERENCE = Path(__file__).resolve().parents[2] / "tests/data/surfaces.csv"
#: The separations in nm at which the curves are drawn.
DRAWN_NM = np.linspace(0.1, 3, 291)
SIMULATED: Style = POINTS | {"mfc": "w", "markersize": 6, "zorder": 5}

Row = dict[str, str]


def unequal_plates(book: Book) -> None:
    """Draw a panel for each salt, with a curve for each simulated pair of plates."""
    book.section(
        "Unequal plates",
        "The pressure between two plain walls of different charge, less the reservoir's. The "
        "ions and the Monte Carlo program are those of the equal walls in salt. The simulations' "
        "error bars are smaller than their markers. No regulated wall has been simulated.",
    )
    salts = [list(rows) for _, rows in groupby(_simulations(), key=lambda row: row["valence"])]
    blocks, lines = [], []
    with book.figure("unequal_plates", len(salts), size=PANEL_INCHES) as panels:
        for axes, rows in zip(panels, salts, strict=True):
            for row, colour in zip(rows, COLOURS, strict=False):
                curve = _curve(row)
                blocks.append(_block(row, curve))
                lines.append(_line(row, curve))
                _draw(axes, row, blocks[-1], colour)
            _label(axes, rows[0])
    header = ["salt", "σ₁ and σ₂ (e/nm²)", "d (nm)", "simulation (MPa)", "HNC", "PB"]
    book.table(header, lines)
    book.data("unequal_plates", *blocks)


def _simulations() -> list[Row]:
    """Read the simulated pressures, in the order of the counterions' valence."""
    with REFERENCE.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["closure"] == "simulation"]
    return sorted(rows, key=lambda row: row["valence"])


def _curve(row: Row) -> tcmf.PressureCurve:
    """Solve the whole curve for a simulated pair of plates, and its separation in particular."""
    return tcmf.pressure(
        tcmf.physical_system(f"{row['sigma']} e/nm^2", int(row["valence"]), bjerrum=BJERRUM),
        f"{row['separation_nm']} nm",
        other_sigma=f"{row['other_sigma']} e/nm^2",
        concentration=f"{row['concentration_mM']} mM",
        diameter=f"{row['diameter_nm']} nm",
    )


def _block(row: Row, curve: tcmf.PressureCurve) -> Columns:
    """Tabulate both theories at the drawn separations."""
    table = curve.table([f"{d} nm" for d in DRAWN_NM])
    return {
        "valence": int(row["valence"]),
        "sigma": float(row["sigma"]),
        "other_sigma": float(row["other_sigma"]),
        "separation_nm": DRAWN_NM,
        "hnc_mpa": table["pressure_pa"] / 1e6,
        "hnc_error_mpa": table["pressure_error_pa"] / 1e6,
        "pb_mpa": table["pb_pa"] / 1e6,
    }


def _line(row: Row, curve: tcmf.PressureCurve) -> list[str]:
    """Write the table's line for one simulation."""
    table = curve.table()
    return [
        _salt(row),
        f"{row['sigma']}, {row['other_sigma']}",
        row["separation_nm"],
        f"{row['value']} ± {row['spread']}",
        f"{table['pressure_pa'][0] / 1e6:.3f}",
        f"{table['pb_pa'][0] / 1e6:.3f}",
    ]


def _draw(axes: Axes, row: Row, block: Columns, colour: ColorType) -> None:
    """Draw one pair of plates in HNC and in PB theory, with its simulated point."""
    label = rf"HNC, $\sigma_2$ = ${row['other_sigma']}$"
    axes.plot(DRAWN_NM, block["hnc_mpa"], color=colour, label=label)
    dashed: Style = PB | {"color": colour, "label": None}
    axes.plot(DRAWN_NM, block["pb_mpa"], **dashed)
    d, pressure, error = (float(row[name]) for name in ("separation_nm", "value", "spread"))
    axes.errorbar(d, pressure, error, color=colour, **SIMULATED)


def _label(axes: Axes, row: Row) -> None:
    """Give a panel its title, its axes and its legend."""
    zero_line(axes)
    axes.plot([], **POISSON_BOLTZMANN)
    axes.errorbar([], [], color="k", label="simulation", **SIMULATED)
    axes.set_title(rf"{_salt(row)}, $\sigma_1$ = ${row['sigma']}$ e/nm$^2$")
    axes.set(xlabel="$d$  (nm)", xlim=(0, DRAWN_NM[-1]), ylabel="$P$  (MPa)", ylim=(-1.2, 2.2))
    axes.legend(loc="upper right")


def _salt(row: Row) -> str:
    return f"{row['valence']}:1, {float(row['concentration_mM']):.0f} mM"
