"""The picture of a profile: the density near and far, the force, and a fourth panel to suit."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import theory
from ...base.arrays import Array
from ...base.atomic import PathName
from ...base.provenance import Document
from ...inputs.physical import PhysicalSystem, signed_mv
from ...physics.system import System
from .style import (
    COLOURS,
    PB,
    POINTS,
    SC,
    Entries,
    Style,
    Tabulate,
    Units,
    canvas,
    figure_of,
    zero_line,
)
from .titles import set_title

#: Of a longer table of data, evenly spaced rows are drawn.
MOST_POINTS = 2000
#: The results that the heading quotes, with their symbols.
SYMBOLS = {
    "contact_density": "$n(0)$",
    "pressure": "$P$",
    "adsorbed": "adsorbed",
    "effective_charge": r"$Z_\mathrm{eff}$",
    "b": r"$b/\mu$",
    "log_c0": "ln $c_0$",
}


def draw_profile(
    tabulate: Tabulate,
    about: Document,
    model: System,
    last_height: float,
    path: PathName | None,
    ax: Axes | None = None,
    data: Entries | None = None,
) -> Figure:
    """Draw a profile, and a user's data on it if there are any.

    Args:
        tabulate: Gives the profile's columns at any heights.
        about: The profile's ``to_dict()``.
        model: Its system.
        last_height: Where its table ends, and so the panel of the tail.
        path: Where to save the figure.
        ax: A user's axes, to take the first panel.
        data: The table of a comparison. Its "density" is measured, and its "tcmf" computed.
    """
    if data is not None and not model.geometry.bounded:
        last_height = 5 + 2 * data["z"].max()
    near = tabulate(_heights_in_layer(model, about["contact_density"]))
    within_hole = tabulate(np.linspace(0, min(5 + 3 * math.sqrt(model.xi), _extent(model)), 500))
    far = tabulate(_heights_of_tail(model, last_height))
    units = Units(model.physical)

    with canvas(path, columns=2, rows=2, size=(4.8, 3.6), ax=ax) as (figure, panels):
        density_axes, force_axes, tail_axes, last_axes = panels
        set_title(figure, _heading(about), about)
        # The limit of strong coupling is known for one uniform plate with counterions alone.
        strong_limit = model.name == "plate" and not model.reservoir
        _draw_density(units, density_axes, near, about["closure"], strong_limit=strong_limit)
        _draw_force(units, force_axes, within_hole, strong_limit=strong_limit)
        _draw_tail(units, tail_axes, far)
        if data is not None:
            shown = _thinned(data)
            _draw_measured_density(units, density_axes, tail_axes, shown)
            _draw_measured_force(units, force_axes, shown)
            _draw_deviation(units, last_axes, shown, right=tail_axes.get_xlim()[1])
        elif model.reservoir and model.physical:
            _draw_potential(units, last_axes, far, model.physical, signed=bool(model.surfaces))
        elif "edge_density" in about:  # a sphere or a cylinder in a cell
            _draw_enclosed_charge(units, last_axes, far, body=model.name)
        else:
            _draw_errors(units, last_axes, far)
        density_axes.legend()
        for axes in (tail_axes, last_axes):  # hundreds of ticks are slow to draw
            axes.minorticks_off()
    return figure_of(density_axes)


def _extent(model: System) -> float:
    """Return the height beyond which there is nothing to show: a wall, or the reservoir."""
    if model.geometry.bounded:
        return model.top
    return 10 * (model.electrolyte.debye_length + model.electrolyte.radii.max())


def _heights_in_layer(model: System, contact_density: float) -> Array:
    """Choose heights that show the dense layer, or the whole of a narrow slit."""
    reach = 5.0
    if model.name == "slit" and model.top < 30:
        reach = model.top
    elif contact_density < 0.5:  # images have pushed the layer away from the wall
        reach += 0.3 * math.sqrt(model.xi)
    return np.linspace(0, min(reach, _extent(model)), 400)


def _heights_of_tail(model: System, last_height: float) -> Array:
    """Choose heights for the far panels: even for a slit or hard spheres, else logarithmic."""
    ions = model.electrolyte
    lowest = ions.contacts.min()  # smaller ions come closer than the counterions
    if model.name == "slit":
        return np.linspace(lowest, model.top - lowest, 900)
    if ions.sized:
        four_layers = 8 * ions.radii.max()
        beyond = 4 * ions.debye_length if model.reservoir else 10
        return np.linspace(lowest, min(last_height, four_layers + beyond), 900)
    return np.geomspace(min(1e-2, last_height / 100), last_height, 600)


def _heading(about: Document) -> str:
    """Quote Ξ, the closure and the main results, with no more digits than ``tol`` supports."""
    usual_digits = min(round(-math.log10(about["tol"])), 5)
    quoted = []
    for name, symbol in SYMBOLS.items():
        if about.get(name) is None:
            continue
        if name == "log_c0" and about["closure"] != "paper":  # the others have c₀ = 1
            continue
        digits = 3 if name in ("b", "effective_charge") else usual_digits
        quoted.append(f"{symbol} = {about[name]:#.{digits}g}".removesuffix("."))
    return rf"$\Xi$ = {about['xi']:.6g}, {about['closure']} closure:   " + ",   ".join(quoted)


def _thinned(data: Entries) -> Entries:
    """Sort a table by height, and keep about ``MOST_POINTS`` of its rows at most."""
    stride = 1 + len(data["z"]) // MOST_POINTS
    rows = np.argsort(data["z"])[::stride]
    return {name: column[rows] for name, column in data.items()}


def _scale(table: Entries) -> str:
    """Choose a logarithmic axis for heights that start above zero."""
    return "log" if table["z"][0] > 0 else "linear"


# Each panel is drawn from a table in reduced units, and converts it to those of the axes.


def _draw_density(
    units: Units, axes: Axes, table: Entries, closure: str, *, strong_limit: bool
) -> None:
    """Draw n(z) on linear axes."""
    _beside_pb(units, axes, table, "density", units.density, f"{closure} closure")
    if strong_limit:
        z = table["z"]
        axes.plot(z * units.length, theory.n_sc(z) * units.density, **SC)
    units.label(axes, units.n, ylim=(0, None))


def _draw_force(units: Units, axes: Axes, table: Entries, *, strong_limit: bool) -> None:
    """Draw f(z). PB's is 2 at the wall, and an image's endless repulsion is cut off."""
    length = units.length
    _beside_pb(units, axes, table, "force", 1 / length)
    if strong_limit:
        axes.axhline(1 / length, **SC)
    bottom = np.clip(table["force"].min(), -2.1, 0)
    top = max(2.05, 1.05 * table["force"].max())
    units.label(axes, units.f, ylim=(bottom / length, top / length))


def _draw_tail(units: Units, axes: Axes, table: Entries) -> None:
    """Draw log₁₀ of each species' density, since the density itself may underflow."""
    z = table["z"] * units.length
    unit_density = math.log10(units.density)
    counterions = table["log_density"] / math.log(10) + unit_density
    pb_counterions = _decades(units, table["pb_density"])
    axes.plot(z, counterions, color=COLOURS[0], label="counterions")
    axes.plot(z, pb_counterions, **PB)

    middle = len(z) // 2
    if "coions" in table:
        _other_species(units, axes, table)
        bottom, _ = axes.get_ylim()  # co-ions may be very scarce at the wall
        axes.set_ylim(bottom=max(bottom, counterions[middle] - 6))
    else:
        # Near a wall an image may empty the layer, which must not set the range.
        lowest = counterions[middle]
        if _scale(table) == "log":
            lowest = counterions[middle:].min()
        lowest = min(lowest, pb_counterions.min())
        highest = max(counterions.max(), unit_density)
        margin = 0.05 * (highest - lowest)
        axes.set_ylim(lowest - margin, highest + margin)

    ylabel = r"$\log_{10}$ (concentration in mol/L)" if units.system else r"$\log_{10} n$"
    units.label(axes, ylabel, xscale=_scale(table), xlim=(z[0], z[-1]))


