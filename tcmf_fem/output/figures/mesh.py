"""The picture of a mesh, which comes as a block of named lines and a block of cells."""

import meshio
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ...base.arrays import Array
from ...base.atomic import PathName
from .style import COLOURS, HEIGHT, RADIUS, Entries, canvas, figure_of

PANEL_INCHES = (4.6, 4.2)
#: The numbers of the mesh's two blocks.
LINES, CELLS = range(2)
#: The close view reaches so many times the disturbance's size below and above its *floor*. That
#: is the height one size below the charge, or the surface if that is higher.
BELOW, ABOVE = 0.6, 1.9


def draw_mesh(
    mesh: meshio.Mesh, about: Entries, size: float, path: PathName | None, ax: Axes | None = None
) -> Figure:
    """Draw the whole domain, and beside it the surroundings of the charge to scale.

    ``size`` is how far the charge disturbs the layer.
    """
    z0 = about["z0"]
    with canvas(path, 2, size=PANEL_INCHES, ax=ax) as (figure, (whole, near)):
        for axes in (whole, near):
            _draw_cells(axes, mesh, z0)
        _frame_domain(whole, mesh, about["model"])
        whole.set_title(f"the whole domain: {len(mesh.cells[CELLS])} elements")

        floor = max(z0 - size, 0)
        near.set_xlim(0, (BELOW + ABOVE) * size)
        near.set_ylim(floor - BELOW * size, floor + ABOVE * size)
        near.set_aspect("equal")
        near.set_title(rf"near the charge: $\Xi$ = {about['xi']:g}, $z_0$ = {z0:g}")
        figure.legend(*near.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure_of(whole)


def _frame_domain(axes: Axes, mesh: meshio.Mesh, model: Entries) -> None:
    """Show a sphere's domain to scale, and any other on logarithmic axes."""
    if model.get("outer_radius"):
        centre = -model["radius"]
        reach = 4 / 3 * model["outer_radius"]
        axes.set(xlim=(0, 3 / 2 * reach), ylim=(centre - reach, centre + reach), aspect="equal")
        return
    axes.set_xscale("symlog", linthresh=1)
    axes.set_yscale("symlog", linthresh=1)
    axes.locator_params(numticks=9)
    r, z, _ = mesh.points.T
    axes.set(xlim=(0, r.max()), ylim=(z.min(), z.max()))


def _draw_cells(axes: Axes, mesh: meshio.Mesh, z0: float) -> None:
    outlines = _outlines(mesh.points[mesh.cells[CELLS].data, :2])
    with_ions = outlines[mesh.cell_sets["ions"][CELLS]]
    axes.add_collection(
        PolyCollection(list(with_ions), fc=COLOURS[5], alpha=0.2, lw=0, label="ions")
    )
    axes.add_collection(PolyCollection(list(outlines), fc="none", ec="0.3", lw=0.4, snap=False))

    edges = mesh.cells[LINES].data[mesh.cell_sets["plate"][LINES]]
    if edges.shape[1] == 3:  # the middle node is listed last
        edges = edges[:, [0, 2, 1]]
    plate = mesh.points[edges, :2]
    axes.add_collection(LineCollection(plate, color=COLOURS[0], lw=2, label="charged surface"))
    axes.plot(0, z0, "X", color=COLOURS[1], ms=9, clip_on=False, zorder=5, label="test charge")
    axes.tick_params("y", pad=7)
    axes.set(xlabel=RADIUS, ylabel=HEIGHT)


def _outlines(cells: Array) -> Array:
    """Trace each cell through many points, since even a straight edge bends on logarithmic axes.

    ``cells`` is [cell, node, (r, z)]. The points crowd at the ends of each edge.
    """
    sides = 3 if cells.shape[1] in (3, 6) else 4
    start = cells[:, :sides, None]
    end = np.roll(start, -1, axis=1)
    points = 25 if len(cells) < 5000 else 2  # among so many cells, no curve would show
    t = (1 + np.tanh(np.linspace(-6, 6, points)))[:, None] / 2
    outlines = start + t * (end - start)
    if cells.shape[1] > sides:  # a parabola through the middle node
        bulge = cells[:, sides : 2 * sides, None] - (start + end) / 2
        outlines += 4 * t * (1 - t) * bulge
    return outlines.reshape(len(cells), -1, 2)
