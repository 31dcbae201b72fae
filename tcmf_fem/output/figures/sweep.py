"""The overview of a sweep."""

from collections import defaultdict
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
    "sigma_e_per_nm2": r"$\sigma$ (e/nm$^2$)",
    "bjerrum_nm": "$l_B$ (nm)",
    "temperature_kelvin": "$T$ (K)",
    "z0": r"$z_0/\mu$",
    "z0_nm": "$z_0$ (nm)",
    "z0_over_sqrt_xi": r"$z_0/(\mu\sqrt{\Xi})$",
    "z0_over_xi": r"$z_0/(\mu\Xi)$",
    "separation": r"$d/\mu$",
    "force": FORCE,
    "excess_free_energy": r"$\Delta F$  ($k_BT$)",
    "contact_density": r"$n(0)$  ($2\pi l_B\sigma^2$)",
    "log_c0": "ln $c_0$",
    "pressure": r"$P$  ($2\pi l_B\sigma^2 k_BT$)",
}
_RESULTS = (
    "force",
    "excess_free_energy",
    "pressure",
    "adsorbed",
    "edge_density",
    "contact_density",
    "b",
    "log_c0",
)


def draw_sweep(table: Record, inputs: Record, path: PathName | None, ax: Any = None) -> Figure:
    """Two results against the input with the most values. The other ``inputs`` name the curves."""
    ok = table["status"] == "ok"
    shown = [name for name in _RESULTS if name in table][:2]
    varied = {name: x[ok] for name, x in inputs.items() if len(np.unique(x)) > 1}
    numeric = {k: x for k, x in varied.items() if x.dtype.kind == "f"} or {"xi": table["xi"][ok]}
    along = max(reversed(numeric), key=lambda name: len(np.unique(numeric[name])))
    x, curves = numeric[along], defaultdict(list)
    for row in range(len(x)):
        others = (
            f"{_label(k)} = {v[row]:{'.5g' * (v.dtype.kind == 'f')}}"
            for k, v in varied.items()
            if k != along
        )
        curves[", ".join(others)].append(row)
    picked = np.unique(np.linspace(0, len(curves) - 1, min(len(curves), MOST_CURVES)).round())
    with canvas(path, 2, size=(5.4, 3.8), ax=ax) as (figure, panels):
        thinned = f"; {len(picked)} of {len(curves)} curves" * (len(picked) < len(curves))
        figure.suptitle(f"{ok.sum()} of {len(ok)} cases have a result{thinned}")
        _scale(panels[1].set_yscale, table[shown[1]][ok])
        for axes, name in zip(panels, shown, strict=True):
            _scale(axes.set_xscale, x)
            for k, shade in zip(picked, np.linspace(0, 0.88, len(picked)), strict=True):
                label, rows = list(curves.items())[int(k)]
                rows = sorted(rows, key=x.__getitem__)
                style = {"color": colormaps["viridis"](shade), "marker": "o" * (len(rows) < 40)}
                axes.plot(x[rows], table[name][ok][rows], label=label, lw=1.2, **style)
            axes.set(xlabel=_label(along), ylabel=_label(name))
        if len(curves) > 1 and ax is None:
            figure.legend(handles=list(panels[0].lines), loc="outside right center")
        elif len(curves) > 1:
            ax.legend()
    return figure if ax is None else ax.figure


def _label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " "))


def _scale(set_scale: Any, values: Any) -> None:
    """Logarithmic where the values span decades, with room for zero and for a minus."""
    sizes = np.abs(values[np.abs(values) > 0])
    if len(sizes) and sizes.max() > 50 * sizes.min():
        if values.min() > 0:
            set_scale("log")
        else:
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(sizes.min())))
