"""The densities of the HNC closure, with errors from the differences between resolutions.

Each source of error has a comparison: two solutions that differ only in that source. The error of
any quantity is the sum, over the comparisons, of a multiple of its change. What is left of the
iteration and the tail above one plate add to that.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, FloatOrArray, NumberWithError
from ...closures.density import Density
from ...closures.interface import Heights, Record
from ...physics.system import System
from .excess import Excess
from .panels import COUNTERIONS
from .solution import PairSolution

#: An error is this many times the change between two levels of the heights.
SAFETY = 2
#: The grid in r needs a wider margin. Its coarser level is the one that is kept, and it converges
#: less steadily, since the edge of an ion's core falls anywhere between its points.
LATERAL_SAFETY = 3
#: The iteration's last residual may cause errors this many times as large.
AMPLIFICATION = 10
#: Changes are sampled at these fractions of each panel's width. The ends stay just inside it.
PROBES = np.linspace(1e-9, 1 - 1e-9, 13)
#: Far apart, the pressure is a small difference of terms at the midplane. Then ``tol`` is relative
#: to this many times their sum, in place of the highest density.
MIDPLANE_TERMS = 5


class TwoResolutions(NamedTuple):
    """Two solutions whose difference measures one source of error."""

    coarse: Excess
    fine: Excess
    safety: float

    def error_of(self, quantity: Callable[[Excess], FloatOrArray]) -> Array:
        """Estimate this source's error in a quantity, from how much the two solutions differ."""
        return self.safety * np.abs(quantity(self.fine) - quantity(self.coarse))


