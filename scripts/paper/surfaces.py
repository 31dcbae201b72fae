"""Images, a sphere in a cell, and reservoirs of point ions."""

import itertools
import math
import warnings
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array

from .book import Book, Columns
from .runs import OTHERS
from .simulated import overlay

#: The tolerance of most profiles here. Their errors are still thinner than the lines.
LOOSE = 1e-3
TIGHT = 1e-4
PANEL_SIZE = (3.9, 3.2)


class SimulatedCase(NamedTuple):
    """One simulation, and the closures' profiles of the same system."""

    title: str
    simulation: tcmf.Simulation
    profiles: list[tcmf.Profile]
    z: Array  #: the heights at which the profiles are drawn


class Published(NamedTuple):
    """A simulation of hard spheres by Voukadinova, Valiskó and Gillespie (2018)."""

    valence: int
    concentration: str
    radius_nm: float  #: of the counterions
    potential: float  #: in kT/e, at ``READ_AT_NM`` from the wall


READ_AT_NM = 0.3
HARD_SPHERES = [
    Published(2, "0.01 M", radius_nm=0.15, potential=0.20),
    Published(3, "0.01 M", radius_nm=0.15, potential=2.42),
    Published(2, "0.1 M", radius_nm=0.075, potential=0.69),
]

#: For each valence, the charge densities in e/nm² at which charge inversion is sought.
INVERSION_SIGMAS = {2: (1.5, 2, 3, 4), 3: (0.4, 0.8, 1.5, 3), 4: (0.2, 0.4, 0.8, 1.5, 3)}
VALENCE_STYLES = {2: ("o-", "0.5"), 3: ("s-", "0.25"), 4: ("^-", "0")}
#: A reservoir of point ions is meant for up to this concentration, in mM.
DILUTE = 20
#: The search for a concentration c stops at a step in ln c below the first, and takes no step
#: above the second.
LAST_STEP = 0.05
LONGEST_STEP = 2
MOST_STEPS = 10


def images(book: Book) -> None:
    """Compare all three closures with our simulations beside a dielectric jump."""
    book.section(
        "Image charges",
        "The density beside a dielectric jump from each closure, over our simulations with 64 "
        "ions. PB theory does not see the jump. The table has the largest gap in n over the "
        "simulated peak.",
    )
    tolerances = {"hnc": LOOSE, "self-consistent": TIGHT, "paper": TIGHT}
    comparisons = []
    for simulation in _simulations("image"):
        plate = simulation.model
        title = f"Ξ = {plate.xi:g}, ratio = {plate.permittivity_ratio:g}, gap = {plate.gap:g}"
        profiles = _profiles(simulation, tolerances)
        comparisons.append(SimulatedCase(title, simulation, profiles, z=np.linspace(0, 6, 300)))
    _show(book, "images", comparisons, columns=2, logarithmic=False)


def spheres(book: Book) -> None:
    """Compare both finite-element closures with our simulations of a sphere in a cell."""
    book.section(
        "A sphere in a cell",
        "The density against the height above the sphere from both closures and PB theory, over "
        "our simulations. The table has the largest gap in n over the simulated peak.",
    )
    comparisons = []
    for simulation in _simulations("sphere"):
        sphere = simulation.model
        assert isinstance(sphere, tcmf.Sphere)
        title = f"Ξ = {sphere.xi:g}, R = {sphere.radius:g}, N = {sphere.ions:g}"
        profiles = _profiles(simulation, {"self-consistent": LOOSE, "paper": LOOSE})
        z = np.geomspace(0.02, sphere.top, 200)
        comparisons.append(SimulatedCase(title, simulation, profiles, z))
    _show(book, "spheres", comparisons, columns=3, logarithmic=True)


def _simulations(kind: str) -> list[tcmf.Simulation]:
    """Load the committed simulations whose names begin with this word."""
    return [tcmf.load(run.path) for run in OTHERS if run.name.startswith(kind)]


def _profiles(simulation: tcmf.Simulation, tolerances: dict[str, float]) -> list[tcmf.Profile]:
    """Solve the simulated system in each of these closures, to its tolerance."""
    return [
        tcmf.density_profile(simulation.model, tol, closure=closure)
        for closure, tol in tolerances.items()
    ]


def _show(
    book: Book, name: str, comparisons: list[SimulatedCase], *, columns: int, logarithmic: bool
) -> None:
    """Add a figure with a panel for each comparison, the table of gaps, and the data."""
    rows = len(comparisons) // columns
    with book.figure(name, columns, rows=rows, size=PANEL_SIZE) as panels:
        for axes, each in zip(panels, comparisons, strict=True):
            overlay(axes, each.profiles, each.simulation, "density", each.z, log=logarithmic)
            axes.set_title(each.title)
            if logarithmic:
                axes.set_yscale("log")
        panels[0].legend()

    closures = [profile.closure for profile in comparisons[0].profiles]
    book.table(["system", *closures, "PB"], [_gaps(each) for each in comparisons])

    blocks: list[Columns] = []
    for each in comparisons:
        z = each.z[::4]
        for p in each.profiles:
            blocks.append(
                {"system": each.title, "closure": p.closure, "z": z, "density": p.density(z)}
            )
    book.data(name, *blocks)


def _gaps(comparison: SimulatedCase) -> list[str]:
    """Make a row of each closure's and PB theory's largest gap in n, over the simulated peak."""
    simulation = comparison.simulation
    compared = [tcmf.compare(profile, simulation) for profile in comparison.profiles]
    deviations = [each.deviations["tcmf"] for each in compared]
    deviations.append(compared[0].deviations["pb"])
    peak = simulation.table()["density"].max()
    return [comparison.title, *(f"{abs(each.largest) / peak:.1%}" for each in deviations)]


