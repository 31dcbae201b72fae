"""Charged hard spheres: against published simulations, and force curves."""

from typing import Any, NamedTuple

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem.output.figures.pressure import LAB, scale_axes, separations
from tcmf_fem.output.figures.style import COLOURS, PB

from .book import Book


class Published(NamedTuple):
    """Lengths are in nm, and the potential in kT/e beside a negative wall."""

    valences: tuple[int, int]
    concentration: str
    sigma: str
    diameters: tuple[float, float]
    distance: float  #: from the wall
    simulated: float

    @property
    def name(self) -> str:
        return f"{self.valences[0]}:{self.valences[1]}, {self.concentration}, {self.sigma}"

    def potential(self) -> tuple[float, float, float]:
        """In HNC, its error, and in Poisson-Boltzmann theory."""
        (valence, coion), (own, other) = self.valences, self.diameters
        plate = tcmf.Plate(
            tcmf.physical_system(self.sigma, valence, bjerrum="0.714 nm"),
            concentration=self.concentration,
            diameter=f"{own} nm",
            coion_diameter=f"{other} nm",
            coion_valence=coion,
        )
        row = tcmf.density_profile(plate, 1e-2).table(f"{self.distance - own / 2} nm")
        names = "mean_potential", "mean_potential_error", "pb_mean_potential"
        hnc, error, pb = (float(row[name][0]) / valence for name in names)
        return hnc, error, pb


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

SALTS = {"NaCl": 1, "CaCl$_2$": 2, "LaCl$_3$": 3}


def potentials(book: Book) -> None:
    book.section(
        "Real electrolytes against published simulations",
        "The mean potential in kT/e beside a negative wall, for charged hard spheres with a "
        "Bjerrum length of 0.714 nm. The first five simulations are by Torrie and Valleau (1980, "
        "1982), at the ions' closest approach. The others are by Voukadinova, Valiskó and "
        "Gillespie (2018), at 0.3 nm from the wall. We took them from the data that PyDFTele "
        "ships, which have no error bars. The data file has the errors of our values.",
    )
    simulated = np.array([case.simulated for case in PUBLISHED])
    hnc, error, pb = np.transpose([case.potential() for case in PUBLISHED])
    with book.figure("potentials") as axes:
        axes.axline((0, 0), slope=1, color="0.6", lw=0.6)
        axes.plot(simulated, hnc, "o", label="HNC")
        axes.plot(simulated, pb, "x", color=PB["color"], label="PB")
        axes.set(xlabel="simulated potential  ($k_BT/e$)", ylabel="theory  ($k_BT/e$)")
        axes.legend()
    book.table(
        ["electrolyte and wall", "diameters (nm)", "simulation", "HNC", "PB"],
        [
            [case.name, "{:g}, {:g}".format(*case.diameters), *(f"{x:.2f}" for x in values)]
            for case, *values in zip(PUBLISHED, simulated, hnc, pb, strict=True)
        ],
    )
    book.data("potentials", {"simulated": simulated, "hnc": hnc, "hnc_error": error, "pb": pb})


def force_curves(book: Book) -> None:
    book.section(
        "Force curves in three salts",
        "Two surfaces of 1 e/nm² in 100 mM of each salt, with ions 0.5 nm across: (a) the "
        "pressure, and (b) the force between crossed cylinders. Dashed lines are PB theory. Van "
        "der Waals forces and images are left out. The axes are logarithmic for either sign, and "
        "linear near zero. No simulation of a slit with salt has been compared with these curves. "
        "The model has no solvent structure and no specific binding, so the ions differ only in "
        "their valence.",
    )
    ions: dict[str, Any] = {"concentration": "100 mM", "diameter": "0.5 nm"}
    tables = [
        tcmf.pressure(tcmf.physical_system("1 e/nm^2", valence), **ions).table()
        for valence in SALTS.values()
    ]
    with book.figure("force_curves", 2, size=(5, 3.9)) as panels:
        for axes, (label, name, error, pb) in zip(panels, LAB, strict=True):
            for salt, t, colour in zip(SALTS, tables, COLOURS, strict=False):
                d = separations(t)[0]
                axes.errorbar(d, t[name], t[error], color=colour, label=salt, elinewidth=0.7)
                axes.plot(d, t[pb], **PB | {"color": colour, "label": None})
            d, values, errors = np.hstack([[separations(t)[0], t[name], t[error]] for t in tables])
            scale_axes(axes, d, [values], errors)
            axes.set(xlabel=separations(tables[0])[1], ylabel=label)
        panels[0].legend()
    names = "wall_separation_nm", *LAB[0][1:3], *LAB[1][1:3]
    blocks = zip(SALTS.values(), tables, strict=True)
    book.data("force_curves", *({"valence": q} | {x: t[x] for x in names} for q, t in blocks))
