"""Two plates: the pressure against simulation, and where they attract."""

import math

import numpy as np
from scipy.interpolate import make_interp_spline
from scipy.optimize import brentq, minimize_scalar

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.output.figures.pressure import PRESSURE
from tcmf_fem.output.figures.style import PB, POINTS, SC, series

from .book import Book
from .runs import OTHERS, SLITS

#: Guldbrand, Jönsson, Wennerström and Linse, J. Chem. Phys. 80, 2221 (1984), in reduced units.
PUBLISHED = {(4.538, 13.27): "0.0264(27)", (36.3, 15.17): "−0.0086(14)", (36.3, 26.54): "0.0001(6)"}

MAPPED = (17, 22, 60, 100, 300)
SEPARATIONS = np.geomspace(0.8, 1000, 19)


def pressures(book: Book) -> None:
    book.section(
        "Two plates",
        "(a) The pressure P against the separation d in HNC (thick lines) and in the "
        "self-consistent closure (thin lines), and our simulations with 128 ions (circles). (b) "
        "The region where the self-consistent P is negative; each cross is a simulation "
        "that found attraction by three standard deviations, and each circle one that did not.",
    )
    runs = [tcmf.load(run.path) for run in OTHERS if run.name.startswith("slit")]
    curves = {xi: tcmf.pressure(xi, SEPARATIONS, 1e-3).table() for xi in sorted({*SLITS, *MAPPED})}
    hnc = {xi: tcmf.pressure(xi, SEPARATIONS[:13], 1e-3, closure="hnc").table() for xi in SLITS}
    threshold, closest = _threshold("self-consistent")
    zeros = [(threshold, closest, closest)] + [
        (xi, *_zeros(t)) for xi, t in curves.items() if xi > threshold
    ]
    with book.figure("pressure", 2, size=(5, 3.9)) as (lines, region):
        for k, xi in enumerate(SLITS):
            style, mine = series(k, xi), [m for m in runs if m.xi == xi]
            lines.semilogx(*_smooth(hnc[xi]), **style | {"linestyle": "-"})
            lines.plot(*_smooth(curves[xi]), color=style["color"], lw=0.6)
            points = np.array([(m.model.separation, m.pressure, m.pressure_error) for m in mine]).T
            lines.errorbar(*points, color=style["color"], mfc="w", **POINTS | {"markersize": 4.5})
        d = np.geomspace(0.8, 100, 200)
        lines.plot([], "o", color="k", mfc="w", label="simulation")
        lines.plot(d, theory.pressure_pb(d), **PB)
        lines.plot(d, theory.pressure_sc(d), **SC)
        lines.axhline(0, color="0.6", lw=0.6)
        lines.set(xlabel=r"$d/\mu$", ylabel=PRESSURE, xlim=(0.8, 100), ylim=(-0.8, 1.5))
        lines.legend()
        couplings, low, high = np.transpose(zeros)
        region.fill_between(
            couplings, low, high, color="0.85", ec="k", lw=0.8, label="self-consistent attraction"
        )
        for marker, attracts, label in [
            ("x", True, "simulation attracts"),
            ("o", False, "does not"),
        ]:
            seen = [
                (m.xi, m.model.separation)
                for m in runs
                if (m.pressure < -3 * m.pressure_error) == attracts
            ]
            region.loglog(
                *np.transpose(seen), marker, color="k", mfc="w", label=label, clip_on=False
            )
        region.set(xlabel=r"$\Xi$", ylabel=r"$d/\mu$", xlim=(3.5, 1000), ylim=(0.8, 900))
        region.legend(loc="upper left")
    book.paragraph(
        f"The self-consistent closure first finds attraction at Ξ = {threshold:.1f}, near d = "
        f"{closest:.0f}, and HNC at Ξ = {_threshold('hnc')[0]:.1f}."
    )
    rows, gaps = [], []
    for m in runs:
        best = tcmf.density_profile(m.model, closure="hnc").pressure
        gaps.append(abs(best - m.pressure))
        key = m.xi, m.model.separation
        if key in PUBLISHED or key in [
            (10, 4),
            (36.3, 3.5),
            (36.3, 6),
            (1000, 4),
            (1000, 10),
            (1000, 20),
        ]:
            ours = tcmf.density_profile(m.model).pressure
            simulated = f"{m.pressure:.4f} ± {max(m.pressure_error, 1e-4):.4f}"
            rows.append(
                [
                    f"{m.xi:g}",
                    f"{key[1]:g}",
                    PUBLISHED.get(key, ""),
                    simulated,
                    f"{best:.4f}",
                    f"{ours:.4f}",
                    f"{theory.pressure_pb(key[1]):.4f}",
                ]
            )
    book.table(
        ["Ξ", "d", "Guldbrand et al.", "our simulation", "HNC", "self-consistent", "PB"], rows
    )
    book.paragraph(f"In all {len(runs)} simulated slits, HNC's pressure is within {max(gaps):.3f}.")
    names = "separation", "pressure", "pressure_error", "contact_pressure"
    book.data(
        "pressure",
        *(
            {"closure": closure, "xi": xi} | {k: t[k] for k in names}
            for closure, tables in [("self-consistent", curves), ("hnc", hnc)]
            for xi, t in tables.items()
        ),
    )
    book.data("attraction", {"xi": couplings, "from_separation": low, "to_separation": high})


def _smooth(table: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    x = np.log(table["separation"])
    dense = np.linspace(x[0], x[-1], 2000)
    spline = make_interp_spline(x, table["pressure"] * np.exp(x) * (1 + np.exp(x)), 5)
    return np.exp(dense), spline(dense) / (np.exp(dense) * (1 + np.exp(dense)))


def _threshold(closure: str) -> tuple[float, float]:
    """The coupling at which the least pressure near the plates is zero, and where that is."""

    def least(xi: float) -> tuple[float, float]:
        found = minimize_scalar(
            lambda d: tcmf.density_profile(tcmf.Slit(xi, d), 1e-4, closure=closure).pressure,
            bounds=(4, 9),
            options={"xatol": 0.2},
        )
        return found.fun, found.x

    xi = brentq(lambda xi: least(xi)[0], 11, 17, xtol=0.02)
    return round(xi, 1), round(least(xi)[1], 1)


def _zeros(table: dict[str, np.ndarray]) -> tuple[float, float]:
    """The attraction may outlast the last separation."""
    d, p = _smooth(table)
    x = np.log(d)
    k = np.flatnonzero(p[1:] * p[:-1] < 0)
    crossings = [*np.exp(x[k] - p[k] * (x[k + 1] - x[k]) / (p[k + 1] - p[k])), math.exp(x[-1])]
    return float(f"{crossings[0]:.3g}"), float(f"{crossings[1]:.3g}")
