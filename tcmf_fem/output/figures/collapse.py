"""The picture of how the forces at different couplings fall onto one scaled curve.

The scaled force is h = Δf/(Ξ f₁), where Ξ f₁ is the excess force to first order in Ξ. The scaled
density η and its prefactor c₀ are defined by n = c₀ η/(1 + z)². At large Ξ, h and η depend on
u = z/Ξ alone, from the height z = onset · √Ξ on.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ... import theory
from ...base.arrays import FloatOrArray
from ...base.atomic import PathName
from ...base.provenance import Document
from ..summary import changed_equation
from .style import LIMIT, Style, canvas, figure_of, series
from .titles import set_title

SCALED_HEIGHT = r"$z/\Xi$"
H = r"$h = \Delta f/(\Xi f_1)$"
_ONSET_MARKER: Style = {"marker": "v", "linestyle": "", "mec": "k", "mew": 0.5, "ms": 6}

#: A function of u = z/Ξ at one coupling, or at None for the limit.
ScaledFunction = Callable[[FloatOrArray, float | None], FloatOrArray]


def draw_collapse(
    about: Document,
    h: ScaledFunction,
    h_error: ScaledFunction,
    log_eta: ScaledFunction,
    onset: float,
    path: PathName | None,
    ax: Axes | None,
) -> Figure:
    """Draw the scaled force, the scaled density, and the density's prefactor c₀."""
    couplings = about["xi"]
    heading = "The scaling law far from the plate, paper closure"
    if changed_equation(about):
        heading += "; $f_1$ and the limits are those of the paper's equation"
    with canvas(path, 3, ax=ax) as (figure, (force, density, prefactor)):
        set_title(figure, heading, about)
        draw_h(force, couplings, h, h_error, onset)
        _draw_log_eta(density, couplings, log_eta)
        _draw_log_c0(prefactor, couplings, about["log_c0"])
        if changed_equation(about):  # its curves may have any size and sign
            force.autoscale(axis="y")
            density.set_yscale("symlog", linthresh=0.01)
            prefactor.set_yscale("linear")
    return figure_of(force)


def draw_h(
    axes: Axes,
    couplings: Sequence[float],
    h: ScaledFunction,
    h_error: ScaledFunction,
    onset: float,
) -> None:
    """Draw h against z/Ξ, with a band for its error and a marker at z = onset · √Ξ."""
    lowest_u = min(0.1 / math.sqrt(max(couplings)), 0.1)
    u = np.geomspace(lowest_u, 100, 800)
    for k, xi in enumerate(couplings):
        style = series(k, xi)
        values = h(u, xi)
        errors = h_error(u, xi)
        axes.semilogx(u, values, **style)
        axes.fill_between(
            u, values - errors, values + errors, color=style["color"], alpha=0.3, lw=0
        )
        u_at_onset = onset / math.sqrt(xi)
        axes.plot(u_at_onset, h(u_at_onset, xi), color=style["color"], **_ONSET_MARKER)
    axes.plot(u, h(u, None), **LIMIT)
    axes.plot([], color="w", label=rf"$z = {onset:g}\sqrt{{\Xi}}$", **_ONSET_MARKER)
    axes.set(xlabel=SCALED_HEIGHT, ylabel=H, xlim=(u[0], u[-1]), ylim=(0, 1.05))
    axes.legend(loc="upper left")


def _draw_log_eta(axes: Axes, couplings: Sequence[float], log_eta: ScaledFunction) -> None:
    """Draw ln η against z/Ξ."""
    u = np.geomspace(1e-3, 100, 400)
    for k, xi in enumerate(couplings):
        axes.loglog(u, log_eta(u, xi), **series(k, xi))
    axes.plot(u, log_eta(u, None), **LIMIT)
    axes.set(xlabel=SCALED_HEIGHT, ylabel=r"ln $\eta$", xlim=(u[0], u[-1]))


def _draw_log_c0(axes: Axes, couplings: Sequence[float], log_c0: Sequence[float]) -> None:
    """Draw -ln c₀ against Ξ, beside its limit, an ion's binding energy at a conducting sheet."""
    axes.loglog(couplings, np.negative(log_c0), "o", label="TCMF")
    xi = np.geomspace(min(couplings) / 3, max(couplings) * 3, 50)
    binding = -theory.free_energy_sheet(0, xi)
    style: Style = LIMIT | {"label": r"$(8/3\pi)\sqrt{\Xi}$"}
    axes.plot(xi, binding, **style)
    axes.set(xlabel=r"$\Xi$", ylabel=r"$-$ln $c_0$")
    axes.legend()
