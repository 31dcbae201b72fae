"""Maps of the density around a test charge."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...base.atomic import PathName
from ...physics.chart import Walls
from ...physics.physical import PhysicalSystem
from ..summary import background_of
from .style import COLOURS, Record, Units, canvas

#: A function of r and z.
Map = Callable[[Any, Any], Any]


def draw_hole(
    density: Map,
    ratio: Map,
    box: Walls,
    in_layer: bool,
    about: Record,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Any,
) -> Figure:
    """The ratio to the undisturbed density, to scale, and the density itself."""
    # A hole in a flat layer would be a hairline on the scale of the whole.
    layer, units = Walls(box.radius, -0.4, 5) if in_layer and box.top > 10 else box, Units(system)
    with canvas(path, 2, size=(5.2, 3.7), ax=ax) as (figure, (left, right)):
        figure.suptitle(
            rf"$\Xi$ = {about['xi']:.4g},  $z_0$ = {about['z0'] * units.length:.4g} {units.name},  "
            + background_of(about["closure"])
        )
        draw_map(left, ratio, about["z0"], box, ratio=True, units=units)
        draw_map(right, density, about["z0"], layer, ratio=False, log=not in_layer, units=units)
    return figure if ax is None else ax.figure


def draw_neighbours(
    ratios: Mapping[str, Map],
    box: Walls,
    about: Record,
    system: PhysicalSystem | None,
    path: PathName | None,
    ax: Any,
) -> Figure:
    """Each species over its undisturbed density."""
    units = Units(system)
    with canvas(path, len(ratios), size=(5.2, 3.7), ax=ax) as (figure, panels):
        figure.suptitle(
            f"Around a counterion at $z_0$ = {about['z0'] * units.length:.4g} {units.name}, "
            "hnc closure"
        )
        for axes, (name, ratio) in zip(panels, ratios.items(), strict=True):
            draw_map(axes, ratio, about["z0"], box, ratio=True, units=units)
            axes.set_title(name, loc="left")
    return figure if ax is None else ax.figure


def draw_map(
    axes: Any,
    function: Map,
    z0: float,
    box: Walls,
    ratio: bool,
    log: bool = False,
    units: Units | None = None,
) -> None:
    """A cut through the axis, with a cross on the charge. Where ``function`` is NaN it is grey."""
    units = units or Units(None)
    r, z = np.linspace(-box.radius, box.radius, 601), np.linspace(box.bottom, box.top, 500)
    values = function(np.abs(r)[:, None], z).T * (1 if ratio else units.density)
    norm = Normalize(0, max(np.nanmax(values), 1) if ratio else None)
    if log:
        least = (
            np.nanmax(values) * 1e-4
            if np.isnan(values[-1]).any()
            else max(values[-1].min() / 10, np.nanmax(values) * 1e-12)
        )
        norm, values = LogNorm(least, np.nanmax(values)), np.maximum(values, least)
    image = axes.imshow(
        values,
        extent=np.array([r[0], r[-1], z[0], z[-1]]) * units.length,
        origin="lower",
        aspect="equal" if (ratio or log) and np.ptp(z) > 0.7 * box.radius else "auto",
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
    axes.figure.colorbar(image, cax=bar, label=r"$n/n_\mathrm{undisturbed}$" if ratio else units.n)
