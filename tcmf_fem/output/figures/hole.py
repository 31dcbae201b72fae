"""Maps of the density around a test charge."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from ...base.atomic import PathName
from ...physics.system import Walls
from .style import COLOURS, DENSITY, HEIGHT, RADIUS, Record, canvas, second_axis

#: A function of r and z.
Map = Callable[[Any, Any], Any]


def draw_hole(
    density: Map, ratio: Map, box: Walls, in_layer: bool, about: Record, path: PathName | None
) -> Figure:
    """The ratio to PB around the hole, to scale, and the density itself."""
    # A hole in the layer itself would be a hairline on the scale of the whole.
    layer = Walls(box.radius, -0.4, 5) if in_layer and box.top > 10 else box
    with canvas(path, 2, size=(5.2, 3.7)) as (figure, (left, right)):
        figure.suptitle(rf"$\Xi$ = {about['xi']:g},  $z_0$ = {about['z0']:g} $\mu$")
        draw_map(left, ratio, about["z0"], box, ratio=True)
        draw_map(right, density, about["z0"], layer, ratio=False, log=not in_layer)
        if about["system"]:
            for axes in (left, right):
                second_axis(axes, "top", about["system"]["gouy_chapman_nm"], "$r$  (nm)")
    return figure


def draw_map(
    axes: Any, function: Map, z0: float, box: Walls, ratio: bool, log: bool = False
) -> None:
    """A cut through the axis, with the plate's far side in grey and a cross on the charge."""
    r = np.linspace(-box.radius, box.radius, 601)
    z = np.linspace(max(box.bottom, 0), box.top, 400)
    values = function(np.abs(r), z[:, None])
    norm = Normalize(0, 1 if ratio else None)
    if log:
        norm = LogNorm(values[-1].min() / 10, values.max())
        values = np.maximum(values, values[-1].min() / 10)
    image = axes.imshow(
        values,
        extent=(r[0], r[-1], z[0], z[-1]),
        origin="lower",
        aspect="equal" if ratio or log else "auto",
        interpolation="bilinear",
        cmap="viridis",
        norm=norm,
    )
    axes.plot(0, z0, "X", color=COLOURS[1], mec="w", mew=0.7, ms=8)
    axes.set(xlabel=RADIUS, ylabel=HEIGHT, ylim=(box.bottom, box.top), facecolor="0.8")
    axes.locator_params(nbins=5)
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(image, cax=bar, label=r"$n/n_\mathrm{PB}$" if ratio else DENSITY)
