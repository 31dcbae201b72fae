"""All that was solved for one pressure curve, and the columns in reduced units that follow."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np

from ... import theory
from ...base.arrays import Array, Mask, NumberWithError
from ...base.errors import ConvergenceError
from ...base.provenance import Document
from ...physics.system import System
from .free_energy import FreeEnergy
from .interpolant import Interpolant
from .mean_field import SaltMeanField, counterion_free_energy
from .span import Span
from .tails import CounterionTail, SaltTail, Tail

#: Separations that agree to this, relatively, are the same one after a conversion of units.
ROUND_OFF = 1e-12
#: Fewer solves than this are not interpolated, since a well could hide between them.
FEWEST_SOLVES = 8
#: A spline of high degree rings unless its knots crowd where the curve turns. So separations
#: that the user chose are joined by this degree.
DEGREE_FOR_REQUESTS = 3


def result_names(plate: System) -> list[str]:
    """Name the results of a slit's profile that a curve keeps as columns."""
    of_each_wall = []
    if not plate.wall.contrast:  # the contact theorem holds only without images
        of_each_wall.append("contact_pressure")
    if plate.reservoir and plate.physical and plate.physical.sign:
        of_each_wall += ["surface_charge_e_per_nm2", "wall_potential_mv"]
    names = ["pressure", *of_each_wall]
    if len(plate.surfaces) == 2:
        names += [f"other_{name}" for name in of_each_wall]
    return names


@dataclass(frozen=True)
class SolvedSlit:
    """What the slit of one width gave."""

    separation: float
    converged: bool  #: whether it met ``tol``
    #: The pressure and other results, by the names of their columns; none without a solution.
    results: Mapping[str, NumberWithError] = field(default_factory=dict)
    #: Which mesher, assembly and cells ran. The curve stores these once, and not for each slit.
    methods: Mapping[str, str] = field(default_factory=dict)
    failure: ConvergenceError | None = None

    def result(self, name: str) -> NumberWithError:
        """Return one of the results, or NaN if the slit lacks it."""
        return self.results.get(name, NumberWithError(math.nan, math.nan))

    def to_dict(self) -> Document:
        """Collect the numbers, ready for JSON."""
        stored: Document = {"separation": self.separation, "converged": self.converged}
        for name, (value, error) in self.results.items():
            stored |= {name: value, f"{name}_error": error}
        return stored

    @classmethod
    def from_dict(cls, stored: Document) -> "SolvedSlit":
        """Rebuild what :meth:`to_dict` collected."""
        names = [name for name in stored if f"{name}_error" in stored]
        results = {name: NumberWithError(stored[name], stored[f"{name}_error"]) for name in names}
        return cls(stored["separation"], stored["converged"], results)


