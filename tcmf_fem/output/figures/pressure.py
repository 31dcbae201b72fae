"""The picture of a pressure curve."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ... import theory
from ...base.atomic import PathName
from ...physics.physical import PhysicalSystem
from .style import COLOURS, PB, SC, Record, Units, canvas

PRESSURE = r"$P$  ($2\pi l_B\sigma^2 k_BT$)"


def draw_pressure(
    table: Record, about: Record, system: PhysicalSystem | None, path: PathName | None, ax: Any
) -> Figure:
    """Around zero, where attraction shows; and the free energy per area."""
    length, d, p = Units(system).length, table["separation"], table["pressure"]
    unit = system.pressure_pa / 1e6 if system else 1
    dense = np.geomspace(d[0] / 1.2, d[-1] * 1.2, 300)
    second = "force_over_radius_mn_per_m" if system else "free_energy"
    with canvas(path, 1 + (second in table), size=(4.9, 3.9), ax=ax) as (figure, panels):
        figure.suptitle(rf"Two plates at $\Xi$ = {about['xi']:.4g}, {about['closure']} closure")
        panels[0].plot(d * length, p * unit, "o-", ms=3, color=COLOURS[0], label="TCMF")
        panels[0].plot(dense * length, theory.pressure_pb(dense) * unit, **PB)
        panels[0].plot(dense * length, theory.pressure_sc(dense) * unit, **SC)
        low = min(1.3 * p.min(), -0.1)
        high = max(-1.5 * low, 0.8, 1.2 * p.min())
        panels[0].set(ylabel="$P$  (MPa)" if system else PRESSURE, ylim=(low * unit, high * unit))
        panels[0].legend()
        if second in table:
            panels[1].plot(d * length, table[second], "o-", ms=3, color=COLOURS[0])
            panels[1].set_ylabel(
                "$F/R$ of crossed cylinders  (mN/m)"
                if system
                else r"$\int_d^\infty P\,\mathrm{d}d'$"
            )
        for axes in panels:
            axes.axhline(0, color="0.6", lw=0.6)
            axes.set(xscale="log", xlabel="$d$  (nm)" if system else r"$d/\mu$")
    return figure if ax is None else ax.figure
