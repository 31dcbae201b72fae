"""The picture of a macroion's force and potential of mean force."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.atomic import PathName
from ...base.provenance import Document
from ...inputs.physical import PhysicalSystem
from .style import COLOURS, PB, Tabulate, Units, canvas, figure_of
from .titles import set_title


def draw_macroion(
    tabulate: Tabulate,
    about: Document,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Axes | None,
) -> Figure:
    """Draw the force and its potential beside PB theory's, out to a few radii of the hole."""
    hole_radius = math.sqrt(about["effective_xi"])
    table = tabulate(np.linspace(0, 5 + 3 * hole_radius, 500))
    units = Units(system)
    z = table["z"] * units.length

    with canvas(path, 2, size=(4.8, 3.8), ax=ax) as (figure, (force, potential)):
        heading = (
            rf"A macroion of $Z$ = {about['charge']:g} among counterions "
            rf"of $\Xi$ = {about['xi']:.4g}"
        )
        set_title(figure, heading, about)
        for axes, name, label, factor in [
            (force, "force", units.f, 1 / units.length),
            (potential, "potential_of_mean_force", "potential of mean force  ($k_BT$)", 1),
        ]:
            ours = factor * table[name]
            # At z = 0 itself, an image or salt makes the force infinite.
            axes.plot(z[1:], ours[1:], color=COLOURS[0], label="with the ions' response")
            axes.plot(z, factor * table[f"pb_{name}"], **PB)
            units.label(axes, label, xlim=(0, z[-1]))
        force.legend()
    return figure_of(force)
