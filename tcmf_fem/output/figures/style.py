"""One look for every figure."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from ...base.atomic import PICTURES, PathName, check_writable, replacing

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


@contextmanager
def canvas(
    path: PathName | None, columns: int, rows: int = 1, size: tuple[float, float] = (4.2, 3.4)
) -> Iterator[tuple[Figure, Any]]:
    """A figure and its panels, each of ``size`` inches; saved at the end if there is a path."""
    if path is not None:
        check_writable(path, PICTURES)
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure((size[0] * columns, size[1] * rows), layout="constrained")
        yield figure, figure.subplots(rows, columns, squeeze=False).ravel()
        if path is not None:
            with replacing(path) as scratch:
                figure.savefig(scratch, format=Path(path).suffix[1:].lower())


def series(k: int, xi: float) -> dict[str, Any]:
    """The k-th of a family of curves, told apart in colour and in black and white."""
    power = round(math.log10(xi))
    shown = f"10^{{{power}}}" if xi == 10.0**power and abs(power) > 1 else f"{xi:g}"
    dashes = ("-", (0, (5, 1.2)), (0, (5, 1, 1, 1)), (0, (2.5, 1)), (0, (1, 0.8)))
    return {"color": COLOURS[k % 6], "linestyle": dashes[k % 5], "label": rf"$\Xi = {shown}$"}


def second_axis(axes: Any, side: str, factor: float, label: str) -> None:
    """The same quantity in another unit, on the ``"top"`` or the ``"right"``."""
    add = axes.secondary_xaxis if side == "top" else axes.secondary_yaxis
    second = add(side, functions=(lambda x: x * factor, lambda x: x / factor))
    (second.set_xlabel if side == "top" else second.set_ylabel)(label)
