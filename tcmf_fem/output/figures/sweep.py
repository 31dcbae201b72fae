"""The overview of a sweep."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from ...base.atomic import PathName
from .pressure import LAB, REDUCED, scale_axes, separations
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
    "effective_charge": "effective charge (e)",
    "charge": "charge (e)",
    "pressure": r"$P$  ($2\pi l_B\sigma^2 k_BT$)",
}
#: The endings of columns in the lab's units.
_UNITS = {
    "_kT_per_nm": "$k_BT$/nm",
    "_mol_per_l": "mol/L",
    "_pa": "Pa",
    "_mv": "mV, for a negative surface",
    "_nm": "nm",
    "_joule": "J",
}
_RESULTS = (
    "force",
    "excess_free_energy",
    "pressure",
    "effective_charge",
    "adsorbed",
    "surface_potential",
    "edge_density",
    "contact_density",
    "b",
    "log_c0",
)


_OF_CURVES = ("equilibrium_separation", "strongest_attraction")


def draw_curves(
    curves: Mapping[int, Record], inputs: Record, path: PathName | None, ax: Any = None
) -> Figure:
    """The pressure curves of the cases in these rows."""
    varied = {name: x for name, x in inputs.items() if len(np.unique(x)) > 1}
    picked = {row: curves[row] for row in np.array([*curves])[_thinned(len(curves))]}
    first = next(iter(picked.values()))
    shown = [x for x in (LAB if "pressure_pa" in first else REDUCED) if x[1] in first]
    with canvas(path, len(shown), size=(5.8, 3.9), ax=ax) as (figure, panels):
        figure.suptitle(f"{len(picked)} of {len(inputs['tol'])} curves")
        for axes, (label, name, error, _) in zip(panels, shown, strict=True):
            total = f"total_{name}" if f"total_{name}" in first else name
            for (row, curve), shade in zip(
                picked.items(), np.linspace(0, 0.88, len(picked)), strict=True
            ):
                style = {"color": colormaps["viridis"](shade), "label": _named(varied, row)}
                axes.plot(separations(curve)[0], curve[total], "o-", ms=2, lw=1.2, **style)
            d, values, errors = np.hstack(
                [[separations(x)[0], x[total], x[error]] for x in picked.values()]
            )
            scale_axes(axes, d, [values], errors)
            label += "\nwith van der Waals" * (total != name)
            axes.set(xlabel=separations(first)[1], ylabel=label)
        _legend(figure, panels[0], ax)
    return figure if ax is None else ax.figure


def draw_sweep(table: Record, inputs: Record, path: PathName | None, ax: Any = None) -> Figure:
    """Two results against the input with the most values. The other ``inputs`` name the curves."""
    ok = table["status"] == "ok"
    shown = [name for name in (*_RESULTS, *_OF_CURVES) if name in table][:2]
    shown = [next((x + end for end in _UNITS if x + end in table), x) for x in shown]
    varied = {name: x[ok] for name, x in inputs.items() if len(np.unique(x)) > 1}
    numeric = {k: x for k, x in varied.items() if x.dtype.kind == "f"} or {"xi": table["xi"][ok]}
    along = max(reversed(numeric), key=lambda name: len(np.unique(numeric[name])))
    x, curves = numeric[along], defaultdict(list)
    for row in range(len(x)):
        curves[_named({k: v for k, v in varied.items() if k != along}, row)].append(row)
    picked = _thinned(len(curves))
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
        _legend(figure, panels[0], ax)
    return figure if ax is None else ax.figure


def _thinned(count: int) -> Any:
    return np.unique(np.linspace(0, count - 1, min(count, MOST_CURVES)).round()).astype(int)


def _named(inputs: Record, row: int) -> str:
    return ", ".join(
        f"{_label(name)} = {x[row]:{'.5g' * (x.dtype.kind == 'f')}}" for name, x in inputs.items()
    )


def _legend(figure: Figure, first: Any, ax: Any) -> None:
    lines = first.get_legend_handles_labels()[0]
    if len(lines) > 1 and ax is None:
        figure.legend(handles=lines, loc="outside right center")
    elif len(lines) > 1:
        ax.legend()


def _label(name: str) -> str:
    for end, unit in _UNITS.items():
        if name.endswith(end) and name not in _LABELS:
            return f"{name.removesuffix(end).replace('_', ' ')} ({unit})"
    return _LABELS.get(name, name.replace("_", " "))


def _scale(set_scale: Any, values: Any) -> None:
    """Logarithmic where the values span decades, with room for zero and for a minus."""
    sizes = np.abs(values[np.abs(values) > 0])
    if len(sizes) and sizes.max() > 50 * sizes.min():
        if values.min() > 0:
            set_scale("log")
        else:
            set_scale("symlog", linthresh=10 ** np.floor(np.log10(sizes.min())))