class HncDensity(Density):
    """The density of the best solution, with the errors that the comparisons show.

    Args:
        best: The solution whose values are reported.
        comparisons: One for each source of error.
        residual: The iteration ended once an iteration changed no unknown by more than this.
        repulsion_floor: The least error of the repulsion across a slit, going by coarser solutions.
        count_tail: Whether the errors include that from ending the panels above one plate.
    """

    #: A file of that format keeps the error bars that it was saved with.
    _is_of_format_3 = False

    def __init__(
        self,
        best: Excess,
        comparisons: Sequence[TwoResolutions],
        residual: float,
        repulsion_floor: float = 0.0,
        *,
        count_tail: bool = True,
    ) -> None:
        super().__init__(best.system, best, best.layer)
        self.best = best
        self.comparisons = comparisons
        self.repulsion_floor = repulsion_floor
        self._count_tail = count_tail
        #: No error of ln n or φ is below those of the iteration and of Poisson's equation.
        self._floor += AMPLIFICATION * residual
        #: The heights at which solutions are compared, as [panel, probe].
        self._probes = best.edges[:-1, None] + np.diff(best.edges)[:, None] * PROBES
        if not math.isnan(best.layer.b):  # counterions alone, above one plate
            self.b_error = self._error_of_b()
        #: The pair functions, once ``p.solve`` has needed them.
        self.solved: PairSolution | None = None

    @classmethod
    def from_record(
        cls, flat: System, record: Record, system: System | None = None, kind: type[Excess] = Excess
    ) -> "HncDensity":
        """Rebuild the density from what the closure stored for a plate or slit.

        With another ``system``, the flat wall's μ acts in the mean potential of that geometry.
        ``kind`` may be a subclass that adapts μ to it.
        """
        comparisons = []
        # These compare the panels in z and the grids in r. Formats up to 3 have only the first.
        for source, safety in [("resolutions", SAFETY), ("lateral", LATERAL_SAFETY)]:
            if source in record.more:
                coarse, fine = (kind(flat, stored, system) for stored in record.more[source])
                comparisons.append(TwoResolutions(coarse, fine, safety))
        best = comparisons[0].fine
        for shifted in flat.within_errors():  # the error of each wall's law is one more source
            comparisons.append(TwoResolutions(kind(shifted, best.stored), best, safety=1))
        repulsion_floor = record.more.get("repulsion_floor", 0.0)
        density = cls(best, comparisons, record.more["residual"], repulsion_floor)
        density._is_of_format_3 = "lateral" not in record.more
        return density

    def tabulated(self, z: Array) -> Heights:
        """Tabulate the counterions' μ and its slope, with their errors."""
        return Heights(
            z=z,
            excess_force=self.best.excess_force(z),
            force_error=self.force_error(z),
            excess_free_energy=self.best.excess_free_energy(z),
            free_energy_error=self.free_energy_error(z),
        )

    def log_densities_error(self, z: Array) -> Array:
        """Return the error of ln n for every species, as [species, ...]."""
        return self._on_panels(self._log_errors, z) + self._floor + self._tail_error(z)

    def potential_error(self, z: Array) -> Array:
        """Return the error of the mean potential φ."""
        return self._on_panels(self._potential_errors, z) + self._floor + self._tail_error(z)

    def slope_error(self, z: Array) -> Array:
        """Return the error of dφ/dz: its own change, and that of φ over a screening length."""
        errors = self._errors_of(lambda excess: excess.layer.slope(self._probes))
        change = np.where(z <= self.best.top, self._on_panels(errors, z), 0)
        return change + self.potential_error(z) * self._screening(z)

    def force_error(self, z: Array) -> Array:
        """Return the error of the force d(μ + φ)/dz on a counterion."""
        probes = self._probes.clip(0, self.system.top)  # smaller ions come closer to the walls
        errors = self._errors_of(lambda x: x.excess_force(probes) + x.layer.slope(probes))
        inside = self._on_panels(errors + self._floor / np.diff(self.best.edges), z)
        near = self._folded(z)
        tail = self.best.tail
        beyond = tail.relative_error * np.abs(tail.excess_force(np.maximum(near, self.best.top)))
        return self.slope_error(z) + np.where(near <= self.best.top, inside, beyond)

    @property
    def bulk_pressure(self) -> float:
        """The reservoir's osmotic pressure, with its correlations."""
        return self.best.bulk_pressure

    def pressure(self) -> NumberWithError:
        """Return Σ n - φ'²/4 at the midplane plus the repulsion across it, less the reservoir's P.

        Each part has an error of its own, so that they cannot cancel by chance. The repulsion is
        a single number, whose change may itself be small by chance.
        """
        midplane = np.array(self.system.top / 2)
        n = np.exp(self.layer.log_densities(midplane))
        log_errors = self.log_densities_error(midplane)
        compared = float(self._compared(lambda excess: excess.repulsion))
        from_densities = self._force_across * self._relative_error(n, log_errors)
        error = n @ log_errors + max(compared, self.repulsion_floor) + from_densities
        pressure = n.sum() + self.best.repulsion
        if self.system.geometry.unequal:  # equal plates have no field here
            stress = _midplane_stress(self.best)
            pressure -= stress
            error += self._compared(_midplane_stress)
            error += 2 * stress * self._floor
        return NumberWithError(float(pressure), float(error))

    def wall_charge_errors(self) -> Array:
        """Add what the comparisons show in the charges of regulated walls."""
        return super().wall_charge_errors() + self._compared(
            lambda x: np.array(x.layer.wall_charges)
        )

    def _relative_error(self, n: Array, log_errors: Array) -> float:
        """Average the species' errors of ln n by their densities, so that absent ones drop out."""
        if self._is_of_format_3:
            return float(log_errors.max())
        return float(np.average(log_errors, weights=n + np.finfo(float).tiny))

    @cached_property
    def reached(self) -> float:
        """The tightest ``tol`` that the errors meet. docs/method.md says what it bounds."""
        n = np.exp(self.layer.log_densities(self._probes))
        highest = n.max()
        fractions = [(n * self.log_densities_error(self._probes)).max() / highest]
        if self.system.reservoir:
            kt_per_e = 1 / np.abs(self.system.electrolyte.charges).min()  # the least charge is e
            scale = kt_per_e + np.abs(self.layer.potential(self._probes)).max()
            fractions.append(self.potential_error(self._probes).max() / scale)
        if self.system.geometry.bounded:
            midplane = np.array(self.system.top / 2)
            terms = np.exp(self.layer.log_densities(midplane)).sum() + self._force_across
            stress = _midplane_stress(self.best)
            # 1 is the contact density of counterions at a plain plate. Between opposite plates,
            # Maxwell's stress may far exceed every density.
            dense = max(highest, stress, 1)
            scale = min(dense, MIDPLANE_TERMS * (terms + stress))
            fractions.append(self.pressure().error / scale)
        return float(max(fractions))

    @property
    def _force_across(self) -> float:
        """The size of the force across the midplane, before the reservoir's pressure is taken."""
        return abs(self.best.repulsion + self.bulk_pressure)

    @cached_property
    def _log_errors(self) -> Array:
        """The error of ln n from the comparisons, as [species, panel]."""
        absent = -600  # below this ln n, a change does not count
        return self._errors_of(lambda x: x.layer.log_densities(self._probes).clip(absent))

    @cached_property
    def _potential_errors(self) -> Array:
        """The error of φ from the comparisons, on each panel."""
        return self._errors_of(lambda excess: excess.layer.potential(self._probes))

    def _error_of_b(self) -> float:
        """Bound the error of b in n → 1/(z + b)².

        Beside its own change, the length z + b takes half the relative error of n at the top. An
        error of μ at the height z moves b by about z times as much, and in the tail z |μ| < Ξ.
        """
        compared = float(self._compared(lambda excess: excess.layer.b))
        relative = float(self._log_errors[COUNTERIONS, -1] / 2 + self._floor)
        from_tail = self.best.tail.relative_error * self.system.xi
        return compared + abs(self.best.layer.b) * relative + from_tail

    def _tail_error(self, z: Array) -> Array:
        """Bound the error of μ from its continuation above the top of one plate's solution.

        That is the tail's own error, plus its mismatch with the solution at the top. Its effect
        is taken to fall in proportion to the height, towards the wall.
        """
        if self.system.geometry.bounded or not self._count_tail:
            return np.zeros(z.shape)
        top = np.array(self.best.top)
        tail = self.best.tail
        continued = tail.excess_free_energy(top)
        mismatch = abs(self.best.excess_free_energy(top) - continued)
        return SAFETY * (tail.relative_error * abs(continued) + mismatch) * np.clip(z / top, 0, 1)

    def _compared(self, quantity: Callable[[Excess], FloatOrArray]) -> Array:
        """Add up the errors that all comparisons show in a quantity."""
        return np.sum([comparison.error_of(quantity) for comparison in self.comparisons], axis=0)

    def _errors_of(self, at_probes: Callable[[Excess], Array]) -> Array:
        """Turn a function at the probes, as [..., panel, probe], into its error on each panel.

        A change may vanish by chance, so half of that on a neighbouring panel counts as well.
        """
        own = self._compared(at_probes).max(axis=-1)
        neighbours = np.zeros(own.shape)
        neighbours[..., :-1] = own[..., 1:]
        neighbours[..., 1:] = np.maximum(neighbours[..., 1:], own[..., :-1])
        return np.maximum(own, neighbours / 2)

    def _on_panels(self, values: Array, z: Array) -> Array:
        """Look up values [..., panel] at heights. The last panel's holds beyond it too."""
        return values[..., np.searchsorted(self.best.edges[1:-1], self._folded(z))]


def _midplane_stress(excess: Excess) -> float:
    """Return Maxwell's stress φ'²/4 at the midplane of a slit."""
    midplane = np.array(excess.system.top / 2)
    return float(excess.layer.slope(midplane)) ** 2 / 4
