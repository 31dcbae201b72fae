"""The picture of the expansion at weak coupling. ``about`` is the expansion's ``to_dict()``."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...base.atomic import PathName
from ...base.provenance import Document
from .style import HEIGHT, LIMIT, Style, canvas, figure_of, series, zero_line
from .titles import set_title


def draw_expansion(about: Document, path: PathName | None, ax: Axes | None) -> Figure:
    """Draw f₁ and g with the finite elements' curves, and what is left of the force beyond f₁."""
    with canvas(path, 3, ax=ax) as (figure, (force, energy, remainder)):
        set_title(figure, "Weak coupling: finite elements and the first order", about)
        _draw_approach(force, about, "f1", "$f_1$")
        force.set_ylabel(r"$(f - f_\mathrm{PB})/\Xi$  ($k_BT/\mu$)")
        zero_line(force)
        _draw_approach(energy, about, "g", "$g$")
        energy.set_ylabel(r"$2\Delta F/\Xi$  ($k_BT$)")
        _draw_remainder(remainder, about)
    return figure_of(force)


def _marker(about: Document) -> Style:
    """Give each height a marker, if there are few."""
    return {"marker": "o"} if len(about["z"]) < 20 else {}


def _draw_approach(axes: Axes, about: Document, name: str, symbol: str) -> None:
    """Draw one closed form, over the curves that tend to it and the bands of their errors."""
    z = about["z"]
    for k, solved in enumerate(about["finite_elements"]):
        style = series(k, solved["xi"]) | _marker(about)
        values = np.array(solved[name])
        errors = np.array(solved[f"{name}_error"])
        axes.semilogx(z, values, **style)
        axes.fill_between(z, values - errors, values + errors, color=style["color"], alpha=0.3)
    closed_form: Style = (
        LIMIT | _marker(about) | {"label": f"{symbol}, closed form", "markersize": 2}
    )
    axes.plot(z, about[name], **closed_form)
    axes.set_xlabel(HEIGHT)
    axes.legend()


def _draw_remainder(axes: Axes, about: Document) -> None:
    """Draw each coupling's distance from f₁, above the largest numerical error of any."""
    z = about["z"]
    for k, solved in enumerate(about["finite_elements"]):
        remainder = np.abs(np.subtract(solved["f1"], about["f1"]))
        axes.loglog(z, remainder, **series(k, solved["xi"]), **_marker(about))
    errors = np.max([solved["f1_error"] for solved in about["finite_elements"]], axis=0)
    axes.plot(z, errors, color="0.6", linewidth=1, label="numerical error", **_marker(about))
    axes.set(xlabel=HEIGHT, ylabel=r"$|(f - f_\mathrm{PB})/\Xi - f_1|$  ($k_BT/\mu$)")
    axes.legend()
