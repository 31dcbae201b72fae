"""The picture of a scaling collapse."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import theory
from ...base.atomic import PathName
from .style import LIMIT, canvas, series

SCALED_HEIGHT = r"$z/\Xi$"
H = r"$h = \Delta f/(\Xi f_1)$"

#: A function of u = z/Ξ at one coupling, or at None for the limit.
Scaled = Callable[[Any, float | None], Any]


def draw_collapse(
    couplings: Sequence[float],
    log_c0: Sequence[float],
    h: Scaled,
    h_error: Scaled,
    log_eta: Scaled,
    onset: float,
    path: PathName | None,
    ax: Any = None,
) -> Figure:
    with canvas(path, 3, ax=ax) as (figure, (force, eta, c0)):
        draw_h(force, couplings, h, h_error, onset)

        u = np.geomspace(1e-3, 100, 400)
        for k, xi in enumerate(couplings):
            eta.loglog(u, log_eta(u, xi), **series(k, xi))
        eta.plot(u, log_eta(u, None), **LIMIT)
        eta.set(xlabel=SCALED_HEIGHT, ylabel=r"ln $\eta$", xlim=u[[0, -1]])

        wide = np.geomspace(min(couplings) / 3, max(couplings) * 3, 50)
        c0.loglog(couplings, np.negative(log_c0), "o", label="TCMF")
        c0.plot(
            wide, -theory.free_energy_sheet(0, wide), **LIMIT | {"label": r"$(8/3\pi)\sqrt{\Xi}$"}
        )
        c0.set(xlabel=r"$\Xi$", ylabel=r"$-$ln $c_0$")
        c0.legend()
    return figure if ax is None else ax.figure


def draw_h(axes: Any, couplings: Sequence[float], h: Scaled, h_error: Scaled, onset: float) -> None:
    """h against z/Ξ, with a band for its error and a marker at z = onset · √Ξ."""
    u = np.geomspace(min(0.1 / math.sqrt(max(couplings)), 0.1), 100, 800)
    for k, xi in enumerate(couplings):
        y, error, marked = h(u, xi), h_error(u, xi), onset / math.sqrt(xi)
        (line,) = axes.semilogx(u, y, **series(k, xi))
        axes.fill_between(u, y - error, y + error, color=line.get_color(), alpha=0.3, lw=0)
        axes.plot(marked, h(marked, xi), "v", color=line.get_color(), mec="k", mew=0.5, ms=6)
    axes.plot(u, h(u, None), **LIMIT)
    axes.plot([], "v", color="w", mec="k", mew=0.5, ms=6, label=rf"$z = {onset:g}\sqrt{{\Xi}}$")
    axes.set(xlabel=SCALED_HEIGHT, ylabel=H, xlim=u[[0, -1]], ylim=(0, 1.05))
    axes.legend(loc="upper left")
