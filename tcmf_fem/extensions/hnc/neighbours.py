"""Each species around one fixed hard sphere, from the HNC closure's pair functions."""

import math
from functools import partial
from typing import TYPE_CHECKING

import meshio
import numpy as np
from numpy.typing import ArrayLike

from ...base import limits
from ...base.arrays import Array, FloatOrArray, Indices, coordinate, unwrap
from ...base.atomic import PathName, check_writable
from ...base.provenance import Document, versions
from ...closures.density import Density
from ...inputs.physical import check_units
from ...inputs.units import Lengths
from ...output.result import OfModel, Shown, context
from ...output.summary import Summary, describe, measured
from ...output.vtk import write_vtu
from ...physics.chart import Region
from ...physics.system import System
from .solution import PairSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Plots and files reach this many ion radii from the fixed ion, or this many radii √Ξ of its hole.
ION_RADII_SHOWN = 7
HOLE_RADII_SHOWN = 4


class Neighbours(OfModel, Shown):
    """What ``p.solve(z0)`` gives for ions with a diameter: the ions around a counterion at z0.

    No finite elements run here. The densities are for looking at, and have no error bars.
    """

    def __init__(self, density: Density, solved: PairSolution, z0: float, tol: float) -> None:
        model = density.system
        ions = model.electrolyte.species
        #: The plate or slit, in reduced units.
        self.model: System = model
        #: An older name of ``physical_system``.
        self.system = model.physical
        self.xi = model.xi
        self.z0 = z0
        self.tol = tol
        self.closure = "hnc"
        #: The names of the species that are present.
        self.species = tuple(dict.fromkeys(ion.name for ion in ions))
        z = np.array(z0)
        #: The profile's force at z0.
        self.force = float(model.reference.slope(z) + density.excess_force(z))
        self.force_error = float(density.force_error(z))
        self._layer = density.layer
        self._solved = solved

    def density(self, r: Lengths, z: Lengths, species: str = "counterions") -> FloatOrArray:
        """Return the density of "counterions", "coions" or the salt's "cations" at (r, z).

        It is 0 where they cannot be.
        """
        radii = coordinate("r", self.model.length("r", r))
        heights = coordinate("z", self.model.length("z", z), signed=True)
        name = limits.choice("species", species, self.species)
        return unwrap(self._density(name, radii, heights))

    def coions(self, r: Lengths, z: Lengths) -> FloatOrArray:
        """Return the density of the co-ions at (r, z)."""
        return self.density(r, z, "coions")

    def cations(self, r: Lengths, z: Lengths) -> FloatOrArray:
        """Return the density of the salt's cations at (r, z)."""
        return self.density(r, z, "cations")

    def to_dict(self) -> Document:
        """Return the inputs and the force, ready for JSON."""
        return {**self._numbers(), "closure": self.closure, **context(self.model, versions())}

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw each species over its undisturbed density, and save that if a path is given."""
        from ...output.figures.hole import draw_neighbours

        ratios = {name: partial(self._ratio, name) for name in self.species}
        return draw_neighbours(ratios, self._box, self.to_dict(), self.system, path, ax)

    def save_vtu(self, path: PathName, *, physical_units: bool = False) -> None:
        """Write each species' density on the half plane (r, z, 0), for ParaView."""
        check_writable(path, [".vtu"])
        check_units(self.system, physical_units)
        length, length_unit = 1.0, "Gouy-Chapman length"
        density, density_unit = 1.0, "2 pi l_B sigma^2"
        if physical_units and self.system:
            length, length_unit = self.system.gouy_chapman_nm, "nm"
            density, density_unit = self.system.density_mol_per_l, "mol/L"

        r, z, cells = _rectangles(self._box)
        fields: dict[str, Array] = {}
        for species in self.species:
            name = "density" if species == "counterions" else species
            fields[name] = self._density(species, r, z) * density
            fields[f"{name}_ratio"] = np.nan_to_num(self._ratio(species, r, z))
        points = np.c_[r, z, np.zeros(len(r))] * length
        region = {"region": [np.ones(len(cells), dtype=np.int32)]}

        # A VTU file holds only numbers, so texts are the names of entries.
        about: dict[str, ArrayLike] = {
            **self._numbers(),
            **{f"hole_{side}": x * length for side, x in self._box._asdict().items()},
            "test_charge": [0, self.z0 * length, 0],
            "closure: hnc": 1,
            f"system: {self.model.name}": 1,
            f"unit of length: {length_unit}": length,
            f"unit of density: {density_unit}": density,
        }
        write_vtu(path, meshio.Mesh(points, [("quad", cells)], fields, region), about)

    def _numbers(self) -> dict[str, float]:
        """Collect the inputs and results that are single numbers."""
        return {name: getattr(self, name) for name in ("xi", "z0", "tol", "force", "force_error")}

    @property
    def _box(self) -> Region:
        """The region around the fixed ion that plots and files show."""
        ions = self.model.electrolyte
        reach = max(ION_RADII_SHOWN * ions.radii.max(), HOLE_RADII_SHOWN * math.sqrt(self.xi))
        lowest = ions.contacts.min()
        bottom = max(self.z0 - reach, lowest)
        top = min(self.z0 + reach, self.model.top - lowest)
        return Region(reach, bottom, top)

    def _undisturbed(self, name: str, z: Array) -> dict[int, Array]:
        """Return n(z) of each species of this name, by its number. It is 0 inside the walls."""
        ions = self.model.electrolyte
        lowest = ions.contacts.min()
        inside = z.clip(lowest, self.model.top - lowest)
        n = np.where(z == inside, np.exp(self._layer.log_densities(inside)), 0)
        return {s: n[s] for s, ion in enumerate(ions.species) if ion.name == name}

    def _density(self, name: str, r: Array, z: Array) -> Array:
        """Sum n (1 + h) over the species of this name."""
        r, z = np.broadcast_arrays(r, z)
        each = []
        for species, n in self._undisturbed(name, z).items():
            each.append(n * self._solved.pair_function(self.z0, species)(r, z))
        return np.sum(each, axis=0)

    def _ratio(self, name: str, r: Array, z: Array) -> Array:
        """Divide the density by the undisturbed one. That gives NaN where both are 0."""
        with np.errstate(invalid="ignore"):
            return self._density(name, r, z) / sum(self._undisturbed(name, z).values())

    def _summary(self) -> Summary:
        """Name the species and the height, and show the force."""
        species = ", ".join(self.species)
        height = self.model.shown(self.z0)
        title = f"The {species} around a counterion at z0 = {height}, hnc closure"
        force = "force", measured(self.force, self.force_error), "kT/mu"
        return Summary([title, *describe(self.to_dict())], [force])


def _rectangles(box: Region) -> tuple[Array, Array, Indices]:
    """Cover a box with a regular grid, and return its points' r and z and its cells' corners."""
    radii = np.linspace(0, box.radius, 201)
    heights = np.linspace(box.bottom, box.top, 241)
    r, z = np.meshgrid(radii, heights, indexing="ij")
    point = np.arange(r.size).reshape(r.shape)
    corners = [point[:-1, :-1], point[1:, :-1], point[1:, 1:], point[:-1, 1:]]
    return r.ravel(), z.ravel(), np.stack(corners, axis=-1).reshape(-1, 4)
