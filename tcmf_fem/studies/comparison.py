"""How far the theory, and its two limits, lie from measured densities."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import theory
from ..base.arrays import Array, frozen, gauss
from ..base.atomic import PathName
from ..base.errors import InputError
from ..montecarlo.simulation import Simulation, restore_simulation
from ..output.documents import read_document
from ..output.result import Shown
from ..output.summary import Summary
from ..output.tables import flattened
from ..physics.system import System
from ..physics.units import Length
from ..profiles.profile import Profile
from ..tables.checks import plausible, within
from ..tables.measurements import Measurements, Reading

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Deviation:
    """Of one model from the data, in reduced units."""

    largest: float  #: model less data, where that is largest in size
    at_z: float
    rms: float
    chi2_per_point: float | None  #: over the points that have an error


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    profile: Profile = field(repr=False)
    data: Measurements = field(repr=False)

    @property
    def deviations(self) -> dict[str, Deviation]:
        """Of ``"tcmf"``, ``"pb"`` and ``"strong_coupling"``."""
        data = self.data.density, self.data.density_error
        return {name: self._deviation(n, *data) for name, n in self._averaged.items()}

    @property
    def force_deviations(self) -> dict[str, Deviation]:
        """Of ``"tcmf"`` and ``"pb"``, if the data has forces. In a bin they are the ions' mean."""
        if self.data.force is None:
            return {}
        low, high, found = self.data.z_low, self.data.z_high, {}
        for name, pb in (("tcmf", ""), ("pb", "pb_")):
            force = self.profile._curves(self.data.z)[f"{pb}force"]
            if (low < high).all():
                ends = (self.profile._curves(z)[f"{pb}density"] for z in (low, high))
                force = np.subtract(*ends) / ((high - low) * self._averaged[name] + 1e-300)
            found[name] = self._deviation(force, self.data.force, self.data.force_error)
        return found

    def table(self) -> dict[str, Array]:
        """The data, and each model at its heights or averaged over its bins."""
        given = {
            name: getattr(self.data, name)
            for name in ("z", "density", "density_error", "force", "force_error")
        }
        return {name: frozen(x) for name, x in (given | self._averaged).items() if x is not None}

    def to_dict(self) -> dict[str, Any]:
        deviations = {name: asdict(x) for name, x in self.deviations.items()}
        read = {
            "read": self.data.reading,
            "columns": self.data.columns,
            "notes": list(self.data.notes),
        }
        return (
            {"points": len(self.data.z)}
            | read
            | deviations
            | {"force": {k: asdict(x) for k, x in self.force_deviations.items()}}
        )

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw the profile with the data on it, and save the figure if a path is given."""
        return self.profile._draw(path, ax, self.table())

    def _summary(self) -> Summary:
        rows = [["model less data", "largest", "at_z", "rms", "chi2_per_point"]]
        both = self.deviations | {f"force: {name}": x for name, x in self.force_deviations.items()}
        for name, d in both.items():
            chi2 = "-" if d.chi2_per_point is None else f"{d.chi2_per_point:.3g}"
            rows.append([name, f"{d.largest:+.3g}", f"{d.at_z:.3g}", f"{d.rms:.3g}", chi2])
        title = (
            f"The {self.profile.closure} closure and its limits against "
            f"{len(self.data.z)} points, in reduced units"
        )
        return Summary([title, self.data.reading], table=[*rows])

    @cached_property
    def _averaged(self) -> dict[str, Array]:
        low, high = self.data.z_low, self.data.z_high
        return {name: bin_average(n, low, high) for name, n in models(self.profile).items()}

    def _deviation(self, model: Array, data: Array, error: Array | None) -> Deviation:
        gap = model - data
        worst, chi2 = np.abs(gap).argmax(), None
        if error is not None and error.any():
            chi2 = float(np.mean((gap[error > 0] / error[error > 0]) ** 2))
        rms = float(np.sqrt(np.mean(gap**2)))
        return Deviation(float(gap[worst]), float(self.data.z[worst]), rms, chi2)


def compare(
    profile: Profile,
    data: "PathName | Simulation | Mapping[str, ArrayLike] | ArrayLike",
    *,
    columns: str | Sequence[str | int] | None = None,
    units: str | Sequence[str] | None = None,
    wall: Length | None = None,
) -> Comparison:
    """Set a profile beside measured densities.

    Args:
        data: A file with a table of z, n and optional errors; a :class:`Simulation` or its
            file; or named columns, such as a dict, a DataFrame or Pint arrays in either.
        columns: Those of z, n and optionally the error, by name or by number from 1.
        units: Those of z and n, as ("nm", "mol/L"); or "reduced". They overrule the table's.
        wall: The z of the ions' closest approach in the table; by default in its unit.

    Raises:
        FileFormatError, InputError: The table can be read in two ways, or in none; or it
            is a simulation of another system.
    """
    return Comparison(profile, measured(data, profile.model, columns, units, wall))


def measured(data: Any, system: System, columns: Any, units: Any, wall: Any) -> Measurements:
    """The data, as far as it can be set beside a profile of this system. Nothing is solved."""
    reading = Reading(system.physical, columns, units, wall, getattr(system, "radius", 0.0))
    if isinstance(data, str | os.PathLike) and Path(data).suffix.lower() == ".json":
        data = restore_simulation(read_document(data, "simulation"))
    found = reading.read(data.table() if isinstance(data, Simulation) else data)
    if "trusted_height" not in found.about:
        return plausible(within(found, system), system)
    theirs, ours = (
        flattened(found.about),
        flattened({"xi": system.xi, "model": system.parameters()}),
    )
    theirs.setdefault("model.name", "plate")
    for name in ("xi", *(name for name in ours if name.startswith("model."))):
        if name in theirs and not _same(theirs[name], ours[name]):
            raise InputError(
                f"the simulation has {name.removeprefix('model.')} = {theirs[name]} "
                f"and the profile {ours[name]}, so they cannot be compared"
            )
    height = float(theirs["trusted_height"])
    if (beyond := found.z > height).any():
        note = f"bins beyond the trusted height, z = {height:g}, are left out: {beyond.sum()}"
        return found.rows(~beyond, note)
    return found


def _same(a: Any, b: Any) -> bool:
    try:
        return math.isclose(float(a), float(b), rel_tol=1e-3)
    except ValueError:
        return str(a) == str(b)


def models(profile: Profile) -> dict[str, Callable[[Array], Array]]:
    """The densities of the theory and of its limits, where those are known."""
    model = profile.model
    found = {"tcmf": profile.density, "pb": lambda z: np.exp(model.reference.log_density(z))}
    return found | ({"strong_coupling": theory.n_sc} if model.is_the_papers else {})


def bin_average(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    if (low == high).all():
        return function(low)
    (nodes,), (weights,) = gauss(np.array([0.0, 1.0]), 8)
    return function(low[:, None] + (high - low)[:, None] * nodes) @ weights
