"""One look for every figure."""

import io
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias, cast

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation
from matplotlib.typing import ColorType

from ...base.arrays import Array
from ...base.atomic import PICTURES, PathName, check_writable, replacing
from ...inputs.physical import PhysicalSystem

#: A result's ``to_dict()``, or the columns of its ``table()``.
Entries: TypeAlias = Mapping[str, Any]
#: Columns by their names.
Table: TypeAlias = Mapping[str, Array]
#: A function that gives the columns of a result at the heights that a figure asks for.
Tabulate: TypeAlias = Callable[[Array], Entries]
#: Keywords for one of matplotlib's drawing calls.
Style: TypeAlias = dict[str, Any]

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")

#: Poisson-Boltzmann theory and the strong-coupling limit look the same wherever they are drawn.
PB: Style = {"color": "0.25", "linestyle": "--", "linewidth": 1, "label": "PB"}
SC: Style = PB | {"linestyle": ":", "linewidth": 1.3, "label": "strong coupling"}
#: The curve that a family approaches as the coupling grows.
LIMIT: Style = {"color": "k", "linewidth": 0.8, "label": r"$\Xi\to\infty$"}
#: Measured values with error bars.
POINTS: Style = {"linestyle": "", "marker": "o", "markersize": 3, "elinewidth": 0.8}

HEIGHT = r"$z/\mu$"
RADIUS = r"$r/\mu$"
FORCE = r"$f$  ($k_BT/\mu$)"
DENSITY = r"$n$  ($2\pi l_B\sigma^2$)"

_SETTINGS: Style = {
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.titlesize": 10,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "savefig.dpi": 160,
    "pdf.fonttype": 42,  # TrueType, which journals ask for
}


class Inline(Figure):
    """A figure that a notebook shows once, though it is both returned and known to pyplot."""

    def _ipython_display_(self) -> None:
        from IPython.display import Image, display
        from matplotlib import pyplot

        known_to_pyplot = self.canvas.manager is not None
        if known_to_pyplot and "inline" not in matplotlib.get_backend():
            return  # an interactive backend shows it by itself
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        display(Image(picture.getvalue()))
        if known_to_pyplot:
            pyplot.close(self)


@contextmanager
def canvas(
    path: PathName | None,
    columns: int,
    rows: int = 1,
    size: tuple[float, float] = (4.2, 3.4),
    ax: Axes | None = None,
) -> Iterator[tuple[Figure, Any]]:
    """Make a figure with panels of ``size`` inches, and save it at the end if there is a path.

    It yields the figure and an array of its panels, row by row, much as ``plt.subplots`` does.
    Without a path the figure is pyplot's, so that ``plt.show()`` shows it. ``ax`` takes the
    place of the first panel, and the others are then drawn where nobody sees them.
    """
    if path is not None:
        check_writable(path, PICTURES)
    width, height = size
    # A notebook's backend sets its options at the first figure, and leaving the style's context
    # would undo them. So the figure is made outside that context.
    figure = _new_figure(width * columns, height * rows, shown=path is None and ax is None)
    with matplotlib.style.context(["default", _SETTINGS]):
        panels = figure.subplots(rows, columns, squeeze=False).ravel()
        if ax is not None:
            panels[0] = ax
        yield figure, panels
        for axes in figure.axes:
            _label_decades_in_plain_text(axes)
        if path is not None:
            picture_format = Path(path).suffix.removeprefix(".").lower()
            with replacing(path) as scratch:
                figure_of(panels[0]).savefig(scratch, format=picture_format)


def _label_decades_in_plain_text(axes: Axes) -> None:
    """Label logarithmic axes without typeset formulas, which take most of a figure's time."""
    for axis in (axes.xaxis, axes.yaxis):
        is_default = isinstance(axis.get_major_formatter(), LogFormatterSciNotation)
        if is_default and axis.get_scale() == "log":
            axis.set_major_formatter(lambda tick, _: _as_power_of_ten(tick))


