"""The picture of a simulation."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ...base.atomic import PathName
from ...physics.physical import PhysicalSystem
from .style import COLOURS, PB, POINTS, Record, Tabulate, Units, canvas


def draw_simulation(
    table: Record,
    run: Record,
    theory: Tabulate,
    closure: Any,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Any,
) -> Figure:
    """The bins under the theory's lines; without a ``closure``, under Poisson-Boltzmann's alone."""
    units, lines = (
        Units(system),
        theory(np.geomspace(table["z"][0] / 1.5, table["z_high"][-1], 300)),
    )
    z = lines["z"] * units.length
    with canvas(path, 2, size=(4.8, 3.9), ax=ax) as (figure, (density, force)):
        figure.suptitle(
            rf"Monte Carlo at $\Xi$ = {run['xi']:.6g}, {run['ions']} ions:   "
            rf"$n(0)$ = {run['contact_density']:.3f} $\pm$ {run['contact_density_error']:.3f}"
        )
        for axes, name, label, factor in [
            (density, "density", units.n, units.density),
            (force, "force", units.f, 1 / units.length),
        ]:
            values = (
                table["z"] * units.length,
                table[name] * factor,
                table[f"{name}_error"] * factor,
            )
            axes.errorbar(*values, label="simulation", color=COLOURS[1], **POINTS)
            if closure:
                axes.plot(
                    z, lines[name] * factor, color=COLOURS[0], label=f"TCMF, {closure}", zorder=3
                )
            axes.plot(z, lines[f"pb_{name}"] * factor, **PB)
            if run["trusted_height"] < lines["z"][-1]:
                start = run["trusted_height"] * units.length
                axes.axvspan(start, z[-1], color="0.92", lw=0, label="needs more ions")
            units.label(axes, label, xscale="log", xlim=z[[0, -1]])
            axes.xaxis.set_minor_formatter(NullFormatter())
        force.set_ylim(bottom=min(max(table["force"].min(), -3) - 0.1, 0) / units.length)
        least, most = table["density"].min() / 5, 2 * max(table["density"].max(), 1)
        density.set(yscale="log", ylim=(least * units.density, most * units.density))
        density.legend(loc="lower left")
    return figure if ax is None else ax.figure
