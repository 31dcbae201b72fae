"""Each species around one fixed hard sphere, from the HNC closure's pair functions."""

import math
from typing import TYPE_CHECKING, Any

import meshio
import numpy as np

from ...base import limits
from ...base.arrays import Array, coordinate, unwrap
from ...base.atomic import PathName, check_writable
from ...base.provenance import units_of, versions
from ...hnc.solver import Solved
from ...output.result import Shown
from ...output.summary import Summary, describe, measured
from ...output.vtk import write_vtu
from ...physics.chart import Walls
from ...physics.physical import check_units
from ...physics.units import Lengths
from ..density import Density

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Neighbours(Shown):
    """What ``p.solve(z0)`` gives for ions with a diameter: the ions around a counterion at z0.

    No finite elements run here. The densities are for looking at, and have no error bars.
    """

    def __init__(self, density: Density, solved: Solved, z0: float, tol: float) -> None:
        system, z = density.system, np.array(z0)
        self._density, self._ratios = density, solved.pair_functions(z0)
        self.model, self.system, self.xi = system, system.physical, system.xi
        self.z0, self.tol = z0, tol
        self.closure = "hnc"
        #: The names of the species that are present.
        self.species = tuple(dict.fromkeys(ion.name for ion in system.electrolyte.species))
        #: The profile's force at z0, with its error.
        self.force = float(system.reference.slope(z) + density.excess_force(z))
        self.force_error = float(density.force_error(z))

    def density(self, r: Lengths, z: Lengths, species: str = "counterions") -> Any:
        """That of "counterions", "coions" or the salt's "cations"; 0 where they cannot be."""
        length = self.model.length
        points = coordinate("r", length("r", r)), coordinate("z", length("z", z), signed=True)
        return unwrap(self._both(limits.choice("species", species, self.species), *points)[0])

    def coions(self, r: Lengths, z: Lengths) -> Any:
        return self.density(r, z, "coions")

    def cations(self, r: Lengths, z: Lengths) -> Any:
        return self.density(r, z, "cations")

    def to_dict(self) -> dict[str, Any]:
        """The inputs and the force, ready for JSON."""
        names = "xi", "z0", "tol", "closure", "force", "force_error"
        return {name: getattr(self, name) for name in names} | {
            "model": self.model.parameters(),
            "system": self.system and self.system.to_dict(),
            "units": units_of(self.model.name, self.model.reservoir),
            "versions": versions(),
        }

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw each species over its undisturbed density, and save that if a path is given."""
        from ...output.figures.hole import draw_neighbours

        maps = {name: lambda r, z, name=name: self._both(name, r, z)[1] for name in self.species}
        return draw_neighbours(maps, self._box, self.to_dict(), self.system, path, ax)

    def save_vtu(self, path: PathName, *, physical_units: bool = False) -> None:
        """Write each species' density on the half plane (r, z, 0), for ParaView."""
        check_writable(path, [".vtu"])
        check_units(self.system, physical_units)
        units, box = self.system if physical_units else None, self._box
        length, unit = (units.gouy_chapman_nm, units.density_mol_per_l) if units else (1, 1)
        r, z = np.meshgrid(
            np.linspace(0, box.radius, 201), np.linspace(box.bottom, box.top, 241), indexing="ij"
        )
        fields: dict[str, Array] = {}
        node = np.arange(r.size).reshape(r.shape)
        for name in self.species:
            density, ratio = self._both(name, r.ravel(), z.ravel())
            name = "density" if name == "counterions" else name
            fields |= {name: density * unit, f"{name}_ratio": np.nan_to_num(ratio)}
        cells = np.stack([node[:-1, :-1], node[1:, :-1], node[1:, 1:], node[:-1, 1:]], -1).reshape(
            -1, 4
        )
        points = np.c_[r.ravel(), z.ravel(), np.zeros(r.size)] * length
        about = {name: getattr(self, name) for name in ("xi", "z0", "tol", "force", "force_error")}
        about |= {f"hole_{side}": x * length for side, x in box._asdict().items()}
        about |= {
            "test_charge": [0, self.z0 * length, 0],
            "closure: hnc": 1,
            f"system: {self.model.name}": 1,
        }
        about[f"unit of length: {'nm' if units else 'Gouy-Chapman length'}"] = length
        about[f"unit of density: {'mol/L' if units else '2 pi l_B sigma^2'}"] = unit
        region = {"region": [np.ones(len(cells), dtype=np.int32)]}
        write_vtu(path, meshio.Mesh(points, [("quad", cells)], fields, region), about)

    @property
    def _box(self) -> Walls:
        ions = self.model.electrolyte
        reach, lowest = max(7 * ions.radii.max(), 4 * math.sqrt(self.xi)), ions.contacts.min()
        return Walls(
            reach, max(self.z0 - reach, lowest), min(self.z0 + reach, self.model.top - lowest)
        )

    def _both(self, name: str, r: Array, z: Array) -> tuple[Array, Array]:
        """The density, and its ratio to the undisturbed one; NaN where that is 0."""
        r, z = np.broadcast_arrays(r, z)
        named = [k for k, ion in enumerate(self.model.electrolyte.species) if ion.name == name]
        lowest = self.model.electrolyte.contacts.min()
        inside = z.clip(lowest, self.model.top - lowest)
        undisturbed = np.exp(self._density.layer.log_densities(inside)[named]) * (z == inside)
        density = (undisturbed * [self._ratios[k](r, z) for k in named]).sum(axis=0)
        with np.errstate(invalid="ignore"):
            return density, density / undisturbed.sum(axis=0)

    def _summary(self) -> Summary:
        title = f"The {', '.join(self.species)} around a counterion at z0 = "
        title += f"{self.model.shown(self.z0)}, hnc closure"
        return Summary(
            [title, *describe(self.to_dict())],
            [("force", measured(self.force, self.force_error), "kT/mu")],
        )
