"""Two plates: the pressure against simulation, and where they attract."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import OptimizeResult, brentq, minimize_scalar

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.base.arrays import Array
from tcmf_fem.output.figures.pressure import REDUCED_PRESSURE
from tcmf_fem.output.figures.style import PB, POINTS, SC, Style, series, zero_line

from .book import Book
from .runs import OTHERS, SLITS

#: Guldbrand, Jönsson, Wennerström and Linse, J. Chem. Phys. 80, 2221 (1984), in reduced units.
#: The keys are Ξ and d.
PUBLISHED = {(4.538, 13.27): "0.0264(27)", (36.3, 15.17): "−0.0086(14)", (36.3, 26.54): "0.0001(6)"}
#: The slits in the table are the published ones and these.
TABULATED = [*PUBLISHED, (10, 4), (36.3, 3.5), (36.3, 6), (1000, 4), (1000, 10), (1000, 20)]

#: These couplings were not simulated, and only fill in the map of attraction.
MAPPED = (17, 22, 60, 100, 300)
SEPARATIONS = np.geomspace(0.8, 1000, 19)
#: HNC is drawn only as far as the first panel goes, which is d = 100.
HNC_SEPARATIONS = SEPARATIONS[:13]

Curves = Mapping[float, tcmf.PressureCurve]


class Attraction(NamedTuple):
    """The separations between which the plates attract, at one coupling."""

    xi: float
    from_separation: float
    to_separation: float


class Run(NamedTuple):
    """One simulated slit."""

    xi: float
    separation: float
    pressure: float
    pressure_error: float

    @classmethod
    def load(cls, path: Path) -> "Run":
        """Read a committed simulation."""
        simulation = tcmf.load(path)
        d = simulation.model.separation
        return cls(simulation.xi, d, simulation.pressure, simulation.pressure_error)


def pressures(book: Book) -> None:
    """Compare the pressure of point counterions with our simulations."""
    book.section(
        "Two plates",
        "(a) The pressure P against the separation d in HNC (thick lines) and in the "
        "self-consistent closure (thin lines), and our simulations with 128 ions (circles). (b) "
        "The region where the self-consistent P is negative; each cross is a simulation "
        "that found attraction by three standard deviations, and each circle one that did not.",
    )
    runs = [Run.load(run.path) for run in OTHERS if run.name.startswith("slit")]
    couplings = sorted({*SLITS, *MAPPED})
    self_consistent = {xi: tcmf.pressure(xi, SEPARATIONS, 1e-3) for xi in couplings}
    hnc = {xi: tcmf.pressure(xi, HNC_SEPARATIONS, 1e-3, closure="hnc") for xi in SLITS}
    onset = _onset("self-consistent")
    region = [onset] + [_attraction(self_consistent[xi]) for xi in couplings if xi > onset.xi]

    with book.figure("pressure", 2, size=(5, 3.9)) as panels:
        _draw_pressures(panels[0], hnc, self_consistent, runs)
        _draw_region(panels[1], region, runs)
    book.paragraph(
        f"The self-consistent closure first finds attraction at Ξ = {onset.xi:.1f}, near d = "
        f"{onset.from_separation:.0f}, and HNC at Ξ = {_onset('hnc').xi:.1f}."
    )
    _compare(book, runs)

    blocks = []
    for curve in [*self_consistent.values(), *hnc.values()]:
        table = curve.table()
        block = {"closure": curve.closure, "xi": curve.xi}
        for name in ("separation", "pressure", "pressure_error", "contact_pressure"):
            block[name] = table[name]
        blocks.append(block)
    book.data("pressure", *blocks)
    book.data("attraction", *(attraction._asdict() for attraction in region))


def _draw_pressures(axes: Axes, hnc: Curves, self_consistent: Curves, runs: Sequence[Run]) -> None:
    """Draw P(d) in both closures and in simulation, in one colour for each coupling."""
    for k, xi in enumerate(SLITS):
        style = series(k, xi) | {"linestyle": "-"}
        axes.semilogx(*_smooth(hnc[xi]), **style)
        axes.plot(*_smooth(self_consistent[xi]), color=style["color"], lw=0.6)
        circles: Style = POINTS | {"color": style["color"], "mfc": "w", "markersize": 4.5}
        at_this_coupling = [run for run in runs if run.xi == xi]
        axes.errorbar(
            [run.separation for run in at_this_coupling],
            [run.pressure for run in at_this_coupling],
            [run.pressure_error for run in at_this_coupling],
            **circles,
        )
    d = np.geomspace(0.8, 100, 200)
    axes.plot([], "o", color="k", mfc="w", label="simulation")
    axes.plot(d, theory.pressure_pb(d), **PB)
    axes.plot(d, theory.pressure_sc(d), **SC)
    zero_line(axes)
    axes.set(xlabel=r"$d/\mu$", ylabel=REDUCED_PRESSURE.label, xlim=(0.8, 100), ylim=(-0.8, 1.5))
    axes.legend()


def _draw_region(axes: Axes, region: Sequence[Attraction], runs: Sequence[Run]) -> None:
    """Shade where the self-consistent closure attracts, and mark what each simulation found."""
    xi, near, far = np.transpose(region)
    axes.fill_between(
        xi, near, far, color="0.85", ec="k", lw=0.8, label="self-consistent attraction"
    )
    couplings = np.array([run.xi for run in runs])
    separations = np.array([run.separation for run in runs])
    attracts = np.array([run.pressure < -3 * run.pressure_error for run in runs])
    style: Style = {"color": "k", "mfc": "w", "clip_on": False}
    axes.loglog(
        couplings[attracts], separations[attracts], "x", label="simulation attracts", **style
    )
    axes.loglog(couplings[~attracts], separations[~attracts], "o", label="does not", **style)
    axes.set(xlabel=r"$\Xi$", ylabel=r"$d/\mu$", xlim=(3.5, 1000), ylim=(0.8, 900))
    axes.legend(loc="upper left")


def _compare(book: Book, runs: Sequence[Run]) -> None:
    """Tabulate some of the simulated slits, and give HNC's largest gap in all of them."""
    rows, gaps = [], []
    for run in runs:
        xi, d = run.xi, run.separation
        hnc = tcmf.density_profile(tcmf.Slit(xi, d), closure="hnc").pressure
        gaps.append(abs(hnc - run.pressure))
        if (xi, d) not in TABULATED:
            continue
        self_consistent = tcmf.density_profile(tcmf.Slit(xi, d)).pressure
        simulated = f"{run.pressure:.4f} ± {max(run.pressure_error, 1e-4):.4f}"
        theories = [f"{value:.4f}" for value in (hnc, self_consistent, theory.pressure_pb(d))]
        rows.append([f"{xi:g}", f"{d:g}", PUBLISHED.get((xi, d), ""), simulated, *theories])
    header = ["Ξ", "d", "Guldbrand et al.", "our simulation", "HNC", "self-consistent", "PB"]
    book.table(header, rows)
    book.paragraph(f"In all {len(runs)} simulated slits, HNC's pressure is within {max(gaps):.3f}.")


