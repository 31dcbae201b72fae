"""How far the theory, and its two limits, lie from measured densities."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import theory
from ..base.arrays import Array, frozen, gauss
from ..base.atomic import PathName
from ..profiles.profile import Profile
from ..tables.measurements import Measurements, measurements, read_measurements

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Deviation:
    """Of one model from the data, in the unit of density."""

    largest: float  #: model less data, where that is largest in size
    at_z: float
    rms: float
    chi2_per_point: float | None  #: over the points that have an error


@dataclass(frozen=True, eq=False)
class Comparison:
    profile: Profile = field(repr=False)
    data: Measurements = field(repr=False)

    @property
    def deviations(self) -> dict[str, Deviation]:
        """Of ``"tcmf"``, ``"pb"`` and ``"strong_coupling"``."""
        return {name: self._deviation(n) for name, n in self._averaged().items()}

    def table(self) -> dict[str, Array]:
        """The data, and each model at its heights or averaged over its bins."""
        given = {name: getattr(self.data, name) for name in ("z", "density", "density_error")}
        return {name: frozen(x) for name, x in (given | self._averaged()).items() if x is not None}

    def to_dict(self) -> dict[str, Any]:
        deviations = {name: asdict(x) for name, x in self.deviations.items()}
        return {"points": len(self.data.z)} | deviations

    def plot(self, path: PathName | None = None) -> "Figure":
        """Draw the profile with the data on it, and save the figure if a path is given."""
        from ..output.figures.profile import draw_profile

        return draw_profile(self.profile.table, self.profile.to_dict(), path, self.table())

    def _averaged(self) -> dict[str, Array]:
        low, high = self.data.z_low, self.data.z_high
        return {name: bin_average(n, low, high) for name, n in models(self.profile).items()}

    def _deviation(self, model: Array) -> Deviation:
        gap, error = model - self.data.density, self.data.density_error
        worst, chi2 = np.abs(gap).argmax(), None
        if error is not None and error.any():
            chi2 = float(np.mean((gap[error > 0] / error[error > 0]) ** 2))
        rms = float(np.sqrt(np.mean(gap**2)))
        return Deviation(float(gap[worst]), float(self.data.z[worst]), rms, chi2)


def compare(profile: Profile, data: PathName | Mapping[str, Any]) -> Comparison:
    """Set a profile beside a file's table of z, n and optional errors.

    ``data`` may also be the columns "z", "density" and "density_error", such as
    the ``table()`` of a simulation.
    """
    if isinstance(data, str | os.PathLike):
        return Comparison(profile, read_measurements(data, profile.system))
    return Comparison(profile, measurements(data))


def models(profile: Profile) -> dict[str, Callable[[Array], Array]]:
    """The densities of the theory and of its two limits."""
    return {"tcmf": profile.density, "pb": theory.n_pb, "strong_coupling": theory.n_sc}


def bin_average(function: Callable[[Array], Array], low: Array, high: Array) -> Array:
    (nodes,), (weights,) = gauss(np.array([0.0, 1.0]), 8)
    return function(low[:, None] + (high - low)[:, None] * nodes) @ weights
