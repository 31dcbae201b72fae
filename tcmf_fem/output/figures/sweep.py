"""The overview of a sweep."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ...base.atomic import PathName
from .style import FORCE, Record, canvas

#: More curves than this are thinned out evenly.
MOST_CURVES = 12

_LABELS = {
    "xi": r"$\Xi$",
    "z0": r"$z_0/\mu$",
    "force": FORCE,
    "excess_free_energy": r"$\Delta F$  ($k_BT$)",
    "contact_density": r"$n(0)$  ($2\pi l_B\sigma^2$)",
    "log_c0": "ln $c_0$",
}


def draw_sweep(table: Record, path: PathName | None) -> Figure:
    cases = len(table["status"])
    table = {name: column[table["status"] == "ok"] for name, column in table.items()}
    shown = ("force", "excess_free_energy") if "z0" in table else ("contact_density", "log_c0")
    along, curves = _curves(table)
    picked = np.unique(np.linspace(0, len(curves) - 1, min(len(curves), MOST_CURVES)).round())
    with canvas(path, 2, size=(5, 3.8)) as (figure, panels):
        thinned = f"; {len(picked)} of {len(curves)} curves" * (len(picked) < len(curves))
        figure.suptitle(f"{len(table['status'])} of {cases} cases have a result{thinned}")
        _scale(panels[1].set_yscale, table[shown[1]])
        for axes, name in zip(panels, shown, strict=True):
            _scale(axes.set_xscale, table[along])
            for k, shade in zip(picked, np.linspace(0, 0.88, len(picked)), strict=True):
                label, rows = curves[int(k)]
                rows = rows[np.argsort(table[along][rows])]
                style = {"color": colormaps["viridis"](shade), "marker": "o" * (len(rows) < 40)}
                axes.plot(table[along][rows], table[name][rows], label=label, lw=1.2, **style)
            axes.set(xlabel=_LABELS[along], ylabel=_LABELS[name])
        if len(curves) > 1:
            figure.legend(handles=list(panels[0].lines), loc="outside right center")
    return figure


def _curves(table: Record) -> tuple[str, list[tuple[str, Any]]]:
    """The abscissa is the input with more values, and the other one tells the curves apart."""
    if "z0" not in table or not len(table["xi"]):
        return "xi", [("", np.arange(len(table["xi"])))]
    couplings, heights = np.unique(table["xi"]), np.unique(table["z0"])
    if len(couplings) == len(table["xi"]) == len(heights):
        return "xi", [("", np.arange(len(heights)))]
    along, by = ("xi", "z0") if len(couplings) > len(heights) else ("z0", "xi")
    order = np.argsort(table[by], kind="stable")
    values, starts = np.unique(table[by][order], return_index=True)
    labels = (f"{_LABELS[by]} = {x:.5g}" for x in values)
    return along, list(zip(labels, np.split(order, starts[1:]), strict=True))


def _scale(set_scale: Any, values: Any) -> None:
    """Logarithmic where the values span decades, with room for zero and for a minus."""
    sizes = np.abs(values[values != 0])
    if len(sizes) and sizes.max() > 50 * sizes.min():
        if values.min() > 0:
            set_scale("log")
        else:
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(sizes.min())))