@dataclass(frozen=True, eq=False)
class CurveSolves:
    """The slits that were solved for two plates. Each list of them ascends in separation."""

    plate: System
    span: Span
    requested: Sequence[SolvedSlit]  #: at the user's separations
    chosen: Sequence[SolvedSlit]  #: at those that we chose for the whole curve; empty without one
    tail: Tail
    correlated: bool = True  #: False if the slits were solved in Poisson-Boltzmann theory

    @cached_property
    def pressure(self) -> Interpolant | None:
        """The pressure between the solves, unless there are too few of them."""
        return self._interpolant("pressure")

    @cached_property
    def free_energy(self) -> FreeEnergy | None:
        """The integral of the pressure, if the whole curve was solved."""
        if self.pressure is None or not self.chosen:
            return None
        return FreeEnergy(self.pressure, self.tail)

    def usual_separations(self) -> Array:
        """Return the table's default separations: the user's, or else ours within the span."""
        if self.requested:
            return _separations(self.requested)
        d = _separations(self.chosen)
        return d[d <= self.span.high]

    def slit_at(self, d: float) -> SolvedSlit | None:
        """Find the slit that was solved at this very separation, if there is one."""
        for slit in [*self.requested, *self.chosen]:
            if math.isclose(slit.separation, d, rel_tol=ROUND_OFF):
                return slit
        return None

    def spans(self, d: Array) -> Mask:
        """Say which separations lie from the first solved pressure to the last."""
        if self.pressure is None:
            return np.zeros(d.shape, dtype=bool)
        first, last = self.pressure.ends
        return (d >= first * (1 - ROUND_OFF)) & (d <= last * (1 + ROUND_OFF))

    def interpolates(self, d: Array) -> Mask:
        """Say which separations lie between solves that are close enough to be joined."""
        if self.pressure is None:
            return self.spans(d)
        return self.spans(d) & self.pressure.bridges(d)

    def columns(self, d: Array) -> dict[str, Array]:
        """Make the table at any separations, without a new solve. What is not known is NaN."""
        table = {"separation": d} | self._results(d)
        table["pb"] = self._pb_pressure(d, table["pressure"])
        if not self.plate.reservoir:
            table["strong_coupling"] = np.asarray(theory.pressure_sc(d))
        if self.chosen:
            table |= self._free_energies(d)
            table["pb_free_energy"] = self._pb_free_energy(d, table["free_energy"])
        if self.plate.electrolyte.sized:  # each wall is a counterion's radius beyond the width d
            table["wall_separation"] = d + 2 * self.plate.electrolyte.radii[0]
        return table | {"converged": self._converged(d)}

    def _results(self, d: Array) -> dict[str, Array]:
        """Take the slits' own results where one was solved, and the splines' elsewhere."""
        inside = self.interpolates(d)
        slits = [self.slit_at(separation) for separation in d]
        table = {}
        for name, spline in self._splines.items():
            values, errors = np.full((2, len(d)), math.nan)
            if spline:
                shift = self._shift_to_requested(name, spline, d[inside])
                values[inside] = spline(d[inside]) + shift
                errors[inside] = spline.error(d[inside]) + np.abs(shift)
            for row, slit in enumerate(slits):
                if slit:
                    values[row], errors[row] = slit.result(name)
            table[name] = values
            table[f"{name}_error"] = errors
        return table

    def _shift_to_requested(self, name: str, spline: Interpolant, d: Array) -> Array:
        """Return what must be added to a spline to take it through the user's separations too.

        Those are no knots of a whole curve, since a spline magnifies the errors of knots that
        crowd together, and since F/R would depend on them. The shift is linear between solves.
        """
        shifts = dict.fromkeys(spline.d, 0.0)
        for slit in self.requested:
            if name in slit.results:
                on_spline = float(spline(np.array(slit.separation)))
                shifts[slit.separation] = slit.result(name).value - on_spline
        solved = sorted(shifts)
        return np.interp(d, solved, [shifts[separation] for separation in solved])

    def _converged(self, d: Array) -> Array:
        """Return 1 where the solve at d, or else both of those around it, met ``tol``."""
        slits = in_order([*self.requested, *self.chosen])
        met = np.array([slit.converged for slit in slits], dtype=int)
        above = np.searchsorted(_separations(slits), d)
        converged = met.take(above - 1, mode="clip") * met.take(above, mode="clip")
        for row, separation in enumerate(d):
            if slit := self.slit_at(separation):
                converged[row] = slit.converged
        return converged

    def _free_energies(self, d: Array) -> dict[str, Array]:
        """Integrate the pressure from each d to infinity."""
        values, errors = np.full((2, len(d)), math.nan)
        if self.free_energy:
            inside = self.spans(d)
            values[inside] = self.free_energy(d[inside])
            errors[inside] = self.free_energy.error(d[inside])
        return {"free_energy": values, "free_energy_error": errors}

    def _pb_pressure(self, d: Array, ours: Array) -> Array:
        """Return the pressure of Poisson-Boltzmann theory, for the same walls and ions."""
        if not self.plate.reservoir:
            return np.asarray(theory.pressure_pb(d))
        return self._mean_field.pressure(d) if self.correlated else ours.copy()

    def _pb_free_energy(self, d: Array, ours: Array) -> Array:
        """Return the integral of that pressure from each d to infinity."""
        if not self.plate.reservoir:
            return counterion_free_energy(d)
        return self._mean_field.free_energy(d) if self.correlated else ours.copy()

    @property
    def _knots(self) -> Sequence[SolvedSlit]:
        """The slits that the splines go through."""
        return self.chosen or self.requested

    @cached_property
    def _splines(self) -> dict[str, Interpolant | None]:
        """The spline of each result that the table has."""
        _, *others = result_names(self.plate)
        return {"pressure": self.pressure} | {name: self._interpolant(name) for name in others}

    def _interpolant(self, name: str) -> Interpolant | None:
        """Join one of the slits' results by splines, unless too few of them have it."""
        values, errors = np.transpose([slit.result(name) for slit in self._knots])
        if np.isfinite(values).sum() < FEWEST_SOLVES:
            return None
        span = self.span
        if not self.chosen:
            span = replace(span, degree=DEGREE_FOR_REQUESTS, kinks=())
        return Interpolant(
            _separations(self._knots), values, errors, span, weighted="pressure" in name
        )

    @cached_property
    def _mean_field(self) -> SaltMeanField:
        return SaltMeanField(self.plate, narrowest=self._knots[0].separation)

    def to_dict(self) -> Document:
        """Collect what :meth:`from_dict` needs beside the plate, ready for JSON."""
        span = asdict(self.span)
        if not self.plate.reservoir:  # JSON cannot hold infinity
            del span["screening_length"]
        return {
            "requested": [slit.to_dict() for slit in self.requested],
            "chosen": [slit.to_dict() for slit in self.chosen],
            "span": span,
            "tail": asdict(self.tail),
        }

    @classmethod
    def from_dict(cls, plate: System, stored: Document, *, correlated: bool) -> "CurveSolves":
        """Rebuild what :meth:`to_dict` collected."""
        requested = [SolvedSlit.from_dict(each) for each in stored["requested"]]
        chosen = [SolvedSlit.from_dict(each) for each in stored["chosen"]]
        tail_class = SaltTail if plate.reservoir else CounterionTail
        span = Span(**{"cross_validated": False} | stored["span"])
        return cls(plate, span, requested, chosen, tail_class(**stored["tail"]), correlated)


def in_order(slits: Iterable[SolvedSlit]) -> list[SolvedSlit]:
    """Sort slits by their separation."""
    return sorted(slits, key=lambda slit: slit.separation)


def _separations(slits: Sequence[SolvedSlit]) -> Array:
    return np.array([slit.separation for slit in slits])
