"""Charged hard spheres: potentials and pressures against simulations, and force curves."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.output.figures.pressure import (
    FORCE_OVER_RADIUS,
    LAB_PRESSURE,
    PANEL_INCHES,
    POISSON_BOLTZMANN,
    fill_family,
)
from tcmf_fem.output.figures.style import COLOURS, PB, POINTS, Style, zero_line

from .book import Book

#: All of the simulations on these pages have this Bjerrum length.
BJERRUM = "0.714 nm"
SIMULATED_SALT = Path(__file__).resolve().parents[2] / "tests/data/simulated_salt.csv"
#: The valence of each salt's cation.
SALTS = {"NaCl": 1, "CaCl$_2$": 2, "LaCl$_3$": 3}

Columns = dict[str, Array]


class Potential(NamedTuple):
    """A mean potential in kT/e."""

    hnc: float
    hnc_error: float
    pb: float


class Published(NamedTuple):
    """A simulated potential in kT/e beside a negative wall. Lengths are in nm."""

    valences: tuple[int, int]  #: of the counterions and of the co-ions
    concentration: str
    sigma: str
    diameters: tuple[float, float]  #: in the same order
    distance: float  #: from the wall
    simulated: float

    @property
    def name(self) -> str:
        """The electrolyte and the wall, for a table."""
        return f"{self.valences[0]}:{self.valences[1]}, {self.concentration}, {self.sigma}"

    def predicted(self) -> Potential:
        """Solve the same system in HNC and in Poisson-Boltzmann theory."""
        valence, coion_valence = self.valences
        diameter, coion_diameter = self.diameters
        plate = tcmf.Plate(
            tcmf.physical_system(self.sigma, valence, bjerrum=BJERRUM),
            concentration=self.concentration,
            diameter=f"{diameter} nm",
            coion_diameter=f"{coion_diameter} nm",
            coion_valence=coion_valence,
        )
        height = self.distance - diameter / 2  # above the counterions' closest approach
        row = tcmf.density_profile(plate, 1e-2).table(f"{height} nm")
        # The table's potentials are in kT per counterion.
        return Potential(
            hnc=row["mean_potential"][0] / valence,
            hnc_error=row["mean_potential_error"][0] / valence,
            pb=row["pb_mean_potential"][0] / valence,
        )


#: Torrie and Valleau (1980, 1982), and then Voukadinova, Valiskó and Gillespie (2018).
PUBLISHED = [
    Published((1, 1), "0.1 M", "1.661 e/nm²", (0.425, 0.425), 0.2125, -4.63),
    Published((1, 1), "1 M", "0.7806 e/nm²", (0.425, 0.425), 0.2125, -1.47),
    Published((1, 1), "1 M", "3.875 e/nm²", (0.425, 0.425), 0.2125, -5.71),
    Published((2, 1), "0.5 M", "0.9434 e/nm²", (0.425, 0.425), 0.2125, -0.46),
    Published((2, 2), "0.5 M", "0.9434 e/nm²", (0.425, 0.425), 0.2125, -0.61),
    Published((1, 1), "0.01 M", "0.5 C/m²", (0.3, 0.3), 0.3, -5.39),
    Published((2, 1), "0.01 M", "0.5 C/m²", (0.3, 0.3), 0.3, 0.20),
    Published((2, 1), "1 M", "0.5 C/m²", (0.3, 0.3), 0.3, 1.13),
    Published((3, 1), "1 M", "0.5 C/m²", (0.3, 0.3), 0.3, 1.75),
    Published((2, 1), "0.1 M", "0.5 C/m²", (0.15, 0.3), 0.3, 0.69),
]


def potentials(book: Book) -> None:
    """Compare the potential at one wall with published simulations."""
    book.section(
        "Real electrolytes against published simulations",
        "The mean potential in kT/e beside a negative wall, for charged hard spheres with a "
        "Bjerrum length of 0.714 nm. The first five simulations are by Torrie and Valleau (1980, "
        "1982), at the ions' closest approach. The others are by Voukadinova, Valiskó and "
        "Gillespie (2018), at 0.3 nm from the wall. We took them from the data that PyDFTele "
        "ships, which have no error bars. The data file has the errors of our values.",
    )
    simulated = np.array([case.simulated for case in PUBLISHED])
    hnc, error, pb = np.transpose([case.predicted() for case in PUBLISHED])
    with book.figure("potentials") as axes:
        axes.axline((0, 0), slope=1, color="0.6", lw=0.6)
        axes.plot(simulated, hnc, "o", label="HNC")
        axes.plot(simulated, pb, "x", color=PB["color"], label="PB")
        axes.set(xlabel="simulated potential  ($k_BT/e$)", ylabel="theory  ($k_BT/e$)")
        axes.legend()
    rows = []
    for k, case in enumerate(PUBLISHED):
        diameters = "{:g}, {:g}".format(*case.diameters)
        rows.append([case.name, diameters, f"{simulated[k]:.2f}", f"{hnc[k]:.2f}", f"{pb[k]:.2f}"])
    book.table(["electrolyte and wall", "diameters (nm)", "simulation", "HNC", "PB"], rows)
    book.data("potentials", {"simulated": simulated, "hnc": hnc, "hnc_error": error, "pb": pb})


class SaltyWalls(NamedTuple):
    """Two plain walls in a salt with monovalent co-ions, as the simulations had them."""

    valence: int
    millimolar: float
    sigma_e_per_nm2: float
    diameter_nm: float

    @property
    def name(self) -> str:
        """The salt and the walls, for a title or a table."""
        return f"{self.valence}:1, {self.millimolar:.0f} mM, {self.sigma_e_per_nm2:g} e/nm²"

    @property
    def surface(self) -> tcmf.PhysicalSystem:
        """One wall with its counterions, which sets the units."""
        return tcmf.physical_system(f"{self.sigma_e_per_nm2} e/nm^2", self.valence, bjerrum=BJERRUM)

    def curve(self, separations_nm: Array) -> tcmf.PressureCurve:
        """Solve the whole curve, and these separations in particular."""
        return tcmf.pressure(
            self.surface,
            separations_nm / self.surface.gouy_chapman_nm,
            concentration=f"{self.millimolar} mM",
            diameter=f"{self.diameter_nm} nm",
        )


def simulated_slits() -> dict[SaltyWalls, Columns]:
    """Read the simulated pressures, grouped by their walls and salt."""
    rows = defaultdict(list)
    with SIMULATED_SALT.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["geometry"] == "slit":
                walls = SaltyWalls(
                    valence=int(row["valence"]),
                    millimolar=float(row["concentration_mM"]),
                    sigma_e_per_nm2=float(row["sigma_e_per_nm2"]),
                    diameter_nm=float(row["diameter_nm"]),
                )
                rows[walls].append([float(row[key]) for key in ("separation_nm", "value", "error")])

    slits = {}
    for walls, numbers in rows.items():
        d, pressure, error = np.transpose(numbers)
        slits[walls] = {"separation_nm": d, "simulated_mpa": pressure, "simulated_error_mpa": error}
    return slits


def salt_pressures(book: Book) -> None:
    """Compare the pressure between two walls in salt with simulations."""
    book.section(
        "Pressures in salt against simulation",
        "The pressure between two plain walls, less the reservoir's, for charged hard spheres at "
        "298 K and a Bjerrum length of 0.714 nm. The ions are 0.425 nm across, or 0.5 nm in 3:1 "
        "salt, and d is the width that is open to their centres. The simulations come from a Monte "
        "Carlo program that is separate from this package. They are grand canonical, take the "
        "ions beyond the nearest periodic image as charged sheets, and measure the force across "
        "planes. Their error bars are statistical, and a smaller box moved the narrowest slits by "
        "0.07 MPa. No simulation of dielectric walls in salt has been compared.",
    )
    slits = simulated_slits()
    blocks, rows, reduced_gaps = [], [], []
    with book.figure("salt_pressures", len(slits), size=PANEL_INCHES) as panels:
        for axes, (walls, simulated) in zip(panels, slits.items(), strict=True):
            curve = walls.curve(simulated["separation_nm"])
            table = curve.table()
            block = simulated | {
                "hnc_mpa": table["pressure_pa"] / 1e6,
                "hnc_error_mpa": table["pressure_error_pa"] / 1e6,
                "pb_mpa": table["pb_pa"] / 1e6,
            }
            _draw_salt_pressure(axes, walls, curve, simulated)
            axes.set_title(walls.name)
            blocks.append({"valence": walls.valence, **block})
            rows += _salt_pressure_rows(walls, block)
            gaps_pa = 1e6 * np.abs(block["hnc_mpa"] - block["simulated_mpa"])
            reduced_gaps += list(gaps_pa / walls.surface.pressure_pa)
        panels[0].legend()
    book.table(["salt and walls", "d (nm)", "simulation (MPa)", "HNC", "PB"], rows)
    book.paragraph(
        f"In all {len(rows)} slits, HNC's pressure is within {max(reduced_gaps):.3f} of the "
        "simulated one, in units of 2π l_B σ² kT."
    )
    book.data("salt_pressures", *blocks)


def _draw_salt_pressure(
    axes: Axes, walls: SaltyWalls, curve: tcmf.PressureCurve, block: Columns
) -> None:
    """Draw one salt's simulated pressures, and both theories as curves."""
    d = np.linspace(0.1, 3, 400)
    smooth = curve.table(d / walls.surface.gouy_chapman_nm)
    axes.plot(d, smooth["pressure_pa"] / 1e6, color=COLOURS[0], label="HNC")
    axes.plot(d, smooth["pb_pa"] / 1e6, **POISSON_BOLTZMANN)
    simulated = block["simulated_mpa"]
    style: Style = POINTS | {"color": "k", "mfc": "w", "markersize": 5, "label": "simulation"}
    axes.errorbar(block["separation_nm"], simulated, block["simulated_error_mpa"], **style)
    zero_line(axes)
    size = np.abs(simulated).max()
    lowest = min(smooth["pressure_pa"].min() / 1e6, simulated.min(), 0)
    axes.set(xlabel="$d$  (nm)", xlim=(0, d[-1]))
    axes.set(ylabel="$P$  (MPa)", ylim=(lowest - 0.1 * size, 1.6 * size))


