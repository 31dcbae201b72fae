"""The pictures of force curves: the well on linear axes, and the tail on a logarithmic one."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType
from scipy.signal import argrelmax

from ...base.arrays import Array
from ...base.atomic import PathName
from ...base.provenance import Document
from .style import COLOURS, PB, POINTS, SC, Style, Table, canvas, figure_of, shades, zero_line
from .titles import set_title

PANEL_INCHES = (4.2, 3.7)
#: In the tail's panel, this line stands for a negative value.
ATTRACTIVE = (0, (4, 1, 1, 1))
#: Readers of force curves may not know the abbreviation PB.
POISSON_BOLTZMANN: Style = PB | {"label": "Poisson–Boltzmann"}


class PlottedQuantity(NamedTuple):
    """Something to draw against the separation, with the names of its columns."""

    symbol: str
    unit: str
    value: str
    error: str
    pb: str  #: the same in Poisson-Boltzmann theory

    @property
    def label(self) -> str:
        """The label of its axis."""
        return f"${self.symbol}$  ({self.unit})"

    @property
    def total(self) -> str:
        """The column that includes van der Waals attraction."""
        return f"total_{self.value}"


REDUCED_PRESSURE = PlottedQuantity(
    "P", r"$2\pi l_B\sigma^2 k_BT$", "pressure", "pressure_error", "pb"
)
FREE_ENERGY = PlottedQuantity(
    r"\int_d^\infty P\,\mathrm{d}d'",
    r"$2\pi l_B\sigma^2 k_BT\mu$",
    "free_energy",
    "free_energy_error",
    "pb_free_energy",
)
LAB_PRESSURE = PlottedQuantity("P", "Pa", "pressure_pa", "pressure_error_pa", "pb_pa")
FORCE_OVER_RADIUS = PlottedQuantity(
    "F/R",
    "mN/m",
    "force_over_radius_mn_per_m",
    "force_over_radius_error_mn_per_m",
    "pb_force_over_radius_mn_per_m",
)


class ForceLine(NamedTuple):
    """One line of a figure: the ions' force in a table, or its sum with van der Waals's."""

    label: str
    table: Table
    colour: ColorType
    with_van_der_waals: bool = False
    lacks_well: bool = False  #: whether the whole curve is known to have no strongest attraction

    def values(self, quantity: PlottedQuantity) -> Array:
        """Return this curve's column of a quantity."""
        return self.table[quantity.total if self.with_van_der_waals else quantity.value]


def draw_pressure(
    smooth: Table, solved: Table, about: Document, path: PathName | None, ax: Axes | None
) -> Figure:
    """Draw one curve from its ``smooth`` table, with a marker at each row of ``solved``."""
    lacks_well = FREE_ENERGY.value in smooth and about["strongest_attraction"] is None
    ions = ForceLine("ions", smooth, COLOURS[0], lacks_well=lacks_well)
    curves = [ions]
    if LAB_PRESSURE.total in smooth:
        curves.append(
            ions._replace(label="with van der Waals", colour=COLOURS[1], with_van_der_waals=True)
        )
    quantities = _quantities([smooth])
    interpolated = len(smooth["separation"]) > len(solved["separation"])
    count = len(quantities) + 1 if interpolated else len(quantities)

    with canvas(path, count, size=PANEL_INCHES, ax=ax) as (figure, panels):
        heading = rf"Two plates at $\Xi$ = {about['xi']:.4g}, {about['closure']} closure"
        set_title(figure, heading, about)
        for axes, quantity in zip(panels, quantities, strict=False):
            draw_well(axes, curves, quantity)
            _mark_solves(axes, solved, quantity)
            if not interpolated:
                _show_every_row(axes, solved, quantity)
        if "strong_coupling" in smooth and not about["system"]:
            panels[0].plot(smooth["separation"], smooth["strong_coupling"], **SC)
        panels[0].legend()
        if interpolated:
            draw_tail(panels[-1], curves, quantities[-1])
    return figure_of(panels[0])


