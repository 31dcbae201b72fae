"""Images, salt and spheres."""

import itertools
import math
import warnings

import numpy as np

import tcmf_fem as tcmf

from .book import Book
from .runs import OTHERS
from .simulated import overlay

#: Voukadinova, Valiskó and Gillespie (2018): valence, concentration, the ions' radius in nm,
#: and the potential in kT/e at 0.3 nm from the wall.
HARD_SPHERES = [(2, "0.01 M", 0.15, 0.20), (3, "0.01 M", 0.15, 2.42), (2, "0.1 M", 0.075, 0.69)]


def images(book: Book) -> None:
    book.section(
        "Image charges",
        "The density beside a dielectric jump from each closure, "
        "over our simulations with 64 ions. "
        "PB theory does not see the jump. The table has the largest "
        "gap in n over the simulated peak.",
    )
    _against_simulation(book, "image", 2, np.linspace(0, 6, 300), None)


def spheres(book: Book) -> None:
    book.section(
        "A sphere in a cell",
        "The density against the height above the sphere from both "
        "closures and PB theory, over our "
        "simulations. The table has the largest gap in n over the simulated peak.",
    )
    _against_simulation(book, "sphere", 3, None, 1e-3)


def _against_simulation(
    book: Book, kind: str, columns: int, z: np.ndarray | None, tol: float | None
) -> None:
    runs = [tcmf.load(run.path) for run in OTHERS if run.name.startswith(kind)]
    rows, blocks = [], []
    closures = ["hnc"] * (kind == "image") + ["self-consistent", "paper"]
    with book.figure(f"{kind}s", columns, rows=len(runs) // columns, size=(3.9, 3.2)) as panels:
        for axes, m in zip(panels, runs, strict=True):
            both = [
                tcmf.density_profile(m.model, 1e-3 if x == "hnc" else tol or 1e-4, closure=x)
                for x in closures
            ]
            heights = np.geomspace(0.02, m.model.top, 200) if z is None else z
            overlay(axes, both, m, "density", heights, log=z is None)
            names = (
                {"permittivity_ratio": "ratio", "gap": "gap"}
                if z is not None
                else {"radius": "R", "ions": "N"}
            )
            title = ", ".join(
                [f"Ξ = {m.xi:g}", *(f"{x} = {getattr(m.model, k):g}" for k, x in names.items())]
            )
            axes.set(title=title, yscale="log" if z is None else "linear")
            found = [tcmf.compare(p, m).deviations for p in both]
            gaps = [
                abs(x.largest) / m.table()["density"].max()
                for x in (*(each["tcmf"] for each in found), found[0]["pb"])
            ]
            rows.append([title, *(f"{x:.1%}" for x in gaps)])
            blocks += [
                {
                    "system": title,
                    "closure": p.closure,
                    "z": heights[::4],
                    "density": p.density(heights[::4]),
                }
                for p in both
            ]
        panels[0].legend()
    book.table(["system", *closures, "PB"], rows)
    book.data(f"{kind}s", *blocks)


def inversion(book: Book) -> None:
    book.section(
        "Charge inversion",
        "The concentration of counterions above which the plate is overcharged, against its charge "
        "density σ, with no added salt and no jump. There the mean "
        "potential far from the plate changes "
        "sign. The shaded concentrations are beyond the dilute range for which the model is meant.",
    )
    blocks = []
    with book.figure("inversion") as axes:
        for valence, marker, sigmas in [
            (2, "o", (1.5, 2, 3, 4)),
            (3, "s", (0.4, 0.8, 1.5, 3)),
            (4, "^", (0.2, 0.4, 0.8, 1.5, 3)),
        ]:
            molar = np.array([_inverting(sigma, valence) for sigma in sigmas])
            axes.loglog(
                sigmas,
                1e3 * molar,
                marker + "-",
                color=str(0.25 * (4 - valence)),
                label=f"valence {valence}",
            )
            blocks.append(
                {"valence": valence, "sigma_e_per_nm2": sigmas, "concentration_mol_per_l": molar}
            )
        top = axes.get_ylim()[1]
        axes.axhspan(20, top, color="0.92", lw=0, label="not dilute")
        axes.set(xlabel=r"$\sigma$  ($e$/nm$^2$)", ylabel="concentration  (mM)", ylim=(None, top))
        axes.set_xticks([0.2, 0.5, 1, 2, 4], ["0.2", "0.5", "1", "2", "4"])
        axes.set_xticks([], minor=True)
        axes.legend()
    book.data("inversion", *blocks)

    book.paragraph(
        "The mean potential in kT/e at 0.3 nm from a wall of −0.5 C/m², against the hard-sphere "
        "simulations of Voukadinova, Valiskó and Gillespie (2018), as digitised in PyDFTele:"
    )
    rows = []
    for valence, concentration, radius, simulated in HARD_SPHERES:
        p = _profile(
            tcmf.physical_system("0.5 C/m^2", valence, bjerrum="0.714 nm"),
            concentration,
            None,
            1e-4,
        )
        table = p.table(f"{0.3 - radius} nm")
        ours = (f"{table[k][0] / valence:.2f}" for k in ("mean_potential", "pb_mean_potential"))
        rows.append([f"{valence}:1, {concentration}", f"{radius} nm", f"{simulated:.2f}", *ours])
    book.table(["electrolyte", "counterion radius", "simulation", "self-consistent", "PB"], rows)


def fixed_points(book: Book) -> None:
    book.section(
        "Where a reservoir has a fixed point",
        "The share `adsorbed` at each concentration of counterions; a dash means that the "
        "self-consistent closure found no fixed point.",
    )
    concentrations, rows = ("0.001 mM", "2 mM", "20 mM", "100 mM", "500 mM"), []
    for valence, sigma, salt in itertools.product((2, 3, 4), (0.2, 3), ("0 mM", "200 mM")):
        rows.append([f"{valence}", f"{sigma:g}", salt])
        for concentration in concentrations:
            try:
                units = tcmf.physical_system(f"{sigma} e/nm^2", valence)
                rows[-1].append(f"{_profile(units, concentration, salt, 1e-3).adsorbed:.2f}")
            except tcmf.ConvergenceError:
                rows[-1].append("–")
    book.table(["valence", "σ (e/nm²)", "salt", *concentrations], rows)


def _profile(
    units: tcmf.PhysicalSystem, concentration: str, salt: str | None, tol: float
) -> tcmf.Profile:
    with warnings.catch_warnings(action="ignore", category=tcmf.ModelWarning):
        return tcmf.density_profile(tcmf.Plate(units, concentration=concentration, salt=salt), tol)


def _inverting(sigma: float, valence: int) -> float:
    """In mol/L, to about 5%: secant steps in its logarithm, on the potential three Debye
    lengths out."""
    units = tcmf.physical_system(f"{sigma} e/nm^2", valence)

    def potential(log: float) -> float:
        p = _profile(units, f"{math.exp(log)} M", None, 1e-3)
        return p.mean_potential(3 * p.debye_length)

    x = [math.log(units.density_mol_per_l) - 0.8 * math.sqrt(units.xi) - k for k in (1, 0)]
    y = [potential(log) for log in x]
    while abs(step := y[-1] * (x[-1] - x[-2]) / (y[-2] - y[-1])) > 0.05 and len(x) < 10:
        x.append(x[-1] + min(max(step, -2), 2))
        y.append(potential(x[-1]))
    return float(f"{math.exp(x[-1] + step):.2g}")
