"""Spheres and cylinders in salt: potentials against simulation, and effective charges."""

import csv
import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

import tcmf_fem as tcmf
from tcmf_fem.output.figures.style import COLOURS, PB

from .book import Book

SIMULATIONS = Path(__file__).resolve().parents[2] / "tests/data/simulated_salt.csv"
DIAMETER = "0.425 nm"

#: The sphere whose effective charge is drawn, and its bare charges in e.
RADIUS_NM = 3
CONCENTRATION = "5 mM"
#: The bare charges crowd at the low end, where the curves turn.
CHARGES = np.round(250 * np.linspace(0.08, 1, 24) ** 2, 1)


class Case(NamedTuple):
    """A simulated body in q:1 salt."""

    geometry: str
    valence: int
    millimolar: float
    sigma: float  #: in e/nm²
    radius_nm: float

    def system(self, diameter: str | None) -> tcmf.Sphere | tcmf.Cylinder:
        """Build it with ions of this diameter, or with point ions."""
        surface = tcmf.physical_system(f"{self.sigma} e/nm^2", self.valence, bjerrum="0.714 nm")
        body = tcmf.Sphere if self.geometry == "sphere" else tcmf.Cylinder
        concentration = f"{self.millimolar} mM"
        return body(surface, f"{self.radius_nm} nm", concentration=concentration, diameter=diameter)

    @property
    def salt(self) -> str:
        return f"{self.valence}:1, {self.millimolar:.3g} mM"


def _simulated_potentials() -> dict[Case, dict[float, float]]:
    """Read each case's potentials in kT/e, by their height in nm."""
    potentials: dict[Case, dict[float, float]] = {}
    with SIMULATIONS.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["quantity"] != "potential_kT_per_e":
                continue
            case = Case(
                geometry=row["geometry"],
                valence=int(row["valence"]),
                millimolar=float(row["concentration_mM"]),
                sigma=float(row["sigma_e_per_nm2"]),
                radius_nm=float(row["radius_nm"]),
            )
            potentials.setdefault(case, {})[float(row["z_nm"])] = float(row["value"])
    return dict(sorted(potentials.items()))


def _potential(profile: tcmf.Profile, z_nm: np.ndarray) -> np.ndarray:
    """Return the mean potential in kT/e, at heights in nm."""
    assert profile.system
    z = z_nm / profile.system.gouy_chapman_nm
    return np.asarray(profile.mean_potential(z)) / profile.system.valence


def curved_potentials(book: Book) -> None:
    """Compare the potentials of a sphere and of DNA with simulation."""
    book.section(
        "Real ions at spheres and cylinders",
        "The mean potential around a sphere of 60 e with a radius of 2 nm, and around DNA, in salt "
        f"whose ions are {DIAMETER} wide. Lines are the closure `flat-hnc`, which takes the ions' "
        "correlations from HNC at a flat plate, and dashed lines are PB theory. Symbols are Monte "
        "Carlo simulations by a separate program, with 250 to 700 ions in a closed cell; their "
        "statistical errors are below 0.004 kT/e. The table gives the potential at closest "
        "approach, in kT/e. Its last column is the self-consistent closure with point ions.",
    )
    rows = []
    blocks = []
    with book.figure("curved_potentials", 2, size=(4.8, 3.8)) as (spheres, cylinders):
        for case, simulated in _simulated_potentials().items():
            ours = tcmf.density_profile(case.system(DIAMETER))
            pb = tcmf.density_profile(replace(ours.model, xi=0))
            axes = spheres if case.geometry == "sphere" else cylinders
            _draw_potential(axes, case, ours, pb, simulated)

            z_nm = np.array(list(simulated))
            values = {
                "simulated": np.array(list(simulated.values())),
                "flat_hnc": _potential(ours, z_nm),
                "pb": _potential(pb, z_nm),
                "point_ions": _with_point_ions(case, z_nm),
            }
            blocks.append(case._asdict() | {"z_nm": z_nm} | values)
            at_contact = [f"{value[0]:z.2f}".replace("nan", "") for value in values.values()]
            rows.append([case.geometry, case.salt, *at_contact])

        for axes, title in [(spheres, "sphere"), (cylinders, "DNA")]:
            axes.plot([], **PB)
            axes.axhline(0, color="0.6", lw=0.6)
            axes.set(xlabel="$z$  (nm)", ylabel="mean potential  ($k_BT/e$)", title=title)
            axes.set(xlim=(-0.05, 2), ylim=(-4.5, 0.9))
            axes.legend(loc="lower right")
    book.table(["body", "salt", "simulation", "`flat-hnc`", "PB", "point ions"], rows)
    largest = max(abs(block["flat_hnc"] - block["simulated"]).max() for block in blocks)
    book.paragraph(f"The largest gap between `flat-hnc` and a symbol is {largest:.2f} kT/e.")
    book.data("curved_potentials", *blocks)


