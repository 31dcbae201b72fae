"""The overview of a sweep: two of its results against one input, or its pressure curves.

The tables of results and of ``inputs`` have one row for each case.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.arrays import Array, Mask
from ...base.atomic import PathName
from ...base.provenance import Document
from ...inputs.physical import LAB_UNITS
from .pressure import draw_family
from .style import FORCE, Table, canvas, figure_of, shades
from .titles import set_title, subtitles

Item = TypeVar("Item")

#: More curves than this are thinned out evenly.
MOST_CURVES = 12

#: The overview shows the first two of these results that a sweep has.
_RESULTS = (
    *("force", "excess_free_energy"),
    *("pressure", "effective_charge", "adsorbed", "surface_potential", "edge_density"),
    *("contact_density", "b", "log_c0"),
    *("equilibrium_separation", "strongest_attraction"),
)

#: The labels of columns that need more than their name and their unit.
_LABELS = {
    "xi": r"$\Xi$",
    "sigma_e_per_nm2": r"$\sigma$ (e/nm$^2$)",
    "other_sigma_e_per_nm2": r"second $\sigma$ (e/nm$^2$)",
    "surface_charge_e_per_nm2": r"$\sigma$ (e/nm$^2$)",
    "sites_per_nm2": r"sites (nm$^{-2}$)",
    "stern_f_per_m2": r"Stern capacitance (F/m$^2$)",
    "ph": "pH",
    "pk": "pK",
    "line_charge_e_per_nm": "line charge (e/nm)",
    "bjerrum_nm": "$l_B$ (nm)",
    "temperature_kelvin": "$T$ (K)",
    "hamaker_joule": "Hamaker constant (J)",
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
    "surface_potential_mv": "surface potential (mV, for a negative surface)",
}


def draw_curves(
    inputs: Table,
    about: Document,
    rows: Sequence[int],
    curve_of: Callable[[int], Table],
    path: PathName | None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the pressure curves of the cases in these rows, each named by the inputs that vary."""
    varied = _varied(inputs)
    curves = {_describe(varied, row): curve_of(row) for row in _thinned(rows)}
    cases = len(inputs["tol"])
    heading = f"{len(curves)} of {cases} curves"
    return draw_family(curves, path, ax, "\n".join([heading, *subtitles(about)]))


def draw_sweep(
    table: Table,
    inputs: Table,
    about: Document,
    together: Sequence[Sequence[str]],
    path: PathName | None,
    ax: Axes | None = None,
) -> Figure:
    """Draw two results against the input that has the most values.

    The other inputs tell the curves apart, except those that step ``together`` with that one.
    ``about`` holds what all cases share, for the title.
    """
    ok = table["status"] == "ok"
    varied = _varied(inputs)
    along = _longest_axis(varied, ok)
    x = varied.get(along, table["xi"])
    in_step = next((group for group in together if along in group), [along])
    others = {name: column for name, column in varied.items() if name not in in_step}

    curves: dict[str, list[int]] = {}  # the rows of each curve, from left to right, by its label
    for row in np.flatnonzero(ok).tolist():
        curves.setdefault(_describe(others, row), []).append(row)
    # A failed case leaves a gap in its curve.
    for row in np.flatnonzero((table["status"] == "failed") & np.isfinite(x)).tolist():
        if (label := _describe(others, row)) in curves:
            curves[label].append(row)
    shown = {label: sorted(curves[label], key=lambda row: x[row]) for label in _thinned([*curves])}

    heading = f"{ok.sum()} of {len(ok)} cases have a result"
    if len(shown) < len(curves):
        heading += f"; {len(shown)} of {len(curves)} curves"
    results = _main_results(table)
    with canvas(path, len(results), size=(5.4, 3.8), ax=ax) as (figure, panels):
        set_title(figure, heading, about)
        if not results[-1].endswith("_mv"):  # a potential is a logarithm already
            _choose_scale(panels[-1].set_yscale, table[results[-1]][ok])
        for axes, name in zip(panels, results, strict=True):
            _choose_scale(axes.set_xscale, x[ok])
            _plot_curves(axes, x, np.where(ok, table[name], np.nan), shown)
            axes.set(xlabel=_label(along), ylabel=_result_label(name, table))
        if len(shown) > 1 and ax is None:
            figure.legend(handles=panels[0].get_lines(), loc="outside right center")
        elif len(shown) > 1:
            panels[0].legend()
    return figure_of(panels[0])


