"""All that was solved for one pressure curve, and the columns in reduced units that follow."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import theory
from ...base.arrays import Array, Mask
from ...base.provenance import Document
from ...physics.system import System
from .interpolant import Interpolant, Samples
from .isotherm import Isotherm
from .mean_field import CounterionMeanField, MeanFieldCurve, SaltMeanField
from .span import Span
from .tails import CounterionTail, SaltTail, Tail

#: Separations that agree to this, relatively, are the same one after a conversion of units.
ROUND_OFF = 1e-12
#: Fewer solves than this are not interpolated, since a well could hide between them.
FEWEST_SOLVES = 8
#: A spline of high degree rings unless its knots crowd where the curve turns. So separations
#: that the user chose are joined by this degree.
DEGREE_FOR_REQUESTS = 3


class Point(NamedTuple):
    """What one slit gave. Its pressures are NaN if it has no solution."""

    separation: float
    converged: bool  #: whether it met ``tol``
    pressure: float = math.nan
    pressure_error: float = math.nan
    #: P once more, by the contact theorem and not at the midplane. Dielectric walls have none.
    contact_pressure: float = math.nan
    contact_pressure_error: float = math.nan


def interpolate(points: Sequence[Point], span: Span, name: str = "pressure") -> Interpolant | None:
    """Put a spline through one of the points' pressures, unless too few points have a value."""
    d = np.array([point.separation for point in points])
    values = np.array([getattr(point, name) for point in points])
    errors = np.array([getattr(point, f"{name}_error") for point in points])
    solved = np.isfinite(values)
    if solved.sum() < FEWEST_SOLVES:
        return None
    samples = Samples(d[solved], values[solved], errors[solved])
    return Interpolant(samples, span, unsolved=d[~solved].tolist())


@dataclass(frozen=True, eq=False)
class Solves:
    """The slits that were solved for two plates. Each list of points ascends in separation."""

    plate: System
    span: Span
    requested: Sequence[Point]  #: at the user's separations
    chosen: Sequence[Point]  #: at those that we chose for the whole curve; empty without one
    tail: Tail

    @cached_property
    def isotherm(self) -> Isotherm | None:
        """The whole curve with its integral, if that was solved."""
        pressure = interpolate(self.chosen, self.span)
        if pressure is None:
            return None
        return Isotherm(pressure, self.tail)

    @cached_property
    def pressure(self) -> Interpolant | None:
        """The pressure between the solves, unless there are too few of them."""
        if self.isotherm:
            return self.isotherm.pressure
        return interpolate(self._knots, self._span_of_knots)

    def usual_separations(self) -> Array:
        """Return the table's default separations: the user's, or else ours within the span."""
        if self.requested:
            return np.array([point.separation for point in self.requested])
        d = np.array([point.separation for point in self.chosen])
        return d[d <= self.span.high]

    def point_at(self, d: float) -> Point | None:
        """Find the slit that was solved at this very separation, if there is one."""
        for point in [*self.requested, *self.chosen]:
            if math.isclose(point.separation, d, rel_tol=ROUND_OFF):
                return point
        return None

    def interpolates(self, d: Array) -> Mask:
        """Say which separations lie from the first solved pressure to the last."""
        if self.pressure is None:
            return np.zeros(d.shape, dtype=bool)
        first, last = self.pressure.ends
        return (d >= first * (1 - ROUND_OFF)) & (d <= last * (1 + ROUND_OFF))

    def columns(self, d: Array) -> dict[str, Array]:
        """Make the table at any separations, without a new solve. What is not known is NaN."""
        table = {"separation": d} | self._pressures(d)
        converged = table.pop("converged")
        table["pb"] = self._mean_field.pressure(d)
        if not self.plate.reservoir:
            table["strong_coupling"] = np.asarray(theory.pressure_sc(d))
        if self.chosen:
            table |= self._free_energies(d)
        if self.plate.electrolyte.sized:  # each wall is a counterion's radius beyond the width d
            table["wall_separation"] = d + 2 * self.plate.electrolyte.radii[0]
        return table | {"converged": converged}

    def _pressures(self, d: Array) -> dict[str, Array]:
        """Take the solved pressures where there are any, and the splines' elsewhere."""
        splines = {"pressure": self.pressure}
        if not self.plate.wall.contrast:
            splines["contact_pressure"] = self._contact_pressure

        table = {}
        inside = self.interpolates(d)
        for name, spline in splines.items():
            values, errors = np.full((2, len(d)), math.nan)
            if spline:
                values[inside] = spline(d[inside])
                errors[inside] = spline.error(d[inside])
            table[name] = values
            table[f"{name}_error"] = errors
        table["converged"] = self._neighbours_converged(d)

        for row, separation in enumerate(d):
            point = self.point_at(separation)
            if point:
                for name, column in table.items():
                    column[row] = getattr(point, name)
        return table

    def _neighbours_converged(self, d: Array) -> Array:
        """Return 1 where the solves on both sides of d met ``tol``, and 0 elsewhere."""
        knots = [point.separation for point in self._knots]
        converged = np.array([point.converged for point in self._knots], dtype=int)
        above = np.searchsorted(knots, d)
        return converged.take(above - 1, mode="clip") * converged.take(above, mode="clip")

    def _free_energies(self, d: Array) -> dict[str, Array]:
        """Integrate our pressure, and Poisson-Boltzmann's, from each d to infinity."""
        values, errors = np.full((2, len(d)), math.nan)
        if self.isotherm:
            inside = self.interpolates(d)
            values[inside] = self.isotherm.free_energy(d[inside])
            errors[inside] = self.isotherm.free_energy_error(d[inside])
        return {
            "free_energy": values,
            "free_energy_error": errors,
            "pb_free_energy": self._mean_field.free_energy(d),
        }

    @property
    def _knots(self) -> Sequence[Point]:
        """The points that the splines go through."""
        return self.chosen or self.requested

    @property
    def _span_of_knots(self) -> Span:
        """The span, with a degree that suits those points."""
        if self.chosen:
            return self.span
        return replace(self.span, degree=DEGREE_FOR_REQUESTS)

    @cached_property
    def _contact_pressure(self) -> Interpolant | None:
        return interpolate(self._knots, self._span_of_knots, "contact_pressure")

    @cached_property
    def _mean_field(self) -> MeanFieldCurve:
        if self.plate.reservoir:
            return SaltMeanField(self.plate, narrowest=self._knots[0].separation)
        return CounterionMeanField()

    def to_dict(self) -> Document:
        """Collect what :meth:`from_dict` needs beside the plate, ready for JSON."""
        return {
            "requested": [_finite_fields(point._asdict()) for point in self.requested],
            "chosen": [_finite_fields(point._asdict()) for point in self.chosen],
            "span": _finite_fields(asdict(self.span)),
            "tail": asdict(self.tail),
        }

    @classmethod
    def from_dict(cls, plate: System, stored: Document) -> "Solves":
        """Rebuild what :meth:`to_dict` collected."""
        requested = [Point(**fields) for fields in stored["requested"]]
        chosen = [Point(**fields) for fields in stored["chosen"]]
        tail_class = SaltTail if plate.reservoir else CounterionTail
        return cls(plate, Span(**stored["span"]), requested, chosen, tail_class(**stored["tail"]))


def _finite_fields(fields: dict[str, float]) -> dict[str, float]:
    """Leave out NaN and infinity, which JSON cannot hold and which are those fields' defaults."""
    return {name: value for name, value in fields.items() if math.isfinite(value)}
