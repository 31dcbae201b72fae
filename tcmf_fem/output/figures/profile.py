"""The picture of a profile."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import theory
from ...base.atomic import PathName
from ...physics.physical import PhysicalSystem
from .style import COLOURS, PB, POINTS, SC, Record, Tabulate, Units, canvas

#: Of a longer table, evenly spaced rows are drawn.
MOST_POINTS = 2000


def draw_profile(
    table: Tabulate,
    about: Record,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Any = None,
    data: Record | None = None,
) -> Figure:
    """The density near and far, the force, and one panel that suits the system or the ``data``."""
    xi, top, units = about["xi"], about["top"], Units(system)
    last = about["last"] if data is None or top < math.inf else 5 + 2 * data["z"].max()
    slit, lowest = about["model"]["name"] == "slit", about["lowest"]
    reach = min(5 + 3 * math.sqrt(xi), top)
    near = table(
        np.linspace(
            0,
            top
            if slit and top < 30
            else min(5 + 0.3 * xi**0.5 * (about["contact_density"] < 0.5), top),
            400,
        )
    )
    wide = table(np.linspace(0, reach, 500))
    far = table(np.geomspace(min(1e-2, last / 100), last, 600))
    if slit or "diameter" in about["model"]:  # layers of hard spheres show on a linear axis
        far = table(np.linspace(lowest, top - lowest if slit else min(last, about["layers"]), 900))

    with canvas(path, 2, 2, (4.8, 3.6), ax) as (figure, (density, force, tail, last_panel)):
        figure.suptitle(_title(about))
        _lines(density, near, "density", units, about, units.density)
        _lines(force, wide, "force", units, about, 1 / units.length)
        if top == math.inf and "adsorbed" not in about:
            density.plot(near["z"] * units.length, theory.n_sc(near["z"]) * units.density, **SC)
            force.axhline(1 / units.length, **SC)
        units.label(density, units.n, ylim=(0, None))
        low, high = min(0, max(wide["force"].min(), -2.1)), max(2.05, 1.05 * wide["force"].max())
        units.label(force, units.f, ylim=(low / units.length, high / units.length))
        _draw_tail(tail, far, units, about)
        if data is not None:
            _draw_data(density, force, tail, last_panel, data, units)
        elif "adsorbed" in about and system:
            _lines(last_panel, far, "mean_potential", units, about, system.potential_mv)
            last_panel.axhline(0, color="0.6", lw=0.6)
            label = "mean potential  (mV)\nfor a negative surface"
            units.label(last_panel, label, xscale=_scale(far))
        elif "edge_density" in about:
            _lines(last_panel, far, "enclosed_charge", units, about, 1)
            units.label(
                last_panel, "net charge within, over the sphere's", xscale="log", ylim=(0, 1)
            )
        else:
            _draw_errors(last_panel, far, units)
        density.legend()
        for panel in (tail, last_panel):  # hundreds of ticks are slow to draw
            panel.minorticks_off()
    return figure if ax is None else ax.figure


def _scale(table: Record) -> str:
    return "log" if table["z"][0] > 0 else "linear"


@np.errstate(divide="ignore")  # where a species cannot be
def _log10(values: Any) -> Any:
    return np.log10(values)


def _title(about: Record) -> str:
    digits = min(round(-math.log10(about["tol"])) - 1, 4)
    names = {
        "contact_density": "$n(0)$",
        "pressure": "$P$",
        "adsorbed": "adsorbed",
        "effective_charge": r"$Z_\mathrm{eff}$",
        "b": "$b/\\mu$",
    }
    names |= {"log_c0": "ln $c_0$"} if about["closure"] == "paper" else {}
    parts = [
        f"{label} = {about[k]:#.{3 if k in ('b', 'effective_charge') else digits + 1}g}"
        for k, label in names.items()
        if about.get(k) is not None
    ]
    return rf"$\Xi$ = {about['xi']:.6g}, {about['closure']} closure:   " + ",   ".join(parts)


def _lines(axes: Any, table: Record, name: str, units: Units, about: Record, factor: float) -> None:
    z = table["z"] * units.length
    axes.plot(z, table[name] * factor, color=COLOURS[0], label=f"{about['closure']} closure")
    axes.plot(z, table[f"pb_{name}"] * factor, **PB)
    axes.set_xlim(z[0], z[-1])


def _draw_tail(axes: Any, table: Record, units: Units, about: Record) -> None:
    """As decades, since the density itself may underflow."""
    z, shift = table["z"] * units.length, math.log10(units.density)
    decades = table["log_density"] / math.log(10) + shift
    axes.plot(z, decades, color=COLOURS[0], label="counterions")
    axes.plot(z, _log10(table["pb_density"]) + shift, **PB)
    for k, (name, label) in enumerate([("cations", "salt's cations"), ("coions", "co-ions")], 1):
        if name in table and table[name].any():
            axes.plot(z, _log10(table[name]) + shift, color=COLOURS[k], label=label)
            axes.plot(
                z,
                _log10(table[f"pb_{name}"]) + shift,
                **PB | {"color": COLOURS[k], "label": None},
            )
            axes.legend()
    if "coions" not in table:
        floor = decades[len(z) // 2 : len(z) // 2 + 1 if _scale(table) == "linear" else None].min()
        floor = min(floor, np.log10(table["pb_density"]).min() + shift)
        peak = max(decades.max(), shift)
        axes.set_ylim(floor - 0.05 * (peak - floor), peak + 0.05 * (peak - floor))
    else:
        axes.set_ylim(bottom=max(axes.get_ylim()[0], decades[len(z) // 2] - 6))
    ylabel = r"$\log_{10}$ (concentration in mol/L)" if units.system else r"$\log_{10} n$"
    units.label(axes, ylabel, xscale=_scale(table), xlim=z[[0, -1]])


def _draw_errors(axes: Any, table: Record, units: Units) -> None:
    z = table["z"] * units.length
    axes.plot(z, table["log_density_error"], color=COLOURS[2], label="of $n$, relative")
    axes.plot(z, table["force_error"], "-.", color=COLOURS[1], label=r"of $f$, in $k_BT/\mu$")
    yscale = "log" if table["force_error"].any() else "linear"
    units.label(axes, "estimated error", xscale=_scale(table), yscale=yscale, xlim=z[[0, -1]])
    axes.legend()


def _draw_data(near: Any, force: Any, tail: Any, gap: Any, data: Record, units: Units) -> None:
    picked = np.argsort(data["z"])[:: 1 + len(data["z"]) // MOST_POINTS]
    data = {name: column[picked] for name, column in data.items()}
    z, n, style = (
        data["z"] * units.length,
        data["density"] * units.density,
        POINTS | {"color": COLOURS[1]},
    )
    error = np.abs(data.get("density_error", 0 * n)) * units.density
    near.errorbar(z, n, error, label="data", **style)
    near.set_ylim(0, max(near.get_ylim()[1], 1.05 * n.max()))
    if "force" in data:
        spread = np.abs(data.get("force_error", 0 * z))
        force.errorbar(z, data["force"] / units.length, spread / units.length, **style)
    seen = n > 0
    decades = np.log10(n[seen])
    tail.errorbar(z[seen], decades, error[seen] / (n[seen] * math.log(10)), **style)
    tail.set_ylim(bottom=min(tail.get_ylim()[0], decades.min(initial=0) - 0.3))
    gap.axhline(0, color="0.6", lw=0.6)
    gap.errorbar(z, data["tcmf"] * units.density - n, error, **style)
    gap.set_xscale("symlog", linthresh=units.length)
    units.label(
        gap, "theory less data" + "  (mol/L)" * bool(units.system), xlim=(0, tail.get_xlim()[1])
    )


def draw_macroion(
    table: Tabulate,
    about: Record,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Any = None,
) -> Figure:
    values, units = (
        table(np.linspace(0, 5 + 3 * math.sqrt(about["effective_xi"]), 500)),
        Units(system),
    )
    z = values["z"] * units.length
    with canvas(path, 2, size=(4.8, 3.8), ax=ax) as (figure, (force, potential)):
        figure.suptitle(
            rf"A macroion of $Z$ = {about['charge']:g} among counterions "
            rf"of $\Xi$ = {about['xi']:.4g}"
        )
        for axes, name, label, factor in [
            (force, "force", units.f, 1 / units.length),
            (potential, "potential_of_mean_force", "potential of mean force  ($k_BT$)", 1),
        ]:
            axes.plot(
                z[1:], values[name][1:] * factor, color=COLOURS[0], label="with the ions' response"
            )
            axes.plot(z, values[f"pb_{name}"] * factor, **PB)
            units.label(axes, label, xlim=(0, z[-1]))
        force.legend()
    return figure if ax is None else ax.figure