def _as_power_of_ten(x: float) -> str:
    """Write 0.001 as 10⁻³. A number that is no power of ten keeps its digits."""
    power = round(math.log10(x)) if x > 0 else 0
    if not math.isclose(x, 10.0**power):
        return f"{x:g}"
    return "10" + str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def figure_of(first_panel: Axes) -> Figure:
    """Return the figure that the user sees, which is their own if they gave an ``ax``."""
    parent = first_panel.figure  # may be a subfigure, which cannot be saved
    return cast(Figure, parent.figure)


def _new_figure(width: float, height: float, *, shown: bool) -> Figure:
    """Make an empty figure. pyplot knows it if it is to be ``shown`` from the main thread."""
    options: Style = {
        "figsize": (width, height),
        "dpi": 100,
        "facecolor": "white",
        "layout": "constrained",
    }
    if shown and threading.current_thread() is threading.main_thread():
        from matplotlib import pyplot

        return pyplot.figure(FigureClass=Inline, **options)
    return Inline(**options)


def zero_line(axes: Axes) -> None:
    """Draw a faint line at y = 0."""
    axes.axhline(0, color="0.6", lw=0.6)


def shades(count: int) -> list[ColorType]:
    """Pick colours from dark to light. The palest end of the colour map is left out."""
    return list(matplotlib.colormaps["viridis"](np.linspace(0, 0.88, count)))


class Units:
    """The factors and labels of the axes: nm and mol/L for a physical system, or else reduced.

    A reduced length or density is multiplied by ``length`` or ``density``, and ``name`` is the
    unit of length. ``z``, ``r``, ``f`` and ``n`` are the labels of those quantities' axes.
    """

    def __init__(self, system: PhysicalSystem | None) -> None:
        self.system = system
        if system:
            self.length = system.gouy_chapman_nm
            self.density = system.density_mol_per_l
            self.name = "nm"
            self.z = "$z$  (nm)"
            self.r = "$r$  (nm)"
            self.f = "$f$  ($k_BT$/nm)"
            self.n = "concentration  (mol/L)"
        else:
            self.length = 1.0
            self.density = 1.0
            self.name = r"$\mu$"
            self.z = HEIGHT
            self.r = RADIUS
            self.f = FORCE
            self.n = DENSITY

    def label(self, axes: Axes, ylabel: str, **settings: object) -> None:
        """Label a panel that shows a function of z. A physical system has z/μ along the top."""
        axes.set(xlabel=self.z, ylabel=ylabel, **settings)
        if self.system:
            to_reduced_and_back = (lambda z: z / self.length, lambda z: z * self.length)
            axes.secondary_xaxis("top", functions=to_reduced_and_back).set_xlabel(HEIGHT)


#: The powers of ten that figures often show as couplings. Each keeps one look in every figure.
_USUAL_POWERS = (0, 1, 2, 3, 4, -1, 5, 6)
#: The colours of those couplings in order, and then four for any others.
_SERIES_COLOURS = (*COLOURS, "#7B3294", "#8C510A", "#117733", "#332288", "#999933", "#882255")
_DASHES = ("-", (0, (5, 1.2)), (0, (5, 1, 1, 1)), (0, (2.5, 1)), (0, (1, 0.8)))


def series(k: int, xi: float) -> Style:
    """Style the k-th curve of a family in Ξ, so that it stands out in black and white too."""
    power = round(math.log10(xi))
    is_power_of_ten = xi == 10.0**power
    if is_power_of_ten and power in _USUAL_POWERS:
        look = _USUAL_POWERS.index(power)
    else:
        spare_looks = len(_SERIES_COLOURS) - len(_USUAL_POWERS)
        look = len(_USUAL_POWERS) + k % spare_looks

    coupling = f"{xi:g}"
    if is_power_of_ten and abs(power) > 1:
        coupling = f"10^{{{power}}}"
    return {
        "color": _SERIES_COLOURS[look],
        "linestyle": _DASHES[look % len(_DASHES)],
        "label": rf"$\Xi = {coupling}$",
    }
