"""The picture of a mesh."""

from typing import Any

import meshio
import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ...base.atomic import PathName
from .style import COLOURS, HEIGHT, RADIUS, Record, canvas


def draw_mesh(
    mesh: meshio.Mesh, about: Record, size: float, path: PathName | None, ax: Any = None
) -> Figure:
    """The whole cell on logarithmic axes, and the surroundings of the charge to scale."""
    low, high, z0 = mesh.points.min(axis=0), mesh.points.max(axis=0), about["z0"]
    with canvas(path, 2, size=(4.6, 4.2), ax=ax) as (figure, (whole, near)):
        for axes in (whole, near):
            _draw_cells(axes, mesh, z0)
        if outer := about["model"].get("outer_radius"):
            centre, reach = -about["model"]["radius"], 1.3 * outer
            whole.set(xlim=(0, 1.5 * reach), ylim=(centre - reach, centre + reach), aspect="equal")
        else:
            for scale, axis in [(whole.set_xscale, whole.xaxis), (whole.set_yscale, whole.yaxis)]:
                scale("symlog", linthresh=1)
                axis.get_major_locator().set_params(numticks=9)
            whole.set(xlim=(0, high[0]), ylim=(low[1], high[1]))
        whole.set_title(f"the whole cell: {len(mesh.cells[1])} elements")
        floor = max(z0 - size, 0)
        near.set(
            xlim=(0, 2.5 * size), ylim=(floor - 0.6 * size, floor + 1.9 * size), aspect="equal"
        )
        near.set_title(rf"near the charge: $\Xi$ = {about['xi']:g}, $z_0$ = {z0:g}")
        figure.legend(*near.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure if ax is None else ax.figure


def _draw_cells(axes: Any, mesh: meshio.Mesh, z0: float) -> None:
    lines, cells = (mesh.points[block.data, :2] for block in mesh.cells)
    outlines = _outlines(cells)
    ions = outlines[mesh.cell_sets["ions"][1]]
    axes.add_collection(PolyCollection(ions, fc=COLOURS[5], alpha=0.2, lw=0, label="ions"))
    axes.add_collection(PolyCollection(outlines, fc="none", ec="0.3", lw=0.4, snap=False))
    plate = lines[mesh.cell_sets["plate"][0]][:, [0, -1, 1] if lines.shape[1] == 3 else [0, 1]]
    axes.add_collection(LineCollection(plate, color=COLOURS[0], lw=2, label="charged surface"))
    axes.plot(0, z0, "X", color=COLOURS[1], ms=9, clip_on=False, zorder=5, label="test charge")
    axes.tick_params("y", pad=7)
    axes.set(xlabel=RADIUS, ylabel=HEIGHT)


def _outlines(cells: Any) -> Any:
    """Many points along each edge, since a straight one bends on logarithmic axes."""
    n = 3 if cells.shape[1] in (3, 6) else 4
    start, end = cells[:, :n, None], np.roll(cells[:, :n, None], -1, axis=1)
    bulge = cells[:, n : 2 * n, None] - (start + end) / 2 if cells.shape[1] > 4 else 0
    t = (1 + np.tanh(np.linspace(-6, 6, 25 if len(cells) < 5000 else 2)))[:, None] / 2
    return (start + t * (end - start) + 4 * t * (1 - t) * bulge).reshape(len(cells), -1, 2)