def draw_family(
    tables: Mapping[str, Table], path: PathName | None, ax: Axes | None = None, title: str = ""
) -> Figure:
    """Draw several curves, given by their labels, in the panels of :func:`draw_pressure`."""
    count = len(_quantities(tables.values())) + 1
    with canvas(path, count, size=PANEL_INCHES, ax=ax) as (figure, panels):
        figure.suptitle(title, fontsize=11)
        fill_family(panels, tables)
    return figure_of(panels[0])


def fill_family(panels: Sequence[Axes], tables: Mapping[str, Table]) -> None:
    """Draw labelled curves into the given panels. Each includes any van der Waals attraction."""
    colours: Sequence[ColorType] = COLOURS
    if len(tables) > len(COLOURS):
        colours = shades(len(tables))
    curves = [
        ForceLine(label, table, colour, with_van_der_waals=LAB_PRESSURE.total in table)
        for (label, table), colour in zip(tables.items(), colours, strict=False)
    ]
    quantities = _quantities(tables.values())
    for axes, quantity in zip(panels, quantities, strict=False):
        draw_well(axes, curves, quantity)
    panels[0].legend()
    draw_tail(panels[-1], curves, quantities[-1])


def draw_well(axes: Axes, curves: Sequence[ForceLine], quantity: PlottedQuantity) -> None:
    """Draw the curves on linear axes that show their wells, with bands for their errors."""
    for curve in curves:
        d = distances(curve.table)
        values = curve.values(quantity)
        errors = curve.table[quantity.error]
        axes.plot(d, values, color=curve.colour, label=curve.label)
        axes.fill_between(d, values - errors, values + errors, color=curve.colour, alpha=0.25, lw=0)
    _draw_mean_field(axes, curves, quantity)
    zero_line(axes)
    axes.set(xlabel=_distance_label(curves[0].table), ylabel=quantity.label)
    _frame_well(axes, curves, quantity)


def draw_tail(axes: Axes, curves: Sequence[ForceLine], quantity: PlottedQuantity) -> None:
    """Draw the size of each curve on a logarithmic axis, wherever its error is the smaller.

    In salt the distance is linear, so that Debye's exponential is a straight line. Without salt it
    is logarithmic, so that a power law is.
    """
    sizes = []
    for curve in curves:
        d = distances(curve.table)
        values = curve.values(quantity)
        errors = curve.table[quantity.error]
        size = np.where(np.abs(values) > errors, np.abs(values), math.nan)
        axes.plot(d, np.where(values > 0, size, math.nan), color=curve.colour)
        axes.plot(d, np.where(values < 0, size, math.nan), color=curve.colour, ls=ATTRACTIVE)
        axes.fill_between(d, size - errors, size + errors, color=curve.colour, alpha=0.2, lw=0)
        sizes += size[np.isfinite(size)].tolist()
    axes.plot([], color="k", label="repulsive")
    axes.plot([], color="k", ls=ATTRACTIVE, label="attractive")
    _draw_mean_field(axes, curves, quantity, size_only=True)
    axes.legend(loc="upper right")

    label = f"$|{quantity.symbol}|$  ({quantity.unit})"
    axes.set(xlabel=_distance_label(curves[0].table), ylabel=label, yscale="log")
    if sizes:
        # Show eight decades at most.
        axes.set_ylim(max(min(sizes), max(sizes) / 1e8) / 2, 3 * max(sizes))
    # Only a table for counterions alone has the limit of strong coupling.
    without_salt = all("strong_coupling" in curve.table for curve in curves)
    if without_salt:
        axes.set_xscale("log")
    else:
        axes.set_xlim(left=0)


def distances(table: Table) -> Array:
    """Return the distance between the walls in nm if the table has it, or else the width d."""
    for name in ("wall_separation_nm", "separation_nm"):
        if name in table:
            return table[name]
    return table["separation"]


def _distance_label(table: Table) -> str:
    """Name what :func:`distances` returns."""
    if "wall_separation_nm" in table:
        return "distance between the walls  (nm)"
    if "separation_nm" in table:
        return "$d$  (nm)"
    return r"$d/\mu$"