def _smooth(curve: tcmf.PressureCurve) -> tuple[Array, Array]:
    """Return close separations over a curve's range, and the pressure at each."""
    solved = curve.table()["separation"]
    d = np.geomspace(solved[0], solved[-1], 2000)
    return d, curve.table(d)["pressure"]


def _onset(closure: str) -> Attraction:
    """Find the coupling at which the least pressure near the plates is zero, and where that is."""

    def least_pressure(xi: float) -> OptimizeResult:
        def pressure(d: float) -> float:
            return tcmf.density_profile(tcmf.Slit(xi, d), 1e-4, closure=closure).pressure

        return minimize_scalar(pressure, bounds=(4, 9), options={"xatol": 0.2})

    xi = brentq(lambda xi: least_pressure(xi).fun, 11, 17, xtol=0.02)
    d = round(least_pressure(xi).x, 1)
    return Attraction(round(xi, 1), from_separation=d, to_separation=d)


def _attraction(curve: tcmf.PressureCurve) -> Attraction:
    """Find the first stretch of negative pressure. It may last to the end of the curve."""
    d, pressure = _smooth(curve)
    sign_changes = np.flatnonzero(pressure[:-1] * pressure[1:] < 0)
    zeros = np.sqrt(d[sign_changes] * d[sign_changes + 1])
    near, far = [*zeros, d[-1]][:2]
    return Attraction(curve.xi, float(f"{near:.3g}"), float(f"{far:.3g}"))
