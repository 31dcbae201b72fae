"""The picture of a convergence study."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from ...base.atomic import PathName
from .style import COLOURS, PB, Record, canvas

_ABSCISSA = {
    "mesh": ("unknowns", "unknowns $N$"),
    "order": ("unknowns", "unknowns $N$ (labels: degree)"),
    "cell": ("cell", r"radius of the cell, $R/\mu$"),
    "tol": ("tol", "tol"),
}
_STEMS = {"excess_force": "force", "excess_free_energy": "free_energy"}
_ORDINATE = {
    "force": r"error of $f$  ($k_BT/\mu$)",
    "free_energy": r"error of $\Delta F$  ($k_BT$)",
}


def draw_convergence(table: Record, study: Record, path: PathName | None, ax: Any = None) -> Figure:
    with canvas(path, 2, size=(4.6, 3.9), ax=ax) as (figure, panels):
        degree = f", degree {table['order'][0]}" if study["expected_order"] else ""
        cell = ", closed cell" if study["closed"] else ""
        figure.suptitle(rf"$\Xi$ = {study['xi']:g}, $z_0$ = {study['z0']:g} $\mu${degree}{cell}")
        for axes, name in zip(panels, _STEMS, strict=True):
            draw_errors(axes, table, study, name)
            axes.set_title(study["extrapolated"][name]["verdict"])
        legend_below(panels)
    return figure if ax is None else ax.figure


def legend_below(panels: Any) -> None:
    """One entry for each label in any panel."""
    drawn = {x.get_label(): x for axes in panels for x in axes.get_legend_handles_labels()[0]}
    panels[-1].figure.legend(handles=list(drawn.values()), loc="outside lower center", ncols=5)


def draw_errors(axes: Any, table: Record, study: Record, name: str) -> None:
    stem, (column, label) = _STEMS[name], _ABSCISSA[study["vary"]]
    x, observed = table[column].astype(float), table[f"{stem}_observed_error"]
    axes.loglog(x, observed, "o-", label="observed")
    axes.plot(x, table[f"{stem}_error"], "s-", color=COLOURS[1], mfc="w", lw=1, label="estimated")

    floor = study["reference"][f"{stem}_error"]
    last = max(np.flatnonzero(observed > floor), default=0)
    if study["vary"] == "tol":
        axes.plot(x, x * study["tol_multiplies"][name], **PB | {"label": "what tol allows"})
        axes.invert_xaxis()
    elif study["vary"] == "order":
        axes.margins(x=0.1)  # room for the first label
        for degree, point in zip(table["order"], zip(x, observed, strict=True), strict=True):
            axes.annotate(degree, point, (-7, -9), textcoords="offset points", fontsize=8)
        for n, dashes in ((2, "--"), (4, ":")):
            style = PB | {"label": f"$N^{{-{n}}}$", "linestyle": dashes}
            axes.plot(x, observed[0] * (x / x[0]) ** -n, **style)
    elif q := study["expected_order"]:
        power, shown = (q / 2, f"order {q}") if study["vary"] == "mesh" else (q, f"$R^{{-{q}}}$")
        axes.plot(x, observed[last] / 3 * (x / x[last]) ** -power, **PB | {"label": shown})

    low, high = axes.get_ylim()
    low = max(low / 2, floor / 1e4)
    if floor > low:
        axes.axhspan(0, floor, color="0.88", lw=0, label="below the reference's error")
    axes.set(xlabel=label, ylabel=_ORDINATE[stem], ylim=(low, high))
    if x.max() > 10 * x.min():
        axes.xaxis.set_minor_formatter(NullFormatter())
