"""The picture of a scaling collapse."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .. import theory
from ..files.atomic import PathName
from ..studies.collapse import ONSET, Collapse
from .style import LIMIT, canvas, series

SCALED_HEIGHT = r"$z/\Xi$"
H = r"$h = \Delta f/(\Xi f_1)$"


def draw_collapse(result: Collapse, path: PathName | None) -> Figure:
    with canvas(path, 3) as (figure, (h, eta, c0)):
        draw_h(h, result)

        u = np.geomspace(1e-3, 100, 400)
        for k, xi in enumerate(result.xi):
            eta.loglog(u, result.log_eta(u, xi), **series(k, xi))
        eta.plot(u, result.log_eta(u), **LIMIT)
        eta.set(xlabel=SCALED_HEIGHT, ylabel=r"ln $\eta$", xlim=u[[0, -1]])

        wide = np.geomspace(min(result.xi) / 3, max(result.xi) * 3, 50)
        c0.loglog(result.xi, [-p.log_c0 for p in result.profiles], "o", label="TCMF")
        c0.plot(
            wide, -theory.free_energy_sheet(0, wide), **LIMIT | {"label": r"$(8/3\pi)\sqrt{\Xi}$"}
        )
        c0.set(xlabel=r"$\Xi$", ylabel=r"$-$ln $c_0$")
        c0.legend()
    return figure


def draw_h(axes: Any, result: Collapse) -> None:
    """h against z/Ξ, with a band for its error and a marker at z = 1.5 √Ξ."""
    u = np.geomspace(min(0.1 / math.sqrt(max(result.xi)), 0.1), 100, 800)
    for k, xi in enumerate(result.xi):
        h, error, onset = result.h(u, xi), result.h_error(u, xi), ONSET / math.sqrt(xi)
        (line,) = axes.semilogx(u, h, **series(k, xi))
        axes.fill_between(u, h - error, h + error, color=line.get_color(), alpha=0.3, lw=0)
        axes.plot(onset, result.h(onset, xi), "v", color=line.get_color(), mec="k", mew=0.5, ms=6)
    axes.plot(u, result.h(u), **LIMIT)
    axes.plot([], "v", color="w", mec="k", mew=0.5, ms=6, label=r"$z = 1.5\sqrt{\Xi}$")
    axes.set(xlabel=SCALED_HEIGHT, ylabel=H, xlim=u[[0, -1]], ylim=(0, 1.05))
    axes.legend(loc="upper left")