def _draw_potential(
    axes: Axes, case: Case, ours: tcmf.Profile, pb: tcmf.Profile, simulated: dict[float, float]
) -> None:
    """Draw one case: our curve, that of PB theory, and the simulated points."""
    colour = COLOURS[case.valence - 1]
    if case.valence == 2 and case.millimolar > 50:  # the second case of this valence
        colour = COLOURS[3]
    z_nm = np.linspace(0, 2, 200)
    axes.plot(z_nm, _potential(ours, z_nm), color=colour, label=case.salt)
    axes.plot(z_nm, _potential(pb, z_nm), "--", color=colour, linewidth=1)
    axes.plot(list(simulated), list(simulated.values()), "o", color=colour, mfc="w")


def _with_point_ions(case: Case, z_nm: np.ndarray) -> np.ndarray:
    """Return a sphere's potential among point ions. A cylinder takes no reservoir of points."""
    if case.geometry != "sphere":
        return np.full(z_nm.shape, math.nan)
    with warnings.catch_warnings(action="ignore", category=tcmf.ModelWarning):
        return _potential(tcmf.density_profile(case.system(diameter=None), 1e-3), z_nm)


def effective_charges(book: Book) -> None:
    """Draw a sphere's effective charge against its bare charge."""
    book.section(
        "The effective charge of a colloid",
        f"A sphere of radius {RADIUS_NM} nm in {CONCENTRATION} of q:1 salt, with ions of "
        f"{DIAMETER}. The charge is read two Debye lengths from the surface. Lines are the closure "
        f"`flat-hnc` at {len(CHARGES)} charges each, and dashed lines are PB theory, in which the "
        "effective charge saturates. With multivalent ions it falls again, and a negative value "
        "is charge inversion.",
    )
    blocks = []
    with book.figure("effective_charge") as axes:
        for valence, colour in zip((1, 2, 3), COLOURS, strict=False):
            spheres = [_sphere(charge, valence) for charge in CHARGES]
            profiles = [tcmf.density_profile(sphere, 3e-3) for sphere in spheres]
            ours = [p.effective_charge for p in profiles]
            pb = [tcmf.density_profile(replace(x, xi=0)).effective_charge for x in spheres]
            axes.plot([0, *CHARGES], [0, *ours], color=colour, label=f"{valence}:1 salt")
            axes.plot([0, *CHARGES], [0, *pb], "--", color=colour, linewidth=1)
            blocks.append(
                {
                    "valence": valence,
                    "charge": CHARGES,
                    "effective_charge": ours,
                    "effective_charge_error": [p.effective_charge_error for p in profiles],
                    "pb": pb,
                }
            )
        axes.plot([], **PB)
        axes.axhline(0, color="0.6", lw=0.6)
        axes.set(xlabel="bare charge  ($e$)", ylabel="effective charge  ($e$)", xlim=(0, 250))
        axes.legend(loc="upper left", ncols=2)
        axes.margins(y=0.15)
    book.data("effective_charge", *blocks)


def _sphere(charge: float, valence: int) -> tcmf.Sphere:
    """Build the sphere of this bare charge, in e."""
    surface = tcmf.physical_system(f"{charge / (4 * math.pi * RADIUS_NM**2)} e/nm^2", valence)
    return tcmf.Sphere(surface, f"{RADIUS_NM} nm", concentration=CONCENTRATION, diameter=DIAMETER)
