"""The picture of a convergence study: the observed and the estimated error of each level.

A *level* is one solve of the study, and a row of its ``table()``. Its observed error is its
distance from the *reference*, a far more accurate solve. The reference's own error is the
``floor``, below which an observed error means nothing. ``study`` is the study's ``to_dict()``.
"""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ...base.arrays import Array
from ...base.atomic import PathName
from ...base.provenance import Document
from .style import COLOURS, Record, Style, canvas, figure_of
from .titles import set_title

#: For each kind of study, the column along the horizontal axis, and its label.
_ABSCISSA = {
    "mesh": ("unknowns", "unknowns $N$"),
    "order": ("unknowns", "unknowns $N$ (labels: degree)"),
    "cell": ("cell", r"radius of the cell, $R/\mu$"),
    "tol": ("tol", "tol"),
}
#: For each quantity, the stem of the names of its errors, and the label of the vertical axis.
_ORDINATE = {
    "excess_force": ("force", r"error of $f$  ($k_BT/\mu$)"),
    "excess_free_energy": ("free_energy", r"error of $\Delta F$  ($k_BT$)"),
}
#: The axis ends at most this factor below the reference's own error.
_BELOW_THE_FLOOR = 1e4


def draw_convergence(
    table: Record, study: Document, path: PathName | None, ax: Axes | None = None
) -> Figure:
    """Draw a panel for Δf and one for ΔF, each with its verdict as the title."""
    heading = rf"$\Xi$ = {study['xi']:g}, $z_0$ = {study['z0']:g} $\mu$"
    if study["model"]["name"] != "plate":
        heading += f", {study['model']['name']}"
    if study["expected_order"]:
        heading += f", degree {table['order'][0]}"
    if study["closed"]:
        heading += ", closed cell"
    with canvas(path, 2, size=(4.6, 3.9), ax=ax) as (figure, panels):
        set_title(figure, heading, study)
        for axes, name in zip(panels, _ORDINATE, strict=True):
            draw_errors(axes, table, study, name)
            axes.set_title(study["extrapolated"][name]["verdict"])
        legend_below(panels)
    return figure_of(panels[0])


def legend_below(panels: Sequence[Axes]) -> None:
    """Put one legend below all panels, with one entry for each label in any of them."""
    by_label: dict[str, Artist] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        by_label.update(zip(labels, handles, strict=True))
    below: Style = {"loc": "outside lower center", "ncols": 5}
    panels[-1].figure.legend(handles=list(by_label.values()), **below)


def draw_errors(axes: Axes, table: Record, study: Document, name: str) -> None:
    """Draw the errors of the quantity of this name, with the law that they should follow."""
    stem, ylabel = _ORDINATE[name]
    column, xlabel = _ABSCISSA[study["vary"]]
    x = table[column].astype(float)
    observed = table[f"{stem}_observed_error"]
    floor = study["reference"][f"{stem}_error"]
    axes.loglog(x, observed, "o-", label="observed")
    axes.plot(x, table[f"{stem}_error"], "s-", color=COLOURS[1], mfc="w", lw=1, label="estimated")

    if study["vary"] == "tol":
        allowed = x * study["tol_multiplies"][name]  # see "What tol bounds" in docs/method.md
        _draw_guide(axes, x, allowed, "what tol allows")
        axes.invert_xaxis()
    elif study["vary"] == "order":
        _label_degrees(axes, x, observed, table["order"])
    else:
        _draw_expected_order(axes, x, observed, floor, study)

    low, high = axes.get_ylim()
    low = max(low / 2, floor / _BELOW_THE_FLOOR)
    if floor > low:
        axes.axhspan(0, floor, color="0.88", lw=0, label="below the reference's error")
    axes.set(xlabel=xlabel, ylabel=ylabel, ylim=(low, high))
    if x.max() > 10 * x.min():
        axes.xaxis.set_minor_formatter(NullFormatter())


def _label_degrees(axes: Axes, unknowns: Array, observed: Array, degrees: Array) -> None:
    """Write each level's degree, and draw two power laws that exponential decay overtakes."""
    axes.margins(x=0.1)  # room for the first label
    for degree, x, y in zip(degrees, unknowns, observed, strict=True):
        axes.annotate(str(degree), (x, y), xytext=(-7, -9), textcoords="offset points", fontsize=8)
    for power, dashes in [(2, "--"), (4, ":")]:
        law = observed[0] * (unknowns / unknowns[0]) ** -power
        _draw_guide(axes, unknowns, law, f"$N^{{-{power}}}$", dashes)


def _draw_expected_order(
    axes: Axes, x: Array, observed: Array, floor: float, study: Document
) -> None:
    """Draw the expected power law, a little below the last error that exceeds the ``floor``."""
    order = study["expected_order"]
    if study["vary"] == "mesh":
        dimensions = 3 if study["model"]["name"] == "cylinder" else 2
        power = order / dimensions  # the size of the cells falls as N^(-1/dimensions)
        label = f"order {order}"
    else:
        power = order
        label = f"$R^{{-{order}}}$"
    last = max(np.flatnonzero(observed > floor), default=0)
    _draw_guide(axes, x, observed[last] / 3 * (x / x[last]) ** -power, label)


def _draw_guide(axes: Axes, x: Array, y: Array, label: str, dashes: str = "--") -> None:
    """Draw a thin grey line to compare the errors with."""
    axes.plot(x, y, color="0.25", linewidth=1, linestyle=dashes, label=label)
