"""The pressure curve of Poisson-Boltzmann (PB) theory, which stands beside ours in every table."""

import math
from functools import cached_property

import numpy as np

from ... import theory
from ...base.arrays import Array, gauss, sums_above
from ...base.legendre import PiecewiseSeries
from ...closures import poisson_boltzmann
from ...physics.system import System
from ...physics.systems import Slit
from .span import jumps

#: From this many Debye lengths on, P is one exponential to within about 1e-4 of itself.
DEBYE_LENGTHS = 20
#: Each panel is at most 1 wide in ln d. So many nodes then give P to about six digits.
NODES = 7


def counterion_free_energy(d: Array) -> Array:
    """Integrate the pressure P of counterions alone from d to infinity: P d + 2 ln(1 + P)."""
    pressure = np.asarray(theory.pressure_pb(d))
    return pressure * d + 2 * np.log1p(pressure)


class SaltMeanField:
    """PB theory in a reservoir, for separations from ``narrowest`` on.

    Far apart, P falls as exp(-d/λ), where λ is Debye's length. So P exp(d/λ) is interpolated by
    polynomials on panels in ln d, and is held constant beyond the last panel.
    """

    def __init__(self, plate: System, narrowest: float) -> None:
        self._plate = plate
        self._narrowest = narrowest
        self._debye_length = plate.electrolyte.debye_length

    def pressure(self, d: Array) -> Array:
        """Return P, less the reservoir's pressure."""
        return self._scaled_pressure(np.log(d)) * np.exp(-d / self._debye_length)

    def free_energy(self, d: Array) -> Array:
        """Return the integral of P from d to infinity. Beyond the last panel it is λP."""
        panel_edges = np.exp(self._scaled_pressure.edges)
        last = panel_edges[-1]
        within = np.minimum(d, last)
        edges = np.union1d(panel_edges, within)
        rule = gauss(edges, 2 * NODES)
        parts = np.sum(rule.weights * self.pressure(edges[:-1, None] + rule.offsets), axis=1)
        up_to_last = sums_above(parts)[np.searchsorted(edges, within)]
        return up_to_last + self._debye_length * self.pressure(np.maximum(d, last))

    @cached_property
    def _scaled_pressure(self) -> PiecewiseSeries:
        """Interpolate P exp(d/λ) as a function of ln d."""
        at_jumps = jumps(self._plate.electrolyte)
        widest = at_jumps.max(initial=self._narrowest) + DEBYE_LENGTHS * self._debye_length
        low, high = math.log(self._narrowest), math.log(widest)
        even = np.linspace(low, high, math.ceil(high - low) + 1)
        edges = np.union1d(even, np.log(at_jumps[at_jumps > self._narrowest]))
        if len(self._plate.surfaces) == 2:  # beside a neutral plate, P falls as exp(-2d/λ)
            in_the_tail = self._debye_length * np.arange(3, DEBYE_LENGTHS, 3)
            edges = np.union1d(edges, np.log(in_the_tail[in_the_tail > self._narrowest]))

        d = np.exp(edges[:-1, None] + gauss(edges, NODES).offsets)
        pressures = np.vectorize(self._solve, otypes=[float])(d)
        return PiecewiseSeries.through_gauss_nodes(
            edges, pressures * np.exp(d / self._debye_length)
        )

    def _solve(self, d: float) -> float:
        return poisson_boltzmann.pressure(self._plate.recast(Slit, separation=d))
