"""The picture of a simulation."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ...base.atomic import PathName
from ...base.provenance import Document
from ...inputs.physical import PhysicalSystem
from .style import COLOURS, PB, POINTS, Entries, Tabulate, Units, canvas, figure_of
from .titles import set_title

PANEL_INCHES = (4.8, 3.9)


def draw_simulation(
    table: Entries,
    about: Document,
    *,
    theory: Tabulate,
    closure: str | None,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Axes | None,
) -> Figure:
    """Draw a simulation's density and force under the lines of a theory.

    Without a ``closure``, only Poisson-Boltzmann's lines are drawn.
    """
    units = Units(system)
    lines = theory(np.geomspace(2 / 3 * table["z"][0], table["z_high"][-1], 300))
    with canvas(path, 2, size=PANEL_INCHES, ax=ax) as (figure, (density, force)):
        heading = (
            rf"Monte Carlo at $\Xi$ = {about['xi']:.6g}, {about['ions']} ions:   "
            rf"$n(0)$ = {about['contact_density']:.3f} $\pm$ {about['contact_density_error']:.3f}"
        )
        set_title(figure, heading, about)
        z = lines["z"] * units.length
        trusted = about["trusted_height"] * units.length
        for axes, name, label, factor in [
            (density, "density", units.n, units.density),
            (force, "force", units.f, 1 / units.length),
        ]:
            axes.errorbar(
                table["z"] * units.length,
                table[name] * factor,
                table[f"{name}_error"] * factor,
                label="simulation",
                color=COLOURS[1],
                **POINTS,
            )
            if closure:
                legend = f"{closure} closure"
                axes.plot(z, lines[name] * factor, color=COLOURS[0], label=legend, zorder=3)
            axes.plot(z, lines[f"pb_{name}"] * factor, **PB)
            if trusted < z[-1]:
                axes.axvspan(trusted, z[-1], color="0.92", lw=0, label="needs more ions")
            units.label(axes, label, xscale="log", xlim=(z[0], z[-1]))
            axes.xaxis.set_minor_formatter(NullFormatter())

        least_force = max(table["force"].min(), -3)  # however strongly an image repels
        force.set_ylim(bottom=min(least_force - 0.1, 0) / units.length)
        least_density = table["density"].min() / 5
        most_density = 2 * max(table["density"].max(), 1)
        density.set(yscale="log", ylim=units.density * np.array([least_density, most_density]))
        density.legend(loc="lower left")
    return figure_of(density)
