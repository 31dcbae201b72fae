"""The figures about the layer at the plate."""

import math
from typing import Any

import numpy as np

from tcmf_fem import theory
from tcmf_fem.output.figures.style import DENSITY, FORCE, HEIGHT, PB, POINTS, SC, series

from . import checks
from .book import COUPLINGS, SIMULATED, Book, columns

MARKERS = dict(zip(SIMULATED, "osD^", strict=True))


def figure02(book: Book) -> None:
    book.section(
        "Figure 2",
        "The density at the weakest and the strongest coupling "
        "(symbols), on its two limits (lines).",
    )
    z, line = np.linspace(0, 5, 26), np.linspace(0, 5, 200)
    profiles = book.profile(0.1), book.profile(1e4)
    with book.figure("figure02") as axes:
        for k, (p, marker) in enumerate(zip(profiles, "so", strict=True)):
            axes.plot(z, p.density(z), **series(k, p.xi) | {"linestyle": "", "marker": marker})
        axes.plot(line, theory.n_pb(line), **PB)
        axes.plot(line, theory.n_sc(line), **SC)
        axes.set(xlabel=HEIGHT, ylabel=DENSITY, xlim=(-0.05, 5.05), ylim=(0, 1.08))
        axes.legend()
    limits = {"n_pb": theory.n_pb(z), "n_sc": theory.n_sc(z)}
    book.data("figure02", *(columns(p, z, "density", "density_error") | limits for p in profiles))


def figure03(book: Book) -> None:
    book.section(
        "Figure 3",
        "(a) The force on an ion passes from the PB form to that of the bare plate. (b) Against "
        "the mean force in [our simulations](#our-simulations), whose errors are smaller than "
        "the symbols.",
    )
    z = np.linspace(0, 5, 101)
    with book.figure("figure03", 2, size=(4.8, 3.8)) as (model, tested):
        for k, xi in enumerate(COUPLINGS):
            model.plot(z, book.profile(xi).force(z), **series(k, xi))
            if xi in SIMULATED:
                tested.plot(z, book.profile(xi).force(z), **series(k, xi) | {"label": None})
                _simulated(tested, book, xi, "force")
        model.plot(z, theory.f_pb(z), **PB)
        model.plot(z, theory.f_sc(z), **SC)
        for axes in (model, tested):
            axes.set(xlabel=HEIGHT, ylabel=FORCE, xlim=(0, 5), ylim=(0.2, 2))
            axes.legend(ncols=2 if axes is model else 1)
    book.data(
        "figure03", *(columns(book.profile(xi), z, "force", "force_error") for xi in COUPLINGS)
    )


def figure04(book: Book) -> None:
    book.section(
        "Figure 4",
        "(a) The density less that of PB theory; at z = 0 the contact theorem demands zero. "
        "(b) The density over a wider range. Symbols are [our simulations](#our-simulations), "
        "up to their trusted heights.",
    )
    z, blocks = np.r_[0, np.geomspace(0.01, 40, 140)], []
    with book.figure("figure04", 2) as (excess, wide):
        for xi in SIMULATED:
            p, style = book.profile(xi), series(COUPLINGS.index(xi), xi)
            excess.plot(z, p.density(z) - theory.n_pb(z), **style)
            wide.loglog(z[1:], p.density(z[1:]), **style)
            _simulated(excess, book, xi, "density", less_pb=True)
            _simulated(wide, book, xi, "density")
            blocks.append(columns(p, z, "density", "density_error") | {"n_pb": theory.n_pb(z)})
        excess.axhline(0, color="0.6", lw=0.6)
        excess.set(xlabel=HEIGHT, ylabel=r"$n - n_\mathrm{PB}$", xlim=(0, 5))
        excess.legend(fontsize=7.5)
        wide.plot(z[1:], theory.n_pb(z[1:]), **PB)
        wide.plot(z[1:], theory.n_sc(z[1:]), **SC)
        wide.set(xlabel=HEIGHT, ylabel=DENSITY, xlim=(0.1, 40), ylim=(1e-6, 2))
        wide.legend(handles=wide.lines[-2:], loc="lower left")
    book.data("figure04", *blocks)