def _draw_potential(
    units: Units, axes: Axes, table: Entries, physical: PhysicalSystem, *, signed: bool
) -> None:
    """Draw the mean potential, with its true sign or with that of a negative surface."""
    millivolts = physical.potential_mv
    ylabel = "mean potential  (mV)\nfor a negative surface"
    if signed:
        millivolts = signed_mv(physical)
        ylabel = "mean potential  (mV)"
    _beside_pb(units, axes, table, "mean_potential", millivolts)
    zero_line(axes)
    units.label(axes, ylabel, xscale=_scale(table))


def _draw_enclosed_charge(units: Units, axes: Axes, table: Entries, body: str) -> None:
    """Draw the fraction of a sphere's or cylinder's charge that is not yet screened."""
    _beside_pb(units, axes, table, "enclosed_charge", 1)
    units.label(axes, f"net charge within, over the {body}'s", xscale="log", ylim=(0, 1))


def _draw_errors(units: Units, axes: Axes, table: Entries) -> None:
    """Draw the estimated errors of n and f."""
    z = table["z"] * units.length
    axes.plot(z, table["log_density_error"], color=COLOURS[2], label="of $n$, relative")
    axes.plot(z, table["force_error"], "-.", color=COLOURS[1], label=r"of $f$, in $k_BT/\mu$")
    yscale = "log" if table["force_error"].any() else "linear"
    units.label(axes, "estimated error", xscale=_scale(table), yscale=yscale, xlim=(z[0], z[-1]))
    axes.legend()


