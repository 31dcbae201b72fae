"""The picture of a convergence study: the errors of each level, and the law they should follow.

A *level* is one solve of the study, and a row of its ``table()``. Its observed error is its
distance from the *reference*, a far more accurate solve. The reference's own error is the
``floor``, below which an observed error means nothing. ``study`` is the study's ``to_dict()``.
"""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator

from ...base.arrays import Array
from ...base.atomic import PathName
from ...base.provenance import Document
from .style import COLOURS, Entries, Style, canvas, figure_of
from .titles import set_title

#: For each kind of study, the column along the horizontal axis, and its label.
_ABSCISSA = {
    "mesh": ("h", r"mesh size $h/\mu$"),
    "order": ("order", "degree $p$"),
    "cell": ("cell", r"radius of the domain, $R/\mu$"),
    "tol": ("tol", "tol"),
}
#: For each quantity, the stem of the names of its errors, its title, and the label of its errors.
_ORDINATE = {
    "excess_force": ("force", "Force", r"error of $f$  ($k_BT/\mu$)"),
    "excess_free_energy": ("free_energy", "Free energy", r"error of $\Delta F$  ($k_BT$)"),
    "psi_l2": ("psi_l2", r"$\psi$ in the weighted $L^2$ norm", r"error of $\psi$  ($k_BT$)"),
    "psi_h1": (
        "psi_h1",
        r"$\psi$ in the weighted $H^1$ seminorm",
        r"error of $\nabla\psi$  ($k_BT/\mu$)",
    ),
}


def draw_convergence(
    table: Entries, study: Document, path: PathName | None, ax: Axes | None = None
) -> Figure:
    """Draw a panel for Δf and one for ΔF, and below them one for each norm of ψ, if any."""
    heading = rf"$\Xi$ = {study['xi']:g}, $z_0$ = {study['z0']:g} $\mu$"
    model = study["model"]
    if model["name"] == "pattern":
        x0 = model.get("x0") or 0
        y0 = model.get("y0") or 0
        heading += rf", $(x_0, y_0)$ = ({x0:.4g}, {y0:.4g}) $\mu$, pattern averaged over rings"
    elif model["name"] != "plate":
        heading += f", {model['name']}"
    if study["closure"] == "given":
        heading += ", given background"
    if study["expected_order"]:
        heading += f", degree {table['order'][0]}"
    if study["closed"]:
        heading += ", closed cell"
    rows = 2 if "h" in table else 1
    with canvas(path, 2, rows, size=(4.6, 3.6), ax=ax) as (figure, panels):
        set_title(figure, heading, study)
        for axes, name in zip(panels, _ORDINATE, strict=False):
            draw_errors(axes, table, study, name)
            axes.legend()
    return figure_of(panels[0])


def legend_below(panels: Sequence[Axes]) -> None:
    """Put one legend below all panels, with one entry for each label in any of them."""
    by_label: dict[str, Artist] = {}
    for axes in panels:
        handles, labels = axes.get_legend_handles_labels()
        by_label.update(zip(labels, handles, strict=True))
    below: Style = {"loc": "outside lower center", "ncols": 5}
    panels[-1].figure.legend(handles=list(by_label.values()), **below)


def draw_errors(axes: Axes, table: Entries, study: Document, name: str) -> None:
    """Draw the errors of the quantity of this name, with the law that they should follow."""
    stem, title, ylabel = _ORDINATE[name]
    x, xlabel = _abscissa(table, study["vary"])
    floor = study["reference"][f"{stem}_error"]
    is_norm = name.startswith("psi")
    column = f"{stem}_error" if is_norm else f"{stem}_observed_error"
    observed = table[column]
    axes.semilogy(x, observed, "o-", label="observed")
    if not is_norm:
        estimated = table[f"{stem}_error"]
        axes.plot(x, estimated, "s-", color=COLOURS[1], mfc="w", lw=1, label="estimated")

    if study["vary"] == "mesh":
        degree = table["order"][0]
        order = study["expected_order"]
        if is_norm:
            order = degree + 1 if name == "psi_l2" else degree
        _draw_power(axes, x, observed, floor, "h", order)
    elif study["vary"] == "cell" and not is_norm:
        _draw_power(axes, x, observed, floor, "R", -study["expected_order"])
    elif study["vary"] == "tol" and not is_norm:
        allowed = x * study["tol_multiplies"][name]  # see "What tol bounds" in docs/method.md
        _draw_guide(axes, x, allowed, "what tol allows")

    axes.set(title=title, xlabel=xlabel, ylabel=ylabel)
    _mark_levels(axes, x, study["vary"])
    _mark_errors(axes, floor)


def _abscissa(table: Entries, vary: str) -> tuple[Array, str]:
    """Return each level's place along the horizontal axis, and the label of that axis."""
    column, label = _ABSCISSA[vary]
    if column not in table:  # beside a cylinder, h is known only relatively
        return 1 / table["subdivisions"], "mesh size $h$, over that of the first level"
    return table[column].astype(float), label


def _mark_levels(axes: Axes, x: Array, vary: str) -> None:
    """Scale the horizontal axis, and give it several ticks however short its range is."""
    if vary == "order":
        axes.set_xticks(x)
        return
    axes.set_xscale("log")
    axes.xaxis.set_minor_locator(NullLocator())
    if vary == "tol":
        axes.set_xticks(x)
        axes.invert_xaxis()
        return
    digits = 2 if x.max() > 1.5 * x.min() else 4
    ticks = [float(f"{tick:.{digits}g}") for tick in np.geomspace(x.min(), x.max(), 5)]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])


def _mark_errors(axes: Axes, floor: float) -> None:
    """Let the vertical axis span two whole decades or more, and shade what is below the floor."""
    low, high = axes.get_ylim()
    top = math.ceil(math.log10(high))
    # The axis ends at most four decades below the reference's own error.
    bottom = min(math.floor(math.log10(max(low, floor / 1e4))), top - 2)
    if floor > 10.0**bottom:
        axes.axhspan(0, floor, color="0.88", lw=0, label="below the reference's error")
    axes.set_ylim(10.0**bottom, 10.0**top)
    axes.yaxis.set_major_locator(LogLocator(numticks=9))
    axes.yaxis.set_minor_formatter(NullFormatter())


def _draw_power(
    axes: Axes, x: Array, observed: Array, floor: float, symbol: str, power: int
) -> None:
    """Draw a power of x, a little below the last error that exceeds the ``floor``."""
    last = max(np.flatnonzero(observed > floor), default=0)
    law = observed[last] / 3 * (x / x[last]) ** power
    _draw_guide(axes, x, law, rf"$\propto {symbol}^{{{power}}}$")


def _draw_guide(axes: Axes, x: Array, y: Array, label: str) -> None:
    """Draw a thin grey line to compare the errors with."""
    axes.plot(x, y, color="0.25", linewidth=1, linestyle="--", label=label)
