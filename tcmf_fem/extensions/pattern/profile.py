"""What a profile gains over a pattern of charge: the density at every point, and its pictures."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base.arrays import Array, FloatOrArray, NumberWithError, coordinate, unwrap
from ...base.atomic import PathName, check_writable
from ...base.errors import InputError
from ...base.provenance import Document
from ...closures.interface import Record
from ...inputs.physical import check_units
from ...inputs.units import Length, Lengths
from ...output.summary import Summary, measured
from ...profiles.columns import columns, round_heights
from ...profiles.profile import Profile
from ...profiles.results import RESULTS
from ...profiles.summary import summarise
from ...solving.solution import Solution
from .closure import PatternClosure
from .density import PatternDensity
from .plate import PatternedPlate
from .rings import CAVEAT, PlaneAverage

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class PatternedProfile(Profile):
    """The profile of a :class:`PatternedPlate`.

    Its functions of the height are those of the density's mean over the plane. ``local_density``
    is the field itself, with x and y from a peak of the charge.
    """

    model: PatternedPlate

    def local_density(self, x: Lengths, y: Lengths, z: Lengths) -> FloatOrArray:
        """Return n at points whose coordinates broadcast together. Stripes run along y."""
        return unwrap(np.exp(self._density.local_log_density(*self._points(x, y, z))))

    def local_density_error(self, x: Lengths, y: Lengths, z: Lengths) -> FloatOrArray:
        """Return the error of n at those points."""
        *_, heights = self._points(x, y, z)
        relative = np.expm1(self._density.local_log_density_error(heights))
        return unwrap(self.local_density(x, y, z) * relative)

    def mean_potential(self, z: Lengths) -> FloatOrArray:
        """Return the mean of φ over the plane. The paper's closure keeps PB's."""
        return unwrap(self._density.mean_potential(self.model.heights(z)))

    @property
    def contact_residual_error(self) -> float:
        """The absolute error of ``contact_residual``."""
        return self._results["contact_residual"].error

    @property
    def self_force(self) -> float:
        """The mean force on an ion from the others, which equals ``contact_residual``."""
        return self._results["contact_residual"].value

    def solve(self, z0: Length, tol: float | None = None, **options: Any) -> Solution:
        """Find the ions around one at ``x0``, ``y0`` and ``z0``, in this profile's background."""
        return PatternClosure(self.closure).around(self._density, self.tol, z0, tol, options)

    def table(self, z: Lengths | None = None) -> dict[str, Array]:
        """Tabulate every function of the height, at ``z`` or at round heights."""
        if z is None:
            z = round_heights(self.model)
        table = self._curves(self.model.heights(z).ravel())
        if self.system:
            return self.system.with_physical_columns(table)
        return table

    def to_dict(self) -> Document:
        """Collect the inputs, results and diagnostics, ready for JSON."""
        about = super().to_dict() | {"contact_residual_error": self.contact_residual_error}
        if self.diagnostics.solves:
            about["approximation"] = CAVEAT
        return about

    def save_vtu(self, path: PathName, *, periods: int = 3, physical_units: bool = False) -> None:
        """Write the density in three dimensions for ParaView.

        Args:
            periods: How many the file holds along x and along y, from 1 to 10.
            physical_units: Use nm and mol/L; the profile needs a :func:`physical_system`.
        """
        from .export import export

        check_writable(path, [".vtu"])
        check_units(self.system, physical_units)
        export(self._density, self.closure, path, periods, self.system if physical_units else None)

    def _draw(
        self, path: PathName | None, ax: "Axes | None", data: dict[str, Array] | None
    ) -> "Figure":
        """Draw the map beside the mean profile. A comparison with data has the usual panels."""
        if data is not None:
            return super()._draw(path, ax, data)
        from .figure import draw_pattern

        return draw_pattern(self._density, self._curves, self.to_dict(), path, ax)

    def _curves(self, z: Array) -> dict[str, Array]:
        """Tabulate every function. Here the mean of φ is not the potential of the mean force."""
        pb = self.model.reference
        assert isinstance(pb, PlaneAverage)
        return columns(self._density, z, everything=True) | {
            "mean_potential": self._density.mean_potential(z),
            "pb_mean_potential": pb.mean_potential(z),
            "pb_enclosed_charge": pb.mean_potential(z, slope=True) / 2,
        }

    def _summary(self) -> Summary:
        others = dict(self._results)
        residual = measured(*others.pop("contact_residual"))
        summary = summarise(self.to_dict(), self._density, others)
        meaning = "of the contact theorem; 0 in an exact theory"
        summary.values.append(("contact_residual", residual, meaning))
        summary.notes = ["These are means over the plane; local_density(x, y, z) is the field."]
        if self.diagnostics.solves:
            summary.notes.append(CAVEAT)
        return summary

    def _points(self, x: Lengths, y: Lengths, z: Lengths) -> tuple[Array, ...]:
        """Read a user's points."""
        along_x = coordinate("x", self.model.length("x", x), signed=True)
        along_y = coordinate("y", self.model.length("y", y), signed=True)
        if not (np.isfinite(along_x).all() and np.isfinite(along_y).all()):
            raise InputError("x and y must be finite")
        heights = self.model.heights(z)
        try:
            return tuple(np.broadcast_arrays(along_x, along_y, heights))
        except ValueError:
            shapes = f"{along_x.shape}, {along_y.shape} and {heights.shape}"
            raise InputError(f"x, y and z do not broadcast: shapes {shapes}") from None

    def _result(self, name: str) -> NumberWithError:
        if name not in self._result_names:
            raise AttributeError(f"a pattern's profile in this closure has no {name}")
        return self._results[name]

    @property
    def _result_names(self) -> list[str]:
        return PatternClosure(self.closure).results(self.model)

    @cached_property
    def _results(self) -> dict[str, NumberWithError]:
        usual = [name for name in self._result_names if name != "contact_residual"]
        results = {name: RESULTS[name].compute(self._density) for name in usual}
        return results | {"contact_residual": self._density.contact_residual()}

    @cached_property
    def _density(self) -> PatternDensity:
        record = Record(self.heights, self.diagnostics, self._more)
        return PatternClosure(self.closure).density(self.model, record)
