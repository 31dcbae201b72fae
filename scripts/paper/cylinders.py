"""DNA as a cylinder with point counterions: against simulation, and against Manning's theory."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import minimize_scalar

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array, gauss
from tcmf_fem.output.figures.style import COLOURS, PB, Style

from .book import Book
from .runs import OTHERS
from .simulated import overlay

CLOSURES = ("self-consistent", "paper")
#: The theories are compared up to this height, and over this outer share of the cell's width.
NEAR, OUTER_SHARE = 0.5, 0.25

#: DNA's closest approach and the Bjerrum length, in nm, and its Manning parameter.
RADIUS_NM, BJERRUM_NM, DNA_MANNING = 1.2, 0.714, 4.2
#: Condensation is studied in a cell of this many radii, with this many line charges a valence.
CELL_RADII, LINE_CHARGES = 20, 5


class Band(NamedTuple):
    """Consecutive bins of a simulation, taken together."""

    edges: Array
    density: float  #: the mean over the bins
    error: float  #: as if the bins' errors all had one sign


def dna(book: Book) -> None:
    """Compare both closures and PB theory with the simulations of DNA."""
    book.section(
        "DNA as a cylinder",
        "The density of point counterions against the height above a rod with 5.9 charges per nm "
        "and a closest approach of 1.2 nm, in a cell of radius 6 nm. The table has each theory's "
        f"mean density over the simulated one: near the surface, up to z = {NEAR}, and in the "
        "outer quarter of the cell's width. The last column is the simulation's own error. At "
        "valence 4, too few simulated ions reach the edge to measure their density there.",
    )
    runs = [tcmf.load(run.path) for run in OTHERS if run.name.startswith("dna")]
    rows, blocks = [], []
    with book.figure("dna", 2, rows=2, size=(4.2, 3.2)) as panels:
        for axes, run in zip(panels, runs, strict=True):
            cell, valence = run.model, run.system.valence
            profiles = [tcmf.density_profile(cell, closure=name) for name in CLOSURES]
            z = np.geomspace(0.05, cell.top, 200)
            overlay(axes, profiles, run, "density", z)
            title = f"valence {valence}: Ξ = {cell.xi:.3g}, R = {cell.radius:.3g}"
            axes.set(title=title, yscale="log")

            theories = [*profiles, _poisson_boltzmann(cell)]
            for place, band in _bands(run).items():
                ratios = [_mean_density(theory, band) / band.density for theory in theories]
                noise = f"{band.error / band.density:.1%}"
                rows.append([str(valence), place, *(f"{x:.3g}" for x in ratios), noise])
            columns = {name: p.density(z[::4]) for name, p in zip(CLOSURES, profiles, strict=True)}
            blocks.append({"valence": valence, "z": z[::4]} | columns)
        panels[0].legend()
    book.table(["valence", "where", *CLOSURES, "PB", "±"], rows)
    book.data("dna", *blocks)


def _poisson_boltzmann(cell: tcmf.Cylinder) -> tcmf.Profile:
    return tcmf.density_profile(tcmf.Cylinder(0, cell.radius, cell.outer_radius))


def _bands(run: tcmf.Simulation) -> dict[str, Band]:
    """Pool a simulation's bins near the surface, and those near the cell's edge."""
    table = run.table()
    chosen = {
        "surface": table["z"] < NEAR,
        "edge": table["z"] > (1 - OUTER_SHARE) * run.model.top,
    }
    bands = {}
    for place, bins in chosen.items():
        if not bins.any():  # the table ends where ions are seldom seen
            continue
        edges = np.append(table["z_low"][bins], table["z_high"][bins][-1])
        volumes = np.diff(edges) * run.model.geometry.area(table["z"][bins])
        density = np.average(table["density"][bins], weights=volumes)
        error = np.average(table["density_error"][bins], weights=volumes)
        bands[place] = Band(edges, float(density), float(error))
    return bands


def _mean_density(profile: tcmf.Profile, band: Band) -> float:
    """Average a profile's density over the volume of a band."""
    offsets, widths = gauss(band.edges, 4)
    z = band.edges[:-1, None] + offsets
    return float(np.average(profile.density(z), weights=widths * profile.model.geometry.area(z)))


def condensation(book: Book) -> None:
    """Show the condensed share of the counterions against Manning's parameter."""
    book.section(
        "Counterion condensation",
        "Manning's parameter is l_B λ, for a rod with λ charges per length. Ions count as "
        "condensed if they lie within the distance ρ from the axis at which ρ² n is least. There "
        "the enclosed share of the ions has its point of inflection against ln ρ. This definition "
        "needs no chosen distance, and in PB theory it gives Manning's share 1 − 1/(q l_B λ) for "
        "ions of valence q, in a cell of any size. The points are the self-consistent closure's, "
        f"for DNA's radius in a cell of {CELL_RADII} radii. The last point of each row is DNA.",
    )
    blocks = []
    with book.figure("condensation") as axes:
        for valence, colour in zip((1, 2, 3), COLOURS, strict=False):
            manning = np.geomspace(1.3 / valence, DNA_MANNING, LINE_CHARGES)
            cells = [_rod(parameter, valence) for parameter in manning]
            ours = [_condensed(tcmf.density_profile(x, closure="self-consistent")) for x in cells]
            mean_field = [_condensed(_poisson_boltzmann(cell)) for cell in cells]
            _draw_manning(axes, valence)
            axes.plot(manning, ours, "o", color=colour, label=f"valence {valence}")
            blocks.append(
                {"valence": valence, "manning": manning, "self-consistent": ours, "pb": mean_field}
            )
        axes.set(xlabel=r"Manning's parameter  $l_B\lambda$", ylabel="condensed share")
        axes.set(xlim=(0, 4.4), ylim=(0, 1.02))
        axes.legend(loc="lower right")
    book.data("condensation", *blocks)


def _rod(manning: float, valence: int) -> tcmf.Cylinder:
    """Build a rod of DNA's radius whose line charge has this Manning parameter."""
    sigma = manning / BJERRUM_NM / (2 * math.pi * RADIUS_NM)
    surface = tcmf.physical_system(f"{sigma} e/nm^2", valence, bjerrum=f"{BJERRUM_NM} nm")
    return tcmf.Cylinder(surface, f"{RADIUS_NM} nm", f"{CELL_RADII * RADIUS_NM} nm")


def _condensed(profile: tcmf.Profile) -> float:
    """Find the share of the ions that lie within the least value of ρ² n."""
    cell = profile.model
    assert isinstance(cell, tcmf.Cylinder)

    def ions_per_log_distance(z: float) -> float:
        return (cell.radius + z) ** 2 * float(profile.density(z))

    boundary = minimize_scalar(ions_per_log_distance, bounds=(0, cell.top)).x
    return 1 - float(profile.enclosed_charge(boundary))


def _draw_manning(axes: Axes, valence: int) -> None:
    """Draw Manning's share, and name it in the legend only once."""
    manning = np.geomspace(1 / valence, DNA_MANNING, 100)
    style: Style = PB | {"label": "Manning, and PB" if valence == 1 else None}
    axes.plot(manning, 1 - 1 / (valence * manning), **style)