def _simulated(axes: Any, book: Book, xi: float, name: str, less_pb: bool = False) -> None:
    """Every other bin of a simulation, in the colour of its curve."""
    if m := book.simulation(xi):
        table = {key: x[::2] for key, x in checks.rows(m, m.trusted_height).items()}
        values = table[name] - (checks.predicted(table, theory.n_pb)[name] if less_pb else 0)
        style = series(COUPLINGS.index(xi), xi) | POINTS | {"marker": MARKERS[xi]}
        style["label"] += ", simulated"
        axes.errorbar(table["z"], values, table[f"{name}_error"], mfc="w", mew=0.9, **style)


def figure06(book: Book) -> None:
    book.section(
        "Figure 6",
        "The force against that of an empty cylinder of radius √Ξ, (a, b) with height and "
        "(c) at contact. The dotted lines mark z = √Ξ.",
    )
    blocks = []
    with book.figure("figure06", 3, size=(3.5, 3.2)) as (*panels, contact):
        for axes, xi in zip(panels, (1e4, 100.0), strict=True):
            p, z = book.profile(xi), np.linspace(0, 3 * math.sqrt(xi), 91)
            axes.plot(z, p.force(z), **series(0, xi) | {"linestyle": "-"})
            axes.plot(z, theory.f_hole(z, xi), "k--", lw=1, label="cylinder")
            axes.axvline(math.sqrt(xi), color="0.4", ls=":", lw=1, label=r"$z = \sqrt{\Xi}$")
            axes.set(xlabel=HEIGHT, ylabel=FORCE, xlim=(0, z[-1]), ylim=(0, 1.25))
            axes.legend(loc="upper right")
            blocks.append(columns(p, z, "force", "force_error") | {"f_hole": theory.f_hole(z, xi)})
        line = np.geomspace(0.5, 2e4, 100)
        contact.semilogx(
            COUPLINGS, [book.profile(xi).force(0) for xi in COUPLINGS], "ko", label="TCMF"
        )
        contact.plot(line, theory.f_hole(0, line), "k--", lw=1, label="cylinder")
        contact.set(xlabel=r"$\Xi$", ylabel=r"$f(0)$  ($k_BT/\mu$)", xlim=line[[0, -1]])
        contact.legend()
    book.data("figure06ab", *blocks)
    book.data(
        "figure06c",
        *(
            columns(book.profile(xi), 0.0, "force", "force_error")
            | {"f_hole": theory.f_hole(0, xi)}
            for xi in COUPLINGS
        ),
    )


def figure12(book: Book) -> None:
    book.section(
        "Figure 12",
        "The density's term of first order in Ξ, n₁, against the height. That of the paper's "
        "closure differs from the exact one, which vanishes at contact.",
    )
    z, p = np.linspace(0, 2, 21) ** 2, book.profile(0.1)
    line = np.linspace(0, 2, 101) ** 2
    measured = (p.density(z) - theory.n_pb(z)) / p.xi
    with book.figure("figure12") as axes:
        axes.plot(line, theory.n1(line), "k", label="TCMF, first order")
        axes.plot(line, theory.n1_one_loop(line), "k--", label="exact, one loop")
        axes.plot(
            z,
            measured,
            "o",
            color=series(0, 0.1)["color"],
            label=r"$(n - n_\mathrm{PB})/\Xi$ at $\Xi = 0.1$",
        )
        axes.axhline(0, color="0.6", lw=0.6)
        axes.set(xlabel=HEIGHT, ylabel="$n_1$", xlim=(-0.05, 4.05))
        axes.legend()
    book.data(
        "figure12",
        {"z": line, "n1": theory.n1(line), "n1_one_loop": theory.n1_one_loop(line)}
        | {"measured": (p.density(line) - theory.n_pb(line)) / p.xi}
        | {"measured_error": p.density_error(line) / p.xi},
    )