def _quantities(tables: Collection[Table]) -> list[PlottedQuantity]:
    """Choose the pressure and its integral, in laboratory units if every table has them."""
    if all(FORCE_OVER_RADIUS.value in table for table in tables):
        return [LAB_PRESSURE, FORCE_OVER_RADIUS]
    if all(FREE_ENERGY.value in table for table in tables):
        return [REDUCED_PRESSURE, FREE_ENERGY]
    return [REDUCED_PRESSURE]


def _draw_mean_field(
    axes: Axes, curves: Sequence[ForceLine], quantity: PlottedQuantity, *, size_only: bool = False
) -> None:
    """Dash Poisson-Boltzmann theory once for each table, unless that is the table's own closure."""
    tables = {
        id(curve.table): curve
        for curve in curves
        if not np.array_equal(curve.table[quantity.pb], curve.table[quantity.value])
    }
    for curve in tables.values():
        colour = curve.colour if len(tables) > 1 else PB["color"]
        style: Style = PB | {"color": colour, "label": None}
        values = curve.table[quantity.pb]
        axes.plot(distances(curve.table), np.abs(values) if size_only else values, **style)
    if tables:
        axes.plot([], **POISSON_BOLTZMANN)


def _mark_solves(axes: Axes, solved: Table, quantity: PlottedQuantity) -> None:
    """Mark each row: a dot if it met ``tol``, a ring if not, and a cross if it has no value."""
    d = distances(solved)
    values = solved[quantity.value]
    errors = solved[quantity.error]
    met = solved["converged"] == 1
    unsolved = np.isnan(solved["pressure"])
    missed = ~met & ~unsolved
    axes.errorbar(d[met], values[met], errors[met], color=COLOURS[0], **POINTS)
    if missed.any():
        style: Style = POINTS | {"color": "k", "mfc": "w", "markersize": 5, "label": "missed tol"}
        axes.errorbar(d[missed], values[missed], errors[missed], **style)
    if unsolved.any():
        axes.plot(d[unsolved], np.zeros(unsolved.sum()), "kx", label="no solution")


def _frame_well(axes: Axes, curves: Sequence[ForceLine], quantity: PlottedQuantity) -> None:
    """Fit the axes to the ions' wells and to any barrier, or to the repulsion if there is no well.

    The steep repulsion near contact may leave the frame, and so may an attraction that grows
    towards contact, as van der Waals's does.
    """
    ions_depth = 0.0  # of the deepest well that the ions alone make, beyond their error bars
    depth = 0.0  # of the lowest value drawn, which may include van der Waals attraction
    barrier = 0.0  # the highest local maximum
    top = 0.0  # the highest value drawn
    for curve in curves:
        ions = curve.table[quantity.value]
        values = curve.values(quantity)
        attracting = ions < -curve.table[quantity.error]
        ions_depth = _largest(-ions[attracting], at_least=ions_depth)
        depth = _largest(-values, at_least=depth)
        barrier = _largest(values[argrelmax(values)], at_least=barrier)
        top = _largest(values, at_least=top)
    if ions_depth and barrier and all(curve.lacks_well for curve in curves):
        depth = min(depth, 3 * barrier)
    elif ions_depth:
        depth = min(depth, 3 * ions_depth)
        top = max(barrier, min(top, 1.5 * depth))
    else:
        depth = min(depth, top)
    height = top + depth
    if not height:
        return
    axes.set_ylim(-depth - 0.08 * height, top + 0.08 * height)

    farthest = 0.0  # at which a curve still stands out from the axis
    for curve in curves:
        visible = np.abs(curve.values(quantity)) > 0.01 * height
        farthest = _largest(distances(curve.table)[visible], at_least=farthest)
    axes.set_xlim(0, 1.2 * farthest)


def _largest(values: Array, *, at_least: float) -> float:
    """Return the largest of the values that are not NaN. There may be none."""
    return float(np.nanmax(values, initial=at_least))


def _show_every_row(axes: Axes, solved: Table, quantity: PlottedQuantity) -> None:
    """Widen a panel to a few chosen separations, which no curve joins."""
    d = distances(solved)
    axes.plot(d, solved[quantity.pb], "+", color=PB["color"])
    axes.autoscale()
    if d.max() > 30 * d.min():
        axes.set_xscale("log")
