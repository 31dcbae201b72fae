"""The picture of a pressure curve."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...base.arrays import Array
from ...base.atomic import PathName
from .style import COLOURS, PB, SC, Record, canvas

PRESSURE = r"$P$  ($2\pi l_B\sigma^2 k_BT$)"
#: Each panel's label and its columns: ours, its error, and Poisson-Boltzmann's.
REDUCED = [
    (PRESSURE, "pressure", "pressure_error", "pb"),
    (r"$\int_d^\infty P\,\mathrm{d}d'$", "free_energy", "free_energy_error", "pb_free_energy"),
]
LAB = [
    ("$P$  (Pa)", "pressure_pa", "pressure_error_pa", "pb_pa"),
    (
        "$F/R$ of crossed cylinders  (mN/m)",
        "force_over_radius_mn_per_m",
        "force_over_radius_error_mn_per_m",
        "pb_force_over_radius_mn_per_m",
    ),
]


def draw_pressure(table: Record, about: Record, path: PathName | None, ax: Any) -> Figure:
    """The pressure, and the free energy per area or the force that it gives."""
    shown = [panel for panel in (LAB if about["system"] else REDUCED) if panel[1] in table]
    d, xlabel = separations(table)
    with canvas(path, len(shown), size=(4.9, 3.9), ax=ax) as (figure, panels):
        figure.suptitle(rf"Two plates at $\Xi$ = {about['xi']:.4g}, {about['closure']} closure")
        for axes, (label, name, error, pb) in zip(panels, shown, strict=True):
            curves = [table[name]]
            style = {"marker": "o", "ms": 3, "elinewidth": 0.8}
            axes.errorbar(d, table[name], table[error], color=COLOURS[0], label="ions", **style)
            if (total := table.get(f"total_{name}")) is not None:
                axes.plot(d, total, "o-", ms=2, color=COLOURS[1], label="with van der Waals")
                curves.append(total)
            axes.plot(d, table[pb], **PB, marker="x" * (len(d) < 8))
            if name == "pressure" and "strong_coupling" in table:
                axes.plot(d, table["strong_coupling"], **SC, marker="+" * (len(d) < 8))
            scale_axes(axes, d, curves, table[error], table[pb])
            axes.set(xlabel=xlabel, ylabel=label)
        panels[0].legend()
    return figure if ax is None else ax.figure


def separations(table: Record) -> tuple[Array, str]:
    if "wall_separation_nm" in table:
        return np.array(table["wall_separation_nm"]), "distance between the walls  (nm)"
    if "separation_nm" in table:
        return np.array(table["separation_nm"]), "$d$  (nm)"
    return np.array(table["separation"]), r"$d/\mu$"


def scale_axes(
    axes: Any, d: Array, curves: Sequence[Array], errors: Array, beside: Array | None = None
) -> None:
    """Where values span decades: logarithmic for either sign, and linear through zero."""
    values = np.concatenate(curves)
    sizes = np.abs(curves[0])[np.abs(curves[0]) > 3 * errors]
    if beside is not None:  # Poisson-Boltzmann theory stays in view if it is of a like size
        values = np.r_[values, beside[np.abs(beside) < 10 * np.abs(values).max()]]
    low, high = min(values.min(), 0), max(values.max(), 0)
    if len(sizes) and (top := np.abs(values).max()) > 100 * sizes.min():
        linear = 10.0 ** math.ceil(math.log10(max(sizes.min(), 1e-6 * top)))
        if values.min() > 0:
            axes.set(yscale="log", ylim=(max(values.min(), linear / 100) / 2, 2 * high))
        else:
            axes.set_yscale("symlog", linthresh=linear)
            decades = linear * 10.0 ** np.arange(8)
            axes.set_yticks(np.r_[-decades, 0, decades])
            axes.set_ylim(min(2 * low, -0.3 * linear), max(2 * high, 0.3 * linear))
    else:
        margin = 0.08 * (high - low) + float(np.max(errors))
        axes.set_ylim(low - margin, high + margin)
    axes.axhline(0, color="0.6", lw=0.6)
    if d.max() > 8 * d.min():
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if d.max() < 200 * d.min() else (1,))
        )
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