def _salt_pressure_rows(walls: SaltyWalls, block: Columns) -> list[list[str]]:
    """Write one salt's rows of the table."""
    rows = []
    for k, d in enumerate(block["separation_nm"]):
        simulated = f"{block['simulated_mpa'][k]:.3f} ± {block['simulated_error_mpa'][k]:.3f}"
        theories = [f"{block[name][k]:.3f}" for name in ("hnc_mpa", "pb_mpa")]
        rows.append([walls.name, f"{d:g}", simulated, *theories])
    return rows


def force_curves(book: Book) -> None:
    """Draw the force between crossed cylinders in salts of three valences."""
    book.section(
        "Force curves in three salts",
        "Two surfaces of 1 e/nm² in 100 mM of each salt, with ions 0.5 nm across: (a) the "
        "pressure, (b) the force between crossed cylinders of radius R, and (c) the size of that "
        "force on a logarithmic axis, wherever it exceeds its error. Bands are the numerical "
        "errors. Van der Waals forces and images are left out. The model has no solvent structure "
        "and no specific binding, so the ions differ only in their valence.",
    )
    smooth, blocks = {}, []
    for salt, valence in SALTS.items():
        surface = tcmf.physical_system("1 e/nm^2", valence)
        curve = tcmf.pressure(surface, concentration="100 mM", diameter="0.5 nm")
        solved = curve.table()
        first, last = solved["separation"][[0, -1]]
        smooth[salt] = curve.table(np.geomspace(first, last, 1500))

        block = {"valence": valence, "wall_separation_nm": solved["wall_separation_nm"]}
        for quantity in (LAB_PRESSURE, FORCE_OVER_RADIUS):
            block[quantity.value] = solved[quantity.value]
            block[quantity.error] = solved[quantity.error]
        blocks.append(block)
    with book.figure("force_curves", 3, size=PANEL_INCHES) as panels:
        fill_family(panels, smooth)
        panels[0].yaxis.set_major_formatter(lambda pascal, _: f"${pascal / 1e6:g}$")
        panels[0].set_ylabel("$P$  (MPa)")
    book.data("force_curves", *blocks)