def _plot_curves(axes: Axes, x: Array, y: Array, curves: Mapping[str, list[int]]) -> None:
    """Draw a line through the rows of each curve, in shades from dark to light."""
    for (label, rows), shade in zip(curves.items(), shades(len(curves)), strict=True):
        has_gaps = np.isnan(y[rows]).any()  # a point between two gaps has no line
        marker = "o" if len(rows) < 40 or has_gaps else ""
        axes.plot(x[rows], y[rows], label=label, color=shade, marker=marker, linewidth=1.2)


def _varied(inputs: Table) -> dict[str, Array]:
    """Keep the inputs that differ between cases."""
    return {name: column for name, column in inputs.items() if len(np.unique(column)) > 1}


def _longest_axis(varied: Table, ok: Mask) -> str:
    """Name the numeric input that has the most values, or Ξ if none varies.

    In a tie the later input wins. ``tol`` loses every tie, since its default varies with the case.
    """
    numeric = [name for name, column in varied.items() if np.issubdtype(column.dtype, np.number)]
    preferred = sorted(reversed(numeric), key=lambda name: name == "tol")
    return max(preferred, key=lambda name: len(np.unique(varied[name][ok])), default="xi")


def _main_results(table: Table) -> list[str]:
    """Name the columns of the two results to draw, in the laboratory's units if there are any."""
    results = [name for name in _RESULTS if name in table]
    if "pressure" not in table and "surface_charge_e_per_nm2" in table:
        if "sites_per_nm2" in table:  # a titration
            return ["surface_charge_e_per_nm2", "wall_potential_mv"]
        if "potential_mv" in table:
            return ["surface_charge_e_per_nm2", "excess_counterions"]
    columns = []
    for name in results[:2]:
        in_lab_units = (f"{name}_{unit.suffix}" for unit in LAB_UNITS)
        columns.append(next((column for column in in_lab_units if column in table), name))
    return columns


def _thinned(items: Sequence[Item]) -> list[Item]:
    """Pick at most ``MOST_CURVES`` items at even steps, from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), MOST_CURVES))
    return [items[round(place)] for place in places]


def _describe(inputs: Table, row: int) -> str:
    """List the inputs of one case, as in "valence = 2, closure = hnc"."""
    parts = []
    for name, column in inputs.items():
        value = column[row]
        text = value if isinstance(value, str) else f"{value:.5g}"
        parts.append(f"{_label(name)} = {text}")
    return ", ".join(parts)


def _label(name: str) -> str:
    """Turn the name of a column into a label, as "salt (mol/L)" for salt_mol_per_l."""
    if name in _LABELS:
        return _LABELS[name]
    longest_first = sorted(LAB_UNITS, key=lambda unit: -len(unit.suffix))  # kT_per_nm before nm
    for unit in longest_first:
        if name.endswith(f"_{unit.suffix}"):
            name = f"{name.removesuffix(f'_{unit.suffix}')} ({unit.symbol})"
            break
    return name.replace("_", " ")


def _result_label(name: str, table: Table) -> str:
    """Label a result. The effective charge of a cylinder is per length."""
    geometries = set(table.get("geometry", []))
    if name != "effective_charge" or "cylinder" not in geometries:
        return _label(name)
    if geometries == {"cylinder"}:
        return "effective charge (e/nm)"
    return "effective charge (e; for cylinders, e/nm)"


def _choose_scale(set_scale: Callable[..., object], values: Array) -> None:
    """Make an axis logarithmic if its values span decades, with room for zero and for a minus."""
    values = values[np.isfinite(values)]
    sizes = np.abs(values[values != 0])
    if len(sizes) == 0 or sizes.max() <= 50 * sizes.min():
        return
    if values.min() > 0:
        set_scale("log")
    else:
        set_scale("symlog", linthresh=10 ** np.floor(np.log10(sizes.min())))
