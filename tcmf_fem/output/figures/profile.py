"""The picture of a profile."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import theory
from ...base.atomic import PathName
from .style import DENSITY, FORCE, HEIGHT, PB, POINTS, SC, Record, Tabulate, canvas, second_axis

#: Of a longer table, evenly spaced rows are drawn.
MOST_POINTS = 2000


def draw_profile(
    table: Tabulate, about: Record, path: PathName | None, data: Record | None = None
) -> Figure:
    """The force, the density near and far, and the errors or else the distance from ``data``."""
    xi, system, decimals = about["xi"], about["system"], round(-math.log10(about["tol"])) - 1
    wide = np.linspace(0, 5 + 3 * math.sqrt(xi), 500)
    near = np.linspace(0, 5, 300)
    far = np.geomspace(1e-2, max(1e4, 100 * xi) if data is None else 5 + 2 * data["z"].max(), 600)

    with canvas(path, 2, 2, (4.8, 3.6)) as (figure, (force, density, tail, errors)):
        figure.suptitle(
            rf"$\Xi$ = {xi:.6g}:   $n(0)$ = {about['contact_density']:.{decimals}f},"
            rf"   ln $c_0$ = {about['log_c0']:.{decimals}g}"
        )
        force.plot(wide, table(wide)["force"], label="TCMF")
        force.plot(wide, theory.f_pb(wide), **PB)
        force.plot(wide, theory.f_sc(wide), **SC)
        force.set(xlabel=HEIGHT, ylabel=FORCE, xlim=(0, wide[-1]), ylim=(0, 2))
        force.legend(loc="upper right")

        density.plot(near, table(near)["density"])
        density.plot(near, theory.n_pb(near), **PB)
        density.plot(near, theory.n_sc(near), **SC)
        density.set(xlabel=HEIGHT, ylabel=DENSITY, xlim=(0, near[-1]), ylim=(0, 1.2))

        decades = table(far)["log_density"] / math.log(10)
        tail.semilogx(far, decades)
        tail.plot(far, np.log10(theory.n_pb(far)), **PB)
        tail.plot(far, -far / math.log(10), **SC)
        tail.set(xlabel=HEIGHT, ylabel=r"$\log_{10} n$", xlim=far[[0, -1]])
        tail.set_ylim(1.05 * decades[-1], -0.05 * decades[-1])

        if data is None:
            _draw_errors(errors, table(far))
        else:
            _draw_data(density, tail, errors, data)

        if system:
            nm, molar = system["gouy_chapman_nm"], system["density_mol_per_l"]
            for axes in (force, density, tail, errors):
                second_axis(axes, "top", nm, "$z$  (nm)")
            second_axis(force, "right", 1 / nm, "$f$  ($k_BT$/nm)")
            second_axis(density, "right", molar, "concentration  (mol/L)")
    return figure


def _draw_errors(axes: Any, table: Record) -> None:
    z = table["z"]
    axes.semilogx(z, table["log_density_error"], "C2", label="$n$")
    axes.plot(z, table["force_error"] / table["force"], "C1-.", label="$f$")
    axes.set(xlabel=HEIGHT, ylabel="estimated relative error", xlim=z[[0, -1]])
    axes.set_yscale("log" if table["force_error"].any() else "linear")
    axes.legend()


def _draw_data(near: Any, tail: Any, gap: Any, data: Record) -> None:
    picked = np.argsort(data["z"])[:: 1 + len(data["z"]) // MOST_POINTS]
    data = {name: column[picked] for name, column in data.items()}
    z, n, style = data["z"], data["density"], POINTS | {"color": "C1"}
    error = data.get("density_error", 0 * n)
    near.errorbar(z, n, error, label="data", **style)
    near.set_ylim(0, max(1.2, 1.05 * n.max()))
    near.legend()
    seen = n > 0
    decades = np.log10(n[seen])
    tail.errorbar(z[seen], decades, error[seen] / (n[seen] * math.log(10)), **style)
    tail.set_ylim(bottom=min(tail.get_ylim()[0], decades.min(initial=0) - 0.3))
    gap.axhline(0, color="0.6", lw=0.6)
    gap.errorbar(z, data["tcmf"] - n, error, **POINTS)
    gap.set_xscale("symlog", linthresh=1)
    gap.set(
        xlabel=HEIGHT, ylabel=r"$n_\mathrm{TCMF} - n_\mathrm{data}$", xlim=(0, tail.get_xlim()[1])
    )


def draw_macroion(table: Tabulate, about: Record, path: PathName | None) -> Figure:
    z = np.linspace(0, 5 + 3 * math.sqrt(about["effective_xi"]), 500)
    charge, values = about["charge"], table(z)
    with canvas(path, 2, size=(4.8, 3.8)) as (figure, (force, potential)):
        figure.suptitle(
            rf"A macroion of $Z$ = {charge:g} among counterions of $\Xi$ = {about['xi']:.4g}"
        )
        force.plot(z, values["force"], label="with the counterions' response")
        force.plot(z, charge * theory.f_pb(z), **PB)
        force.set(xlabel=HEIGHT, ylabel=r"force  ($k_BT/\mu$)", xlim=(0, z[-1]), ylim=(0, None))
        force.legend()
        potential.plot(z, values["potential_of_mean_force"])
        potential.plot(z, 2 * charge * np.log1p(z), **PB)
        potential.set(xlabel=HEIGHT, ylabel="potential of mean force  ($k_BT$)", xlim=(0, z[-1]))
        if about["system"]:
            nm = about["system"]["gouy_chapman_nm"]
            for axes in (force, potential):
                second_axis(axes, "top", nm, "$z$  (nm)")
            second_axis(force, "right", 1 / nm, "force  ($k_BT$/nm)")
    return figure
