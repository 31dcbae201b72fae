"""The picture of a mesh."""

from typing import Any

from matplotlib.figure import Figure

from ...base.atomic import PathName
from ...physics.problem import Problem
from .style import COLOURS, HEIGHT, RADIUS, canvas


def draw_mesh(r: Any, z: Any, problem: Problem, path: PathName | None) -> Figure:
    """The whole cell on logarithmic axes, and the surroundings of the charge to scale."""
    with canvas(path, 2, size=(4.6, 4.2)) as (figure, (whole, near)):
        whole.set_xscale("symlog", linthresh=1)
        whole.set_yscale("symlog", linthresh=1)
        for axes in (whole, near):
            _draw_lines(axes, r, z, problem.z0)
        for axis in (whole.xaxis, whole.yaxis):
            axis.get_major_locator().set_params(numticks=9)
        whole.set(xlim=r[[0, -1]], ylim=z[[0, -1]])
        whole.set_title(f"the whole cell: {len(r) - 1} × {len(z) - 1} elements")
        size = problem.size
        near.set(xlim=(0, 2.5 * size), ylim=(-0.6 * size, 1.9 * size), aspect="equal")
        near.set_title(rf"near the charge: $\Xi$ = {problem.xi:g}, $z_0$ = {problem.z0:g}")
        figure.legend(*near.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _draw_lines(axes: Any, r: Any, z: Any, z0: float) -> None:
    axes.axhspan(0, z[-1], color=COLOURS[5], alpha=0.2, lw=0, label="ions")
    axes.vlines(r, z[0], z[-1], "0.3", lw=0.5)
    axes.hlines(z, 0, r[-1], "0.3", lw=0.5)
    axes.axhline(0, color=COLOURS[0], lw=2, label="plate")
    axes.plot(0, z0, "X", color=COLOURS[1], ms=9, clip_on=False, zorder=5, label="test charge")
    axes.tick_params("y", pad=7)
    axes.set(xlabel=RADIUS, ylabel=HEIGHT)
