"""The figures about the correlation hole, and about distances beyond it."""

import math

import numpy as np

import tcmf_fem as tcmf
from tcmf_fem import theory
from tcmf_fem.fields.field import Field
from tcmf_fem.output.figures.collapse import SCALED_HEIGHT, H, draw_h
from tcmf_fem.output.figures.hole import draw_map
from tcmf_fem.output.figures.style import HEIGHT, PB, SC, series
from tcmf_fem.physics.chart import Region
from tcmf_fem.studies.collapse import ONSET

from .book import COUPLINGS, Book, columns


def figure05(book: Book) -> None:
    book.section(
        "Figure 5",
        "The correlation hole at Ξ = 1000: (a) a cylinder of radius √Ξ around an ion at z₀ = 1, "
        "and (b) a sphere of radius about Ξ around one at z₀ = Ξ. The cross is the test charge.",
    )
    cases = [(1, Region(60, -0.3, 4), False), (1000, Region(2000, -200, 3200), True)]
    blocks = []
    with book.figure("figure05", 2, size=(4.9, 3.5)) as panels:
        for axes, (z0, box, ratio) in zip(panels, cases, strict=True):
            s = tcmf.solve(1000, z0, 1e-8)
            field = s._field
            assert isinstance(field, Field)
            shown = field.shown(field.density_ratio if ratio else field.density)
            draw_map(axes, shown, z0, box, ratio=ratio)
            r, z = np.meshgrid(np.linspace(0, box.radius, 31), np.linspace(0, box.top, 33))
            blocks.append(
                {
                    "z0": z0,
                    "r": r,
                    "z": z,
                    "density": s.density(r, z),
                    "density_ratio": field.density_ratio(r, z),
                    "potential_error": s.potential_error(r, z),
                }
            )
    book.data("figure05", *blocks)


def figure07(book: Book) -> None:
    book.section("Figure 7", "The force at first order in Ξ, and its form far from the plate.")
    z = np.geomspace(0.02, 10, 150)
    with book.figure("figure07") as axes:
        axes.plot(z, theory.f1(z), "k", label="$f_1$")
        axes.plot(z, 0.75 / z**2, "k--", lw=1, label="$3/(4z^2)$")
        axes.axhline(0, color="0.6", lw=0.6)
        axes.set(xlabel=HEIGHT, ylabel=r"$f_1$  ($k_BT/\mu$)", xlim=(0, 10), ylim=(-0.1, 0.2))
        axes.legend()
    book.data("figure07", {"z": z, "f1": theory.f1(z), "asymptote": 0.75 / z**2})


def figure08(book: Book) -> None:
    book.section(
        "Figure 8", "The excess force over its linear estimate, (a) against z and (b) against z/Ξ."
    )
    c, z, blocks = book.collapse, np.geomspace(0.4, 1e6, 200), []
    with book.figure("figure08", 2) as (plain, scaled):
        for k, xi in enumerate(COUPLINGS):
            h = c.h(z / xi, xi)
            plain.semilogx(z, h, **series(k, xi))
            scaled.plot(z / xi, h, **series(k, xi))
            blocks.append({"xi": xi, "z": z, "u": z / xi, "h": h, "h_error": c.h_error(z / xi, xi)})
        plain.set(xlabel=HEIGHT, ylabel=H, xlim=z[[0, -1]], ylim=(0, 1.05))
        scaled.set(xlabel=SCALED_HEIGHT, ylabel=H, xlim=(0, 10), ylim=(0, 1.05))
        scaled.legend(loc="lower right")
    book.data("figure08", *blocks)


def figure09(book: Book) -> None:
    book.section(
        "Figure 9",
        "The excess force over its linear estimate, h, against z/Ξ. Beyond z = 1.5 √Ξ "
        "every coupling follows one curve, which rises from 1/3 to 1.",
    )
    with book.figure("figure09", size=(6, 4)) as axes:
        draw_h(axes, COUPLINGS, book.collapse.h, book.collapse.h_error, ONSET)
    book.data("figure09", book.collapse.table())


def figure10(book: Book) -> None:
    book.section(
        "Figure 10",
        "The density against the height, on logarithmic axes. Far away it is that of "
        "PB theory times a tiny c₀. The arrows are the paper's "
        "estimate, exp(−0.8 √Ξ) n_PB, at z = 10⁴.",
    )
    z = np.geomspace(0.1, 1e4, 151)
    with book.figure("figure10") as axes:
        for k, xi in enumerate(COUPLINGS):
            style = series(k, xi)
            axes.loglog(z, book.profile(xi).density(z), **style)
            if xi > 1:
                estimate = math.exp(-0.8 * math.sqrt(xi)) * theory.n_pb(1e4)
                axes.plot(1.25e4, estimate, "<", color=style["color"], ms=6)
        axes.plot([], "k<", ms=6, label="the paper's estimate")
        axes.plot(z, theory.n_pb(z), **PB)
        axes.plot(z[z < 200], theory.n_sc(z[z < 200]), **SC)
        axes.set(xlabel=HEIGHT, ylabel="$n$", xlim=(0.1, 1.7e4), ylim=(1e-46, 100))
        axes.legend(loc="lower left")
    names = "log_density", "log_density_error"
    book.data("figure10", *(columns(book.profile(xi), z, *names) for xi in COUPLINGS))


def figure11(book: Book) -> None:
    book.section(
        "Figure 11",
        "Our cell and mesh for Figure 5a at the default tolerance, with elements of degree 6.",
    )
    s = tcmf.solve(1000, 1)
    s.plot_mesh(book.picture("figure11"))
    r, z, _ = map(np.unique, s.mesh.points.T)
    book.data("figure11", {"axis": "r", "line": r}, {"axis": "z", "line": z})
