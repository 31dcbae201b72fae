"""The picture of a simulation."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ... import theory
from ...base.atomic import PathName
from .style import DENSITY, FORCE, HEIGHT, PB, POINTS, SC, Record, canvas, second_axis


def draw_simulation(table: Record, run: Record, path: PathName | None) -> Figure:
    z = np.geomspace(table["z"][0] / 1.5, table["z_high"][-1] * 1.2, 300)
    with canvas(path, 2, size=(4.8, 3.9)) as (figure, (force, density)):
        figure.suptitle(
            rf"Monte Carlo at $\Xi$ = {run['xi']:.6g}, {run['ions']} ions:   "
            rf"$n(0)$ = {run['contact_density']:.3f} $\pm$ {run['contact_density_error']:.3f}"
        )
        _panel(force, table, run, "force", z, theory.f_pb(z), theory.f_sc(z))
        force.set(ylabel=FORCE, ylim=(0, 2.05))
        _panel(density, table, run, "density", z, theory.n_pb(z), theory.n_sc(z))
        density.set(ylabel=DENSITY, yscale="log", ylim=(table["density"].min() / 5, 2))
        density.legend(loc="lower left")
    return figure


def _panel(
    axes: Any, table: Record, run: Record, name: str, z: Any, weak: Any, strong: Any
) -> None:
    axes.errorbar(table["z"], table[name], table[f"{name}_error"], label="simulation", **POINTS)
    axes.plot(z, weak, **PB)
    axes.plot(z, strong, **SC)
    if run["trusted_height"] < z[-1]:
        axes.axvspan(run["trusted_height"], z[-1], color="0.92", lw=0, label="needs more ions")
    axes.set(xlabel=HEIGHT, xscale="log", xlim=z[[0, -1]])
    axes.xaxis.set_minor_formatter(NullFormatter())
    if run["system"]:
        second_axis(axes, "top", run["system"]["gouy_chapman_nm"], "$z$  (nm)")
