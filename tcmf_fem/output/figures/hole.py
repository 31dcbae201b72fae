"""Maps of the density around a test charge."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...base.arrays import Array
from ...base.atomic import PathName
from ...base.provenance import Document
from ...inputs.physical import PhysicalSystem
from ...physics.chart import Region
from ..summary import background_of
from .style import COLOURS, Units, canvas, figure_of
from .titles import set_title

#: A function of r and z, which is NaN where no ion can be.
Map = Callable[[Array, Array], Array]

PANEL_INCHES = 5.2, 3.7
PIXELS_ACROSS, PIXELS_UP = 601, 500
#: The heights that show a layer, whose thickness is 1.
LAYER_BOTTOM, LAYER_TOP = -0.4, 5


def draw_hole(
    density: Map,
    ratio: Map,
    box: Region,
    in_layer: bool,
    about: Document,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Axes | None,
) -> Figure:
    """Draw the ratio to the undisturbed density, to scale, and beside it the density itself.

    A hole ``in_layer`` is wide and flat. Its density is then shown in the layer alone, which would
    be a hairline on the scale of the whole.
    """
    units = Units(system)
    z0 = about["z0"]
    density_box = box
    if in_layer and box.top > 2 * LAYER_TOP:
        density_box = Region(box.radius, LAYER_BOTTOM, LAYER_TOP)
    with canvas(path, 2, size=PANEL_INCHES, ax=ax) as (figure, (left, right)):
        set_title(figure, hole_heading(about, system), about)
        draw_map(left, ratio, z0, box, ratio=True, units=units)
        draw_map(right, density, z0, density_box, ratio=False, log=not in_layer, units=units)
    return figure_of(left)


def draw_neighbours(
    ratios: Mapping[str, Map],
    box: Region,
    about: Document,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Axes | None,
) -> Figure:
    """Draw each species of an HNC solution over its undisturbed density."""
    heading = f"Around a counterion at {_height(about, system)}, hnc closure"
    return draw_ratios(ratios, heading, box, about, system, path, ax)


def draw_ratios(
    ratios: Mapping[str, Map],
    heading: str,
    box: Region,
    about: Document,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Axes | None,
) -> Figure:
    """Draw a row of maps of a density over its undisturbed value, each under its name."""
    with canvas(path, len(ratios), size=PANEL_INCHES, ax=ax) as (figure, panels):
        set_title(figure, heading, about)
        for axes, (name, ratio) in zip(panels, ratios.items(), strict=True):
            draw_map(axes, ratio, about["z0"], box, ratio=True, units=Units(system))
            axes.set_title(name, loc="left")
    return figure_of(panels[0])


def hole_heading(about: Document, system: PhysicalSystem | None) -> str:
    """Name the coupling, the height and the background of a solution's ``to_dict()``."""
    coupling = rf"$\Xi$ = {about['xi']:.4g}"
    return f"{coupling},  {_height(about, system)},  {background_of(about['closure'])}"


def draw_map(
    axes: Axes,
    function: Map,
    z0: float,
    box: Region,
    *,
    ratio: bool,
    log: bool = False,
    units: Units | None = None,
) -> None:
    """Draw a cut through the charge, which a cross marks. Where no ion can be, the map is grey.

    ``function`` is a density, or with ``ratio`` a density over its undisturbed value.
    """
    units = units or Units(None)
    r = np.linspace(-box.radius, box.radius, PIXELS_ACROSS)
    z = np.linspace(box.bottom, box.top, PIXELS_UP)
    values = function(np.abs(r)[:, None], z).T
    if ratio:
        label = r"$n/n_\mathrm{undisturbed}$"
        norm = Normalize(0, float(np.nanmax(values, initial=1)))
    else:
        values = values * units.density
        label = units.n
        norm = Normalize(0)
    if log:
        least = _least_shown(values)
        norm = LogNorm(least, float(np.nanmax(values)))
        values = np.maximum(values, least)

    is_tall_enough = np.ptp(z) > 0.7 * box.radius
    to_scale = (ratio or log) and is_tall_enough
    left, right, bottom, top = units.length * np.array([r[0], r[-1], z[0], z[-1]])
    image = axes.imshow(
        values,
        extent=(left, right, bottom, top),
        origin="lower",
        aspect="equal" if to_scale else "auto",
        interpolation="nearest",
        cmap="viridis",
        norm=norm,
    )
    axes.plot(
        0, z0 * units.length, "X", color=COLOURS[1], mec="w", mew=0.7, ms=8, label="test charge"
    )
    axes.set(xlabel=units.r, ylabel=units.z, facecolor="0.8")
    axes.legend(loc="lower right", borderaxespad=0, bbox_to_anchor=(1, 1), handletextpad=0)
    axes.locator_params(nbins=5)
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(image, cax=bar, label=label)


def _least_shown(densities: Array) -> float:
    """Choose the bottom of a logarithmic scale, so that the empty core does not use it all up."""
    highest = float(np.nanmax(densities))
    top_row = densities[-1]
    if np.isnan(top_row).any():  # the ions end within the picture
        return highest * 1e-4
    return max(top_row.min() / 10, highest * 1e-12)


def _height(about: Document, system: PhysicalSystem | None) -> str:
    units = Units(system)
    return f"$z_0$ = {about['z0'] * units.length:.4g} {units.name}"
