"""How far the theory, and its two limits, lie from measured densities.

The *models* are "tcmf", which is the profile in whatever closure it has, "pb" for
Poisson-Boltzmann theory, and "strong_coupling".
"""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ... import theory
from ...base.arrays import Array, FloatOrArray, frozen, gauss
from ...base.atomic import PathName
from ...base.errors import InputError
from ...base.provenance import Document
from ...inputs.units import Length
from ...output.documents import read_document
from ...output.result import OfModel, Tabular, context
from ...output.summary import Rows, Summary
from ...output.tables import flattened
from ...physics.system import System
from ...profiles.profile import Profile
from ..montecarlo.simulation import Simulation, restore_simulation
from .tables.checks import plausible, within
from .tables.columns import Entries
from .tables.labels import COUNTERIONS
from .tables.measurements import Measurements
from .tables.reading import NamedColumns, TableReader
from .tables.species import pb_density

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: A function of the height z.
Curve: TypeAlias = Callable[[Array], FloatOrArray]

#: A simulation is of the profile's system if their parameters agree within this, relatively.
SAME_SYSTEM = 1e-3


@dataclass(frozen=True)
class Deviation:
    """How far one model lies from the data, in reduced units."""

    largest: float  #: model less data, where that is largest in size
    at_z: float
    rms: float
    chi2_per_point: float | None  #: over the points that have an error


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(OfModel, Tabular):
    """A profile beside measured densities, as :func:`compare` returns it."""

    profile: Profile = field(repr=False)
    data: Measurements = field(repr=False)

    @property
    def model(self) -> System:
        """The system of the profile."""
        return self.profile.model

    @property
    def deviations(self) -> dict[str, Deviation]:
        """The density's deviations of ``"tcmf"``, ``"pb"`` and ``"strong_coupling"``."""
        data = self.data
        return {
            name: _deviation(data.z, density - data.density, data.density_error)
            for name, density in self._densities.items()
        }

    @property
    def force_deviations(self) -> dict[str, Deviation]:
        """The force's deviations of ``"tcmf"`` and ``"pb"``, if the data has forces."""
        data = self.data
        if data.force is None or data.species != COUNTERIONS:
            return {}
        deviations = {}
        for name in ("tcmf", "pb"):
            gap = self._force(name) - data.force
            if np.isfinite(gap).any():
                deviations[name] = _deviation(data.z, gap, data.force_error)
        return deviations

    def table(self) -> dict[str, Array]:
        """Return the data, and each model's density at its heights or averaged over its bins."""
        columns = self._columns()
        species = self.data.species
        if species == COUNTERIONS:
            return columns
        return {name.replace("density", species): column for name, column in columns.items()}

    def to_dict(self) -> Document:
        """Return what was read, and the deviations, ready for JSON."""
        return {
            "points": len(self.data.z),
            "species": self.data.species,
            "read": self.data.reading,
            "columns": self.data.columns,
            "notes": list(self.data.notes),
            **{name: asdict(deviation) for name, deviation in self.deviations.items()},
            "force": {name: asdict(each) for name, each in self.force_deviations.items()},
        }

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the profile with the data on it, and save the figure if a path is given."""
        return self.profile._draw(path, ax, self._columns())

    def _about(self) -> Document:
        inputs = {"xi": self.profile.xi, "closure": self.profile.closure}
        return inputs | context(self.profile.model, self.profile.versions)

    def _summary(self) -> Summary:
        rows: Rows = [["model less data", "largest", "at_z", "rms", "chi2_per_point"]]
        of_forces = {f"force: {name}": each for name, each in self.force_deviations.items()}
        for key, each in (self.deviations | of_forces).items():
            name = key.replace("tcmf", f"{self.profile.closure} closure")
            chi2 = "-" if each.chi2_per_point is None else f"{each.chi2_per_point:.3g}"
            rows.append([name, f"{each.largest:+.3g}", f"{each.at_z:.3g}", f"{each.rms:.3g}", chi2])
        title = (
            f"The {self.profile.closure} closure and its limits against "
            f"{len(self.data.z)} points, in reduced units"
        )
        return Summary([title, self.data.reading], table=rows)

    def _columns(self) -> dict[str, Array]:
        """Collect the table, in which the data is called "density" whichever ions it is of."""
        names = ["z", "density", "density_error", "force", "force_error"]
        if self._binned:
            names += ["z_low", "z_high"]
        columns = {name: getattr(self.data, name) for name in names} | self._densities
        return {name: frozen(column) for name, column in columns.items() if column is not None}

    @property
    def _binned(self) -> bool:
        return bool((self.data.z_low < self.data.z_high).all())

    @cached_property
    def _densities(self) -> dict[str, Array]:
        """Each model's density at the data's heights, or averaged over its bins."""
        return {
            name: bin_average(density, self.data.z_low, self.data.z_high)
            for name, density in models(self.profile, self.data.species).items()
        }

    def _force(self, model: str) -> Array:
        """Evaluate the force f = -n'/n of the model "tcmf" or "pb".

        In a bin it is the mean over the ions there: (n(low) - n(high))/∫ n dz.
        """
        data = self.data
        if not self._binned:
            mean_field = self.profile.model.poisson_boltzmann
            force = self.profile.force if model == "tcmf" else mean_field.slope
            return _in_batches(force, data.z)
        density = models(self.profile)[model]
        fall = density(data.z_low) - density(data.z_high)
        ions = (data.z_high - data.z_low) * self._densities[model]
        return np.divide(fall, ions, out=np.full_like(fall, np.nan), where=ions > 0)


def _deviation(z: Array, gap: Array, error: Array | None) -> Deviation:
    """Sum up the gaps between a model and the data, over the points at which both have a value."""
    present = np.isfinite(gap)
    chi2_per_point = None
    if error is not None and (weighed := present & (error > 0)).any():
        chi2_per_point = float(np.mean((gap[weighed] / error[weighed]) ** 2))
    worst = np.where(present, np.abs(gap), -1).argmax()
    rms = math.sqrt(np.mean(gap[present] ** 2))
    return Deviation(float(gap[worst]), float(z[worst]), rms, chi2_per_point)


def compare(
    profile: Profile,
    data: "PathName | Simulation | NamedColumns",
    *,
    columns: Entries | None = None,
    units: Entries | None = None,
    wall: Length | None = None,
) -> Comparison:
    """Set a profile beside measured densities.

    Args:
        profile: The theory.
        data: A file with a table of z, n and optional errors; a :class:`Simulation` or its
            file; or named columns, such as a dict, a DataFrame or Pint arrays in either.
            A density may name its ions, as "coions" or "Cl-" do. In a reservoir it may be g(r).
        columns: Those of z, n and optionally the error, by name or by number from 1.
        units: Those of z and n, as ("nm", "mol/L"); or "reduced". They overrule the table's.
            The unit "bulk" is the ions' density in the reservoir.
        wall: The z of the counterions' closest approach in the table; by default in its unit.

    Raises:
        FileFormatError, InputError: The table can be read in two ways, or in none; or it
            is a simulation of another system.
    """
    return Comparison(profile, measured(data, profile.model, columns, units, wall))


def measured(
    data: "PathName | Simulation | NamedColumns",
    system: System,
    columns: Entries | None,
    units: Entries | None,
    wall: Length | None,
) -> Measurements:
    """Read data, and check that it can be set beside a profile of this system."""
    if isinstance(data, str | os.PathLike) and Path(data).suffix.lower() == ".json":
        data = restore_simulation(read_document(data, "simulation"))
    if isinstance(data, Simulation):
        data = data.table()
    table = TableReader(system, columns, units, wall).read(data)
    is_our_simulation = "trusted_height" in table.about
    if not is_our_simulation:
        table = within(table, system)
        return plausible(table, system)

    # Above its trusted height, a simulation's density suffers from its finite number of ions.
    _check_same_system(table.about, system)
    trusted_height = float(str(table.about["trusted_height"]))
    beyond = table.z > trusted_height
    if beyond.any():
        note = f"bins beyond the trusted height, z = {trusted_height:g}, are left out"
        table = table.rows(~beyond, f"{note}: {beyond.sum()}")
    return table.clipped(highest=system.top)


def _check_same_system(simulation: Mapping[str, object], system: System) -> None:
    """Refuse a simulation that states another system, and name all that differs."""
    theirs = _defining(simulation)
    ours = _defining({"xi": system.xi, "model": system.parameters()})
    names = list(ours | theirs)
    if theirs["geometry"] != ours["geometry"]:  # their lengths are then of different things
        names = ["xi", "geometry"]
    differing = [name for name in names if not _same(theirs.get(name), ours.get(name))]

    def listed(values: dict[str, object]) -> str:
        return ", ".join(_shown(name, values.get(name)) for name in differing)

    if differing:
        message = (
            f"the simulation has {listed(theirs)} and the profile has {listed(ours)}, "
            "so they cannot be compared"
        )
        if differing == ["period"]:
            message += (
                "; simulate may stretch the period to fit its box, so make the profile from "
                "simulation.model"
            )
        raise InputError(message)


def _defining(about: Mapping[str, object]) -> dict[str, object]:
    """Pick the values that define a system. Those that have no effect are left out."""
    stated = flattened(about)
    values = {"xi": stated["xi"], "geometry": stated.pop("model.name", "plate")}
    for name, value in stated.items():
        if name.startswith("model."):
            values[name.removeprefix("model.")] = value
    values.setdefault("gap", 0)
    if _same(values.setdefault("permittivity_ratio", 1), 1):
        del values["gap"]  # without a jump in the permittivity, its place does not matter
    if _same(values.get("salt"), 0):
        del values["salt"]
    return values


def _same(one: object, other: object) -> bool:
    """Compare two values, of which either may be a number in the text of a table."""
    try:
        return math.isclose(float(str(one)), float(str(other)), rel_tol=SAME_SYSTEM)
    except ValueError:
        return one == other


def _shown(name: str, value: object) -> str:
    if value is None:
        return f"no {name}"
    try:
        return f"{name} = {float(str(value)):g}"
    except ValueError:
        return f"{name} = {value}"


def models(profile: Profile, species: str = COUNTERIONS) -> dict[str, Curve]:
    """Collect a species' density in the theory, and in those of its limits that apply."""
    ours = profile.density if species == COUNTERIONS else getattr(profile, species)
    curves = {"tcmf": ours, "pb": partial(pb_density, profile.model, species)}
    if profile.model.is_the_papers:
        curves["strong_coupling"] = theory.n_sc
    return {name: partial(_in_batches, curve) for name, curve in curves.items()}


def _in_batches(curve: Curve, z: Array) -> Array:
    """Evaluate a curve at any number of heights, in little more memory than the result takes."""
    # A profile takes kilobytes for each height that it evaluates at once.
    batches = np.array_split(np.ravel(z), 1 + np.size(z) // 1000)
    return np.concatenate([curve(batch) for batch in batches]).reshape(np.shape(z))


def bin_average(function: Curve, low: Array, high: Array) -> Array:
    """Average a function of z over each bin from ``low`` to ``high``, which may have no width."""
    if (low == high).all():
        return np.asarray(function(low))
    rule = gauss(np.array([0.0, 1.0]), points=8)
    z = low[:, None] + (high - low)[:, None] * rule.offsets
    return np.asarray(function(z)) @ rule.weights.ravel()