def inversion(book: Book) -> None:
    """Show where a plate in a reservoir of point ions becomes overcharged."""
    book.section(
        "Charge inversion",
        "The concentration of counterions above which the plate is overcharged, against its charge "
        "density σ, with no added salt and no jump. There the mean potential far from the plate "
        "changes sign. The shaded concentrations are beyond the dilute range for which the model "
        "is meant.",
    )
    blocks = []
    with book.figure("inversion") as axes:
        for valence, sigmas in INVERSION_SIGMAS.items():
            molar = np.array([_inverting_concentration(sigma, valence) for sigma in sigmas])
            line, grey = VALENCE_STYLES[valence]
            axes.loglog(sigmas, 1000 * molar, line, color=grey, label=f"valence {valence}")
            blocks.append(
                {"valence": valence, "sigma_e_per_nm2": sigmas, "concentration_mol_per_l": molar}
            )
        _label_inversion(axes)
    book.data("inversion", *blocks)
    _against_hard_spheres(book)


def _label_inversion(axes: Axes) -> None:
    """Shade the concentrations that are not dilute, and label the axes."""
    _, top = axes.get_ylim()
    axes.axhspan(DILUTE, top, color="0.92", lw=0, label="not dilute")
    axes.set(xlabel=r"$\sigma$  ($e$/nm$^2$)", ylabel="concentration  (mM)", ylim=(None, top))
    ticks = ["0.2", "0.5", "1", "2", "4"]
    axes.set_xticks([float(tick) for tick in ticks], ticks)
    axes.set_xticks([], minor=True)
    axes.legend()


def _against_hard_spheres(book: Book) -> None:
    """Tabulate the potential of point ions beside published simulations of hard spheres."""
    book.paragraph(
        f"The mean potential in kT/e at {READ_AT_NM} nm from a wall of −0.5 C/m², against the "
        "hard-sphere simulations of Voukadinova, Valiskó and Gillespie (2018), as digitised in "
        "PyDFTele:"
    )
    rows = []
    for case in HARD_SPHERES:
        units = tcmf.physical_system("0.5 C/m^2", case.valence, bjerrum="0.714 nm")
        profile = _in_reservoir(units, case.concentration, tol=TIGHT)
        table = profile.table(f"{READ_AT_NM - case.radius_nm} nm")  # from the closest approach
        ours = table["mean_potential"].item() / case.valence
        poisson_boltzmann = table["pb_mean_potential"].item() / case.valence
        potentials = [f"{value:.2f}" for value in (case.potential, ours, poisson_boltzmann)]
        rows.append(
            [f"{case.valence}:1, {case.concentration}", f"{case.radius_nm} nm", *potentials]
        )
    book.table(["electrolyte", "counterion radius", "simulation", "self-consistent", "PB"], rows)


def fixed_points(book: Book) -> None:
    """Tabulate where the self-consistent closure has a solution in a reservoir."""
    book.section(
        "Where a reservoir has a fixed point",
        "The self-consistent closure seeks a *fixed point*: a density that its own test charges "
        "give back. The table has the fraction `adsorbed` at each concentration of counterions, "
        "and a dash where the closure found no fixed point.",
    )
    concentrations = ("0.001 mM", "2 mM", "20 mM", "100 mM", "500 mM")
    rows = []
    for valence, sigma, salt in itertools.product((2, 3, 4), (0.2, 3), ("0 mM", "200 mM")):
        units = tcmf.physical_system(f"{sigma} e/nm^2", valence)
        shares = [_adsorbed(units, concentration, salt) for concentration in concentrations]
        rows.append([f"{valence}", f"{sigma:g}", salt, *shares])
    book.table(["valence", "σ (e/nm²)", "salt", *concentrations], rows)


def _adsorbed(units: tcmf.PhysicalSystem, concentration: str, salt: str) -> str:
    """Write the fraction that is adsorbed, or a dash if there is no solution."""
    try:
        return f"{_in_reservoir(units, concentration, salt).adsorbed:.2f}"
    except tcmf.ConvergenceError:
        return "–"


def _in_reservoir(
    units: tcmf.PhysicalSystem, concentration: str, salt: str | None = None, tol: float = LOOSE
) -> tcmf.Profile:
    """Solve one plate in point ions, even beyond the range for which that model is meant."""
    with warnings.catch_warnings(action="ignore", category=tcmf.ModelWarning):
        return tcmf.density_profile(tcmf.Plate(units, concentration=concentration, salt=salt), tol)


def _inverting_concentration(sigma: float, valence: int) -> float:
    """Find the concentration c in mol/L at which the far potential changes sign, to about 5%.

    The potential is read three Debye lengths out, and the secant method runs in ln c. It starts
    from the layer's own density times exp(-0.8 √Ξ), since an ion is bound by about 0.8 √Ξ kT.
    """
    units = tcmf.physical_system(f"{sigma} e/nm^2", valence)

    def far_potential(log_c: float) -> float:
        profile = _in_reservoir(units, f"{math.exp(log_c)} M")
        return float(profile.mean_potential(3 * profile.debye_length))

    log_c = math.log(units.density_mol_per_l) - 0.8 * math.sqrt(units.xi)
    taken = 1.0
    before = far_potential(log_c - taken)
    for _ in range(MOST_STEPS):
        now = far_potential(log_c)
        step = taken * now / (before - now)
        if abs(step) <= LAST_STEP:
            return float(f"{math.exp(log_c + step):.2g}")
        taken = min(max(step, -LONGEST_STEP), LONGEST_STEP)
        log_c += taken
        before = now
    raise RuntimeError(f"found no inverting concentration at {sigma} e/nm², valence {valence}")
