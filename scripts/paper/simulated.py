"""What the committed simulations say about the theory."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import tcmf_fem as tcmf
from tcmf_fem.base.arrays import Array
from tcmf_fem.extensions.comparison.compare import models
from tcmf_fem.output.figures.style import DENSITY, FORCE, HEIGHT, PB, POINTS, SC

from . import checks
from .book import SIMULATED, Book, Claim
from .runs import RUNS

#: The theories are compared up to this height, as in the paper's Figures 3b and 4a.
NEAR = 5

#: And in the tail, at this one.
FAR = 30

#: In colours that no coupling has.
CLOSURES: dict[str, Any] = {
    "hnc": {"color": "#882255"},
    "self-consistent": {"color": "#332288", "linestyle": (0, (5, 1.2))},
    "paper": {"color": "#999933", "linestyle": "-."},
}


def runs(book: Book) -> None:
    """List the runs of the paper's plate, with their checks against exact results."""
    book.section(
        "Our simulations",
        "These are our own Monte Carlo runs, not those of Moreira and Netz that the paper shows. "
        "`python scripts/simulate.py` repeats them all; each row is `tcmf simulate` with its first "
        "four columns as options. The contact theorem demands n(0) = 1. The χ² per bin is "
        "between the histogram and exp(−∫f dz). The last column is the largest change in n from "
        "64 to 256 ions, up to the height that 64 are trusted for.",
    )
    rows = []
    for run in RUNS:
        if not (m := book.simulation(run.xi, run.ions)):
            continue
        change = ""
        if (many := book.simulation(run.xi)) and many is not m:
            change = f"{abs(checks.finite_size(m, many)).max():.1%}"
        rows.append(
            [
                *(f"{x:g}" for x in run),
                f"[CSV](simulation/{run.path.stem}.csv)",
                f"{m.contact_density:.4f} ± {m.contact_density_error:.4f}",
                f"{checks.force_against_slope(m):.2f}",
                f"{m.trusted_height:.0f}",
                change,
            ]
        )
    options = ["`--xi`", "`--ions`", "`--sweeps`", "`--seed`"]
    book.table([*options, "data", "n(0)", "χ²", "trusted to z", "change with N"], rows)

    fits = [
        ("one loop, in n", 1.0, checks.one_loop_in_density),
        ("one loop, in n", 0.1, checks.one_loop_in_density),
        ("Wigner, in n", 1e4, checks.wigner_in_density),
        ("Wigner, in f", 1e4, checks.wigner_in_force),
    ]
    rows = []
    for name, xi, fit in fits:
        found = (fit(m) for ions in (64, 256) if (m := book.simulation(xi, ions)))
        rows.append([name, f"{xi:g}", *map(_shown, found)])
    book.paragraph("The measured size of each exact correction over its predicted size, for z < 3:")
    book.table(["correction", "Ξ", "64 ions", "256 ions"], rows)


def _shown(fit: checks.Fit) -> str:
    decimals = 1 - math.floor(math.log10(fit.error))
    return f"{fit.value:.{decimals}f} ± {fit.error:.{decimals}f}"


def distances(book: Book) -> None:
    """Make the figure, and the data for the table in docs/closures.md."""
    book.section(
        "The closures against simulation",
        "The density (upper row) and the force (lower row) from each closure and limit, over "
        "our simulations with 256 ions. [The manual](../docs/closures.md) tabulates the gaps.",
    )
    rows = []
    with book.figure("closures", 3, rows=2, size=(3.7, 3.1), letters=False) as panels:
        for k, xi in enumerate(SIMULATED):
            if not (m := book.simulation(xi)):
                return
            table = checks.rows(m, NEAR)
            profiles = book.closures(xi)
            # The force gives n with far less noise than the histogram, given n(0) = 1.
            density = np.exp(checks.integrated_force(table))
            theories = {p.closure: p.density for p in profiles} | models(profiles[-1])
            del theories["tcmf"]
            for model, n in theories.items():
                expected = checks.predicted(table, n)
                rows.append(
                    {
                        "xi": xi,
                        "model": model,
                        "density_gap": abs(expected["density"] - density).max(),
                        "relative_density_gap": abs(expected["density"] / density - 1).max(),
                        "force_gap": abs(expected["force"] - table["force"]).max(),
                        "tail_ratio": _tail_ratio(m, n),
                    }
                )
            if k < 3:
                z = np.geomspace(0.03, m.trusted_height, 200)
                for axes, name, strong in [
                    (panels[k], "density", np.exp(-z)),
                    (panels[k + 3], "force", 1 + 0 * z),
                ]:
                    overlay(axes, profiles, m, name, z)
                    axes.plot(z, strong, **SC)
                panels[k].set(title=rf"$\Xi$ = {xi:g}", yscale="log", ylim=(3e-6, 2))
        panels[0].legend(loc="lower left")
    book.data("distances", *rows)


def overlay(
    axes: Axes,
    profiles: list[tcmf.Profile],
    m: tcmf.Simulation,
    name: str,
    z: Array,
    log: bool = True,
) -> None:
    """Draw one quantity from a simulation, the closures and PB theory."""
    table = m.table()
    kept = np.flatnonzero(table["z"] <= z[-1])
    if log:  # the points would overlap
        kept = kept[::2]
    axes.errorbar(
        table["z"][kept],
        table[name][kept],
        table[f"{name}_error"][kept],
        color="k",
        mfc="w",
        label="simulation",
        **POINTS,
    )
    for p in profiles:
        axes.plot(z, getattr(p, name)(z), label=p.closure, zorder=3, **CLOSURES[p.closure])
    axes.plot(z, profiles[-2].table(z)[f"pb_{name}"], **PB)
    axes.set(
        xlabel=HEIGHT,
        ylabel=DENSITY if name == "density" else FORCE,
        xscale="log" if log else "linear",
        xlim=z[[0, -1]],
    )


def _tail_ratio(m: tcmf.Simulation, n: checks.Function) -> float:
    """Find a theory's density over the simulation's at z = FAR, if ions got that far."""
    if m.table()["z_high"][-1] < FAR:
        return math.nan
    table = checks.rows(m, FAR)
    return checks.predicted(table, n)["density"][-1] / math.exp(checks.integrated_force(table)[-1])


def claims(book: Book) -> Iterator[Claim]:
    """Test what the paper says of the simulated force."""
    for xi in (10.0, 100.0):
        if m := book.simulation(xi):
            force, error = _force_at(m, 0)
            verdict = "holds" if force - 3 * error > 1 else "fails"
            yield Claim("simulation has f(0) > 1", f"f(0) at Ξ = {xi:g}", force, error, verdict)
    for xi in (10.0, 100.0):
        if m := book.simulation(xi):
            force, error = _force_at(m, math.sqrt(xi))
            verdict = "holds" if force + 3 * error < 0.75 else "fails"
            claim = "simulation has f well below 1 (under ¾) at z = √Ξ"
            yield Claim(claim, f"f(√Ξ) at Ξ = {xi:g}", force, error, verdict)


def _force_at(m: tcmf.Simulation, z: float) -> tuple[float, float]:
    """Find f(z) from a parabola through the five nearest bins, with two standard deviations."""
    table = m.table()
    near = np.argsort(abs(table["z"] - z))[:5]
    x, y, error = (table[name][near] for name in ("z", "force", "force_error"))
    fit, covariance = np.polyfit(x - z, y, 2, w=1 / error, cov="unscaled")
    return fit[-1], 2 * math.sqrt(covariance[-1, -1])