def _draw_measured_density(units: Units, near: Axes, tail: Axes, data: Entries) -> None:
    """Add the measured densities to the linear panel, and the positive ones to the tail's."""
    z = data["z"] * units.length
    density = data["density"] * units.density
    error = _error_bars(data, "density") * units.density
    _points(near, z, density, error, label="data")
    near.set_ylim(0, max(near.get_ylim()[1], 1.05 * density.max()))

    positive = density > 0
    decades = np.log10(density[positive])
    decades_error = error[positive] / (density[positive] * math.log(10))
    _points(tail, z[positive], decades, decades_error)
    tail.set_ylim(bottom=min(tail.get_ylim()[0], decades.min(initial=0) - 0.3))


def _draw_measured_force(units: Units, axes: Axes, data: Entries) -> None:
    """Add the measured forces, if the data have any."""
    if "force" not in data:
        return
    length = units.length
    error = _error_bars(data, "force") / length
    _points(axes, data["z"] * length, data["force"] / length, error)


def _draw_deviation(units: Units, axes: Axes, data: Entries, right: float) -> None:
    """Draw the computed less the measured density, on an axis that ends at ``right``."""
    gap = (data["tcmf"] - data["density"]) * units.density
    error = _error_bars(data, "density") * units.density
    zero_line(axes)
    _points(axes, data["z"] * units.length, gap, error)
    axes.set_xscale("symlog", linthresh=units.length)
    ylabel = "theory less data  (mol/L)" if units.system else "theory less data"
    units.label(axes, ylabel, xlim=(0, right))


def _beside_pb(
    units: Units, axes: Axes, table: Entries, name: str, factor: float, label: str = ""
) -> None:
    """Draw one column and its Poisson-Boltzmann counterpart, both times a factor."""
    z = table["z"] * units.length
    axes.plot(z, table[name] * factor, color=COLOURS[0], label=label)
    axes.plot(z, table[f"pb_{name}"] * factor, **PB)
    axes.set_xlim(z[0], z[-1])


def _other_species(units: Units, axes: Axes, table: Entries) -> None:
    """Add the co-ions and any cations of the salt to the tail's panel, each beside PB's."""
    z = table["z"] * units.length
    for name, label, colour in [
        ("cations", "salt's cations", COLOURS[1]),
        ("coions", "co-ions", COLOURS[2]),
    ]:
        if table[name].any():
            dashed: Style = PB | {"color": colour, "label": None}
            axes.plot(z, _decades(units, table[name]), color=colour, label=label)
            axes.plot(z, _decades(units, table[f"pb_{name}"]), **dashed)
    axes.legend()


def _decades(units: Units, density: Array) -> Array:
    """Take log₁₀ of a density in the axes' unit. It is -∞ where a species cannot be."""
    with np.errstate(divide="ignore"):
        return np.log10(density * units.density)


def _error_bars(data: Entries, name: str) -> Array:
    """Return the errors of a measured column, or zeros if the data have none."""
    return np.abs(data.get(f"{name}_error", np.zeros_like(data[name])))


def _points(axes: Axes, x: Array, y: Array, error: Array, label: str | None = None) -> None:
    """Draw measured values with their error bars."""
    axes.errorbar(x, y, error, color=COLOURS[1], label=label, **POINTS)
