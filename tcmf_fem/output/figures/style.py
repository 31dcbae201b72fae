"""One look for every figure."""

import io
import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from ...base.atomic import PICTURES, PathName, check_writable, replacing
from ...physics.physical import PhysicalSystem

#: A result's ``to_dict()``, or the columns of its ``table()``.
Record = Mapping[str, Any]

#: The columns of a result at the heights that a figure asks for.
Tabulate = Callable[[Any], Record]

#: Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")

#: The two limits, wherever they are drawn.
PB: dict[str, Any] = {"color": "0.25", "linestyle": "--", "linewidth": 1, "label": "PB"}
SC: dict[str, Any] = PB | {"linestyle": ":", "linewidth": 1.3, "label": "strong coupling"}

LIMIT: dict[str, Any] = {"color": "k", "linewidth": 0.8, "label": r"$\Xi\to\infty$"}

#: Measured values with error bars.
POINTS: dict[str, Any] = {"linestyle": "", "marker": "o", "markersize": 3, "elinewidth": 0.8}

HEIGHT = r"$z/\mu$"
RADIUS = r"$r/\mu$"
FORCE = r"$f$  ($k_BT/\mu$)"
DENSITY = r"$n$  ($2\pi l_B\sigma^2$)"

_STYLE: dict[str, Any] = {
    "axes.prop_cycle": f"cycler(color={list(COLOURS)})",
    "axes.titlesize": 10,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "savefig.dpi": 160,
    "pdf.fonttype": 42,
}


class Inline(Figure):
    """A figure that a notebook shows once, though it is both returned and known to pyplot."""

    def _ipython_display_(self) -> None:
        from IPython.display import Image, display
        from matplotlib import pyplot

        known = self.canvas.manager is not None
        if known and "inline" not in matplotlib.get_backend():
            return  # an interactive backend shows it by itself
        self.savefig(picture := io.BytesIO(), format="png", dpi=100)
        display(Image(picture.getvalue()))
        if known:
            pyplot.close(self)


@contextmanager
def canvas(
    path: PathName | None,
    columns: int,
    rows: int = 1,
    size: tuple[float, float] = (4.2, 3.4),
    ax: Any = None,
) -> Iterator[tuple[Figure, Any]]:
    """A figure and its panels, each of ``size`` inches; saved at the end if there is a path.

    Without a path the figure is pyplot's, so that ``plt.show()`` shows it. ``ax`` takes the
    place of the first panel, and the others are then drawn where nobody sees them.
    """
    if path is not None:
        check_writable(path, PICTURES)
    inches = size[0] * columns, size[1] * rows
    shown = path is None and ax is None and threading.current_thread() is threading.main_thread()
    make: Any = Inline
    if shown:
        from matplotlib import pyplot

        make = partial(pyplot.figure, FigureClass=Inline)
    # A notebook's backend sets its options at the first figure. The style's end would undo that.
    figure = make(figsize=inches, dpi=100, facecolor="white", layout="constrained")
    with matplotlib.style.context(["default", _STYLE]):
        panels = figure.subplots(rows, columns, squeeze=False).ravel()
        panels[0] = panels[0] if ax is None else ax
        yield figure, panels
        if path is not None:
            with replacing(path) as scratch:
                panels[0].figure.savefig(scratch, format=Path(path).suffix[1:].lower())


class Units:
    """The factors and labels of the axes: nm and mol/L for a physical system."""

    def __init__(self, system: PhysicalSystem | None) -> None:
        self.system = system
        self.length = system.gouy_chapman_nm if system else 1.0
        self.name = "nm" if system else r"$\mu$"
        self.density = system.density_mol_per_l if system else 1.0
        self.z, self.r = ("$z$  (nm)", "$r$  (nm)") if system else (HEIGHT, RADIUS)
        self.f, self.n = (
            ("$f$  ($k_BT$/nm)", "concentration  (mol/L)") if system else (FORCE, DENSITY)
        )

    def label(self, axes: Any, ylabel: str, **more: Any) -> None:
        """Of a function of z. A physical system has z/μ along the top."""
        axes.set(xlabel=self.z, ylabel=ylabel, **more)
        if self.system:
            scales = (lambda x: x / self.length, lambda x: x * self.length)
            axes.secondary_xaxis("top", functions=scales).set_xlabel(HEIGHT)


#: The usual couplings keep one look in every figure: by the power of ten, a colour and dashes.
_LOOKS = {-1: 5, 0: 0, 1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 7}


def series(k: int, xi: float) -> dict[str, Any]:
    """The k-th of a family of curves, told apart in colour and in black and white."""
    power = round(math.log10(xi))
    whole = xi == 10.0**power
    shown = f"10^{{{power}}}" if whole and abs(power) > 1 else f"{xi:g}"
    dashes = ("-", (0, (5, 1.2)), (0, (5, 1, 1, 1)), (0, (2.5, 1)), (0, (1, 0.8)))
    look = _LOOKS[power] if whole and power in _LOOKS else 8 + k % 4
    colours = (*COLOURS, "#7B3294", "#8C510A", "#117733", "#332288", "#999933", "#882255")
    return {"color": colours[look], "linestyle": dashes[look % 5], "label": rf"$\Xi = {shown}$"}
