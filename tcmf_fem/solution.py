"""The solution around one test charge."""

from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import meshio
import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, coordinate, frozen, unwrap
from .closed import ClosedCell
from .errors import InputError
from .fem.estimate import field_error
from .fem.level import Level
from .fem.mesher import mesher
from .fem.space import Space
from .files.atomic import PathName
from .problem import Problem
from .provenance import UNITS, versions
from .system import PhysicalSystem
from .theory import f_pb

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
    _problem: Problem = field(repr=False)
    _space: Space = field(repr=False)
    _u: Array = field(repr=False)
    _indicator: Array = field(repr=False)  #: each cell's estimated error, on the scale of tol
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
        force, energy = self._problem.scales(self.excess_force, self.excess_free_energy)
        return max(self.force_error / force, self.free_energy_error / energy)

    @property
    def converged(self) -> bool:
        """Whether ``tol`` is met. Only a fixed discretisation can return without that."""
        return self.reached <= self.tol

    @property
    def closed(self) -> bool:
        """Whether this solves a closed cell; its errors then leave out the effect of the walls."""
        return isinstance(self._problem, ClosedCell)

    def density(self, r: ArrayLike, z: ArrayLike) -> Any:
        """exp(-φ) for z ≥ 0, and 0 behind the plate. Far from the charge it is 1/(1 + z)²."""
        potential = self.potential(r, z)
        return unwrap(np.where(np.less(z, 0), 0, np.exp(-potential)))

    def potential(self, r: ArrayLike, z: ArrayLike) -> Any:
        """φ, the solution of the paper's ``PBeq``; infinite at the test charge."""
        z, rho, u = self._probe(r, z)
        if self.xi:
            with np.errstate(divide="ignore", over="ignore"):
                u += self._problem.screened_potential(rho)
        return unwrap(self._problem.undisturbed_potential(z) + u)

    def psi(self, r: ArrayLike, z: ArrayLike) -> Any:
        """ψ = φ - |z| - Ξ/ρ, the potential of the mobile ions alone (``psidef``)."""
        z, rho, u = self._probe(r, z)
        cloud = self._problem.cloud_potential(rho)
        return unwrap(self._problem.undisturbed_potential(z) - np.abs(z) - cloud + u)

    def potential_error(self, r: ArrayLike, z: ArrayLike) -> Any:
        """An estimate of the error of φ and ψ, which is the relative error of the density.

        ``tol`` does not bound it: the fields converge more slowly than Δf and ΔF.
        """
        if judge := self._judge:
            return unwrap(np.abs(self.psi(r, z) - judge.psi(r, z)) + judge.potential_error(r, z))
        (r, z), space = _points(r, z), self._space
        errors = field_error(space, self._u, self.closed)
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
        from .files.vtk import save_vtu

        save_vtu(self, path, whole_cell, revolve, physical_units)

    def plot(self, path: PathName | None = None) -> "Figure":
        """Draw the correlation hole, and save the figure if a path is given."""
        from .plots.hole import draw_hole

        return draw_hole(self, path)

    def save_mesh(self, path: PathName) -> None:
        """Write the mesh for Gmsh, and for ``solve(mesh=path)``."""
        from .files.meshes import save_mesh

        save_mesh(self, path)

    def plot_mesh(self, path: PathName | None = None) -> "Figure":
        """Draw the mesh, and save the figure if a path is given."""
        from .plots.mesh import draw_mesh

        return draw_mesh(self._space.grid, self._problem, path)

    def _probe(self, r: ArrayLike, z: ArrayLike) -> tuple[Array, Array, Array]:
        """z, ρ and u at a user's points. Outside an open cell, the layer is undisturbed."""
        r, z = _points(r, z)
        grid, u = self._space.grid, np.zeros(r.shape)
        inside = (r <= grid.r[-1]) & (grid.z[0] <= z) & (z <= grid.z[-1])
        if self.closed and not inside.all():
            raise InputError(f"r and z must lie inside the closed cell, {grid.walls}")
        u[inside] = self._space.at_points(self._u, r[inside], z[inside])
        return z, np.hypot(r, z - self.z0), u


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
        free_energy_error, diagnostics, level.mesh, problem, space, frozen(minimum.u),
        frozen(indicator),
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
