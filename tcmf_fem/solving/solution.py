"""The solution around one test charge."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import meshio
import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, coordinate, frozen, unwrap
from ..base.atomic import PathName, check_writable
from ..base.errors import InputError
from ..base.provenance import UNITS, versions
from ..fem.estimate import field_error
from ..fem.level import Level
from ..fields.export import export
from ..fields.field import Field
from ..fields.view import hole_box
from ..meshing.files import Case, save_mesh
from ..meshing.mesher import mesher
from ..physics.closed import ClosedCell
from ..physics.physical import PhysicalSystem, check_units
from ..theory import f_pb

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULTS = ("force", "excess_force", "force_error", "excess_free_energy", "free_energy_error")


@dataclass(frozen=True)
class Diagnostics:
    """How a solution was reached."""

    mesher: str  #: "pygmsh", or "direct" where Gmsh does not load
    order: int
    cells: int
    unknowns: int
    cell_radius: float
    refinements: int
    newton_steps: int  #: over all meshes
    neutrality_error: float  #: of the displaced charge, relative to Ξ
    seconds: float


@dataclass(frozen=True, eq=False)
class Solution:
    """The ions around a test charge at height ``z0``, and their pull on it.

    Lengths are in Gouy-Chapman lengths and energies in kT. The errors are
    absolute; ``force_error`` holds for ``force`` and ``excess_force`` alike.
    The fields take scalars or arrays that broadcast together, with r ≥ 0.
    """

    xi: float
    z0: float
    tol: float
    excess_force: float  #: Δf = f - 2/(1 + z₀)
    excess_free_energy: float  #: ΔF = F - 2 ln(1 + z₀), zero at infinity
    force_error: float
    free_energy_error: float
    diagnostics: Diagnostics
    mesh: meshio.Mesh = field(repr=False)
    _field: Field = field(repr=False)
    _judge: "Solution | None" = field(default=None, repr=False)  #: measures a fixed one's errors
    system: PhysicalSystem | None = None

    @property
    def force(self) -> float:
        """f, the force that pulls the test charge to the plate (the paper's ``fofz``)."""
        return f_pb(self.z0) + self.excess_force

    @property
    def reached(self) -> float:
        """The tightest ``tol`` that the errors meet."""
        if not self.xi:
            return 0.0
        force, energy = self._field.problem.scales(self.excess_force, self.excess_free_energy)
        return max(self.force_error / force, self.free_energy_error / energy)

    @property
    def converged(self) -> bool:
        """Whether ``tol`` is met. Only a fixed discretisation can return without that."""
        return self.reached <= self.tol

    @property
    def closed(self) -> bool:
        """Whether this solves a closed cell; its errors then leave out the effect of the walls."""
        return isinstance(self._field.problem, ClosedCell)

    def density(self, r: ArrayLike, z: ArrayLike) -> Any:
        """exp(-φ) for z ≥ 0, and 0 behind the plate. Far from the charge it is 1/(1 + z)²."""
        return unwrap(self._field.density(*_points(r, z)))

    def potential(self, r: ArrayLike, z: ArrayLike) -> Any:
        """φ, the solution of the paper's ``PBeq``; infinite at the test charge."""
        return unwrap(self._field.potential(*_points(r, z)))

    def psi(self, r: ArrayLike, z: ArrayLike) -> Any:
        """ψ = φ - |z| - Ξ/ρ, the potential of the mobile ions alone (``psidef``)."""
        return unwrap(self._field.psi(*_points(r, z)))

    def potential_error(self, r: ArrayLike, z: ArrayLike) -> Any:
        """An estimate of the error of φ and ψ, which is the relative error of the density.

        ``tol`` does not bound it: the fields converge more slowly than Δf and ΔF.
        """
        if judge := self._judge:
            return unwrap(np.abs(self.psi(r, z) - judge.psi(r, z)) + judge.potential_error(r, z))
        (r, z), space = _points(r, z), self._field.space
        errors = field_error(space, self._field.u, self.closed)
        return unwrap(errors[space.r.cell_of(r), space.z.cell_of(z)])

    def to_dict(self) -> dict[str, Any]:
        """The inputs, results and diagnostics, ready for JSON."""
        names = ("xi", "z0", "tol", "closed", *RESULTS, "reached", "converged")
        return {name: getattr(self, name) for name in names} | {
            "system": self.system and self.system.to_dict(),
            "units": dict(UNITS),
            "diagnostics": asdict(self.diagnostics),
            "versions": versions(),
        }

    def save_vtu(
        self,
        path: PathName,
        *,
        whole_cell: bool = False,
        revolve: bool = False,
        physical_units: bool = False,
    ) -> None:
        """Write the fields for ParaView.

        Args:
            whole_cell: Keep all of the cell, not just the hole and its surroundings.
            revolve: Make a three-dimensional cutaway in place of the half plane (r, z, 0).
            physical_units: Use nm and mol/L; the solve needs a :func:`physical_system`.
        """
        check_writable(path, [".vtu"])
        check_units(self.system, physical_units)
        about = {name: getattr(self, name) for name in ("xi", "z0", "tol", "closed", *RESULTS)}
        export(
            self._field, path, about, whole_cell, revolve, self.system if physical_units else None
        )

    def plot(self, path: PathName | None = None) -> "Figure":
        """Draw the correlation hole, and save the figure if a path is given."""
        from ..output.figures.hole import draw_hole

        solved = self._field
        in_layer = solved.problem.rim > 0
        box = hole_box(solved)
        return draw_hole(solved.density, solved.density_ratio, box, in_layer, self.to_dict(), path)

    def save_mesh(self, path: PathName) -> None:
        """Write the mesh for Gmsh, and for ``solve(mesh=path)``."""
        save_mesh(path, self.mesh, Case(self.xi, self.z0, self.diagnostics.order, self.closed))

    def plot_mesh(self, path: PathName | None = None) -> "Figure":
        """Draw the mesh, and save the figure if a path is given."""
        from ..output.figures.mesh import draw_mesh

        grid = self._field.space.grid
        return draw_mesh(grid.r, grid.z, self._field.problem, path)


def solution_of(
    level: Level, tol: float, errors: ArrayLike, seconds: float, steps: int, refinements: int = 0
) -> Solution:
    """What a user keeps of a solve: the field, without the matrices."""
    problem, space, minimum, sources = level.problem, level.space, level.minimum, level.sources
    diagnostics = Diagnostics(
        mesher=mesher(),
        order=space.order,
        cells=space.grid.cells,
        unknowns=space.grid.unknowns(space.order),
        cell_radius=space.grid.walls.radius,
        refinements=refinements,
        newton_steps=steps,
        neutrality_error=abs(level.system.displaced_charge(minimum.v) / problem.xi + 1),
        seconds=seconds,
    )
    indicator = ((sources.in_r + sources.in_z) / level.scale[:, None, None]).max(axis=0)
    force_error, free_energy_error = np.asarray(errors).tolist()
    return Solution(
        problem.xi, problem.z0, tol, level.excess_force, level.excess_free_energy, force_error,
        free_energy_error, diagnostics, level.mesh,
        Field(problem, space, frozen(minimum.u), frozen(indicator)),
    )  # fmt: skip


def _points(r: ArrayLike, z: ArrayLike) -> tuple[Array, Array]:
    r, z = coordinate("r", r), coordinate("z", z, signed=True)
    try:
        r, z = np.broadcast_arrays(r, z)
    except ValueError:
        raise InputError(f"r and z do not broadcast: shapes {r.shape} and {z.shape}") from None
    if np.isinf(r).any() or np.isinf(z).any():
        raise InputError("r and z must be finite")
    return r, z
