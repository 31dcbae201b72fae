"""The picture of a profile over a pattern: a map of n, and its mean over the plane."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ...base.atomic import PathName
from ...base.provenance import Document
from ...output.figures.style import COLOURS, PB, Tabulate, Units, canvas, figure_of
from ...output.figures.titles import set_title
from ...physics.systems import Plate
from ...profiles.compute import density_profile
from .density import PatternDensity

#: The map's colours span at most so many factors of ten.
DECADES = 4


def draw_pattern(
    density: PatternDensity,
    tabulate: Tabulate,
    about: Document,
    path: PathName | None,
    ax: Axes | None,
) -> Figure:
    """Draw the mean profile near and far, and the map. ``ax`` takes the near profile alone."""
    plate = density.system
    units = Units(plate.physical)
    closure = about["closure"]
    plain = density_profile(Plate(plate.xi), 1e-3, closure=closure)

    with canvas(path, columns=3, size=(4.5, 3.9), ax=ax) as (figure, (near, far, map_axes)):
        set_title(figure, rf"$\Xi$ = {plate.xi:.6g}, {closure} closure", about)
        heights = {near: np.linspace(0, 2.5, 300), far: np.geomspace(1e-2, 100 + plate.xi, 300)}
        for axes, z in heights.items():
            table = tabulate(z)
            shown = z * units.length
            axes.plot(shown, table["density"] * units.density, label=f"pattern, {closure}")
            same_charge = plain.density(z) * units.density
            axes.plot(shown, same_charge, "-.", color=COLOURS[1], label=f"plain plate, {closure}")
            if closure != "pb":
                pb_density = table["pb_density"] * units.density
                axes.plot(shown, pb_density, **PB | {"label": "pattern, PB"})
            units.label(axes, f"mean {units.n}", xlim=(shown[0], shown[-1]))
        near.set_ylim(bottom=0)
        near.legend()
        far.set(xscale="log", yscale="log")
        far.minorticks_off()
        _draw_map(figure, map_axes, density, units)
    return figure_of(near)


def _draw_map(figure: Figure, axes: Axes, density: PatternDensity, units: Units) -> None:
    """Draw n over two periods, in the plane y = 0 through the peaks of the charge."""
    period = density.system.period
    x = np.linspace(-period, period, 241)
    z = density.shown_heights(100)
    n = np.exp(density.log_density_on_grid(x, np.zeros(1), z)[:, 0]) * units.density
    least = max(n.min(), n.max() / 10**DECADES)
    colours = axes.pcolormesh(
        x * units.length,
        z * units.length,
        n.T.clip(min=least),
        norm=LogNorm(least, n.max()),
        shading="gouraud",
        rasterized=True,
    )
    axes.locator_params(axis="x", nbins=4)
    figure.colorbar(colours, ax=axes, label=units.n)
    axes.set(xlabel=units.z.replace("z", "x"), ylabel=units.z, title="$y$ = 0, through the peaks")
