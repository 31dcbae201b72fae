"""The solution around one test charge."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import meshio
import numpy as np
from skfem import Basis

from ..base.arrays import Array, coordinate, frozen, unwrap
from ..base.atomic import PathName, check_json_name, check_writable
from ..base.errors import InputError
from ..base.provenance import units_of, versions
from ..fem.equation import STANDARD
from ..fem.level import Level
from ..fem.mapping import physical_mapping
from ..fem.panels import one_panel
from ..fields.export import export
from ..fields.field import Field
from ..fields.storage import restore_field, stored_field
from ..fields.view import hole_box, outline
from ..meshing.cells import Cells
from ..meshing.files import Case, save_mesh
from ..output.documents import write_document
from ..output.result import Shown
from ..output.summary import Summary, background_of, describe, measured
from ..physics.background import Background
from ..physics.catalogue import restore_system
from ..physics.physical import PhysicalSystem, check_units
from ..physics.problem import Problem
from ..physics.system import System
from ..physics.units import Lengths
from .history import Step

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RESULTS = ("force", "excess_force", "force_error", "excess_free_energy", "free_energy_error")


@dataclass(frozen=True)
class Diagnostics:
    """How a solution was reached."""

    #: "pygmsh"; "direct" if the grid was built without it, as the kernel's is; or "given"
    mesher: str
    order: int
    cells: int
    unknowns: int
    cell_radius: float
    refinements: int
    newton_steps: int  #: over all meshes
    neutrality_error: float  #: of the displaced charge, relative to Ξ
    seconds: float
    assembly: str = "tensor"  #: which ran: "skfem" for the forms, or "tensor" for the kernel
    shape: str = "quadrilaterals"  #: of the cells; or "triangles"
    equation: str = STANDARD  #: or a digest of the edited forms and the term


class FromProfile(NamedTuple):
    """What a solution keeps of the profile that made its background."""

    stored: dict[str, Any]
    potential_error: Callable[[Array], Array]  #: that the background adds, at a height


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Shown):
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
    history: tuple[Step, ...] = field(repr=False)  #: the Newton steps and the refinements
    reached: float = field(repr=False)  #: the tightest ``tol`` that the errors meet
    _field: Field = field(repr=False)
    _judge: "Solution | None" = field(default=None, repr=False)  #: measures a fixed one's errors
    _profile: FromProfile | None = None

    @property
    def model(self) -> System:
        """The plate, slit or sphere."""
        return self._field.problem.system

    @property
    def closure(self) -> str:
        """Whose background the ions relax to.

        Poisson-Boltzmann theory's is "paper", as in that closure. In a reservoir, which that
        closure does not take, it is "poisson-boltzmann".
        """
        return self._field.closure

    @property
    def system(self) -> PhysicalSystem | None:
        return self.model.physical

    @property
    def force(self) -> float:
        """f, the force that pulls the test charge to the plate (the paper's ``fofz``)."""
        reference = self.model.reference
        return float(reference.slope(np.array(self.z0))) + self.excess_force

    @cached_property
    def mesh(self) -> meshio.Mesh:
        """The cells at points (r, z, 0), with the regions and the boundaries as ``cell_sets``."""
        return self._field.space.cells.named(self.model)

    @property
    def basis(self) -> Any:
        """A new scikit-fem ``Basis`` of the space that u lives in, with x = (r, z)."""
        space = self._field.space
        panel = one_panel(space.cells.skfem.refdom)
        X, W = panel.gauss(slice(None), space.order + 3)
        return Basis(
            space.cells.skfem,
            space.element(),
            physical_mapping(space.cells.skfem, self.model.chart)
            if self.model.chart.curved
            else None,
            quadrature=(X[:, 0], W[0]),
        )

    @property
    def coefficients(self) -> Array:
        """Those of u = φ - φ_PB - Ξ erfc(ρ/a)/ρ in :attr:`basis`; a is ``cloud_width``."""
        return self._field.u.ravel()[self._field.space.numbering]

    @property
    def cloud_width(self) -> float:
        """a, the width over which the test charge's own potential is taken out of u."""
        return self._field.problem.a

    @property
    def converged(self) -> bool:
        """Whether ``tol`` is met. A fixed mesh or a rough background can return without that."""
        return self.reached <= self.tol

    @property
    def closed(self) -> bool:
        """Whether this solves a closed cell; its errors then leave out the effect of the walls."""
        return bool(self.model.geometry.closed)

    def density(self, r: Lengths, z: Lengths) -> Any:
        """The counterions' density; 0 where they cannot be. At the paper's plate it is exp(-φ)."""
        return unwrap(self._field.density(*self._points(r, z)))

    def potential(self, r: Lengths, z: Lengths) -> Any:
        """φ, the solution of the paper's ``PBeq``; infinite at the test charge."""
        return unwrap(self._field.potential(*self._points(r, z)))

    def psi(self, r: Lengths, z: Lengths) -> Any:
        """ψ = φ - |z| - Ξ/ρ, the potential of the mobile ions alone (``psidef``)."""
        return unwrap(self._field.psi(*self._points(r, z)))

    def electric_field(self, r: Lengths, z: Lengths) -> tuple[Any, Any]:
        """-∇φ, the force on a counterion in kT/μ: its components along r and z."""
        along_r, along_z = self._field.electric_field(*self._points(r, z), nearest=1e-100)
        return unwrap(along_r), unwrap(along_z)

    def potential_error(self, r: Lengths, z: Lengths) -> Any:
        """An estimate of the error of φ and ψ, which is the relative error of the density.

        ``tol`` does not bound it: the fields converge more slowly than Δf and ΔF.
        """
        points = self._points(r, z)
        if judge := self._judge:
            error = np.abs(self.psi(r, z) - judge.psi(r, z)) + judge.potential_error(r, z)
        else:
            error = self._field.error(*points)
        if self._profile:
            height = self._field.problem.inside(self._field.height(*points))
            error = error + self._profile.potential_error(height)
        return unwrap(error)

    def to_dict(self) -> dict[str, Any]:
        """The inputs, results and diagnostics, ready for JSON."""
        names = ("xi", "z0", "tol", "closure", "closed", *RESULTS, "reached", "converged")
        return {name: getattr(self, name) for name in names} | {
            "model": self.model.parameters(),
            "system": self.system and self.system.to_dict(),
            "units": units_of(self.model.name, self.model.reservoir),
            "diagnostics": asdict(self.diagnostics),
            "versions": versions(),
        }

    def save(self, path: PathName) -> None:
        """Write the solution with its field as JSON, for :func:`load`."""
        check_json_name(path)
        write_document(path, "solution", self._stored())

    def _stored(self) -> dict[str, Any]:
        steps = [
            {k: x for k, x in asdict(step).items() if x == x} for step in self.history
        ]  # no NaN
        judge = self._judge._stored() if self._judge else None
        rest = {
            "history": steps,
            "field": stored_field(self._field),
            "judge": judge,
            "profile": self._profile and self._profile.stored,
        }
        return self.to_dict() | rest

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
        ran = ("mesher", "assembly", "equation")
        about |= {f"{name}: {getattr(self.diagnostics, name)}": 1 for name in ran}
        export(
            self._field, path, about, whole_cell, revolve, self.system if physical_units else None
        )

    def plot(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw the correlation hole, and save the figure if a path is given."""
        from ..output.figures.hole import draw_hole

        solved = self._field
        in_layer = solved.problem.hole_radius > 0 and self.model.top == math.inf
        maps = solved.shown(solved.density), solved.shown(solved.density_ratio)
        box = outline(solved, hole_box(solved))
        return draw_hole(*maps, box, in_layer, self.to_dict(), self.system, path, ax)

    def save_mesh(self, path: PathName) -> None:
        """Write the mesh for Gmsh, and for ``solve(mesh=path)``."""
        units, layer = asdict(self.system) if self.system else None, self._field.problem.background
        made_for = self.xi, self.z0, self.diagnostics.order, self.closed, self.model.parameters()
        save_mesh(path, self.mesh, Case(*made_for, units, layer.closure))

    def plot_mesh(self, path: PathName | None = None, *, ax: Any = None) -> "Figure":
        """Draw the mesh, and save the figure if a path is given."""
        from ..output.figures.mesh import draw_mesh

        return draw_mesh(self.mesh, self.to_dict(), self._field.problem.size, path, ax)

    def _summary(self) -> Summary:
        d = self.diagnostics
        met = f"tol = {self.tol:g}" if self.converged else f"meets only tol = {self.reached:.1e}"
        title = [
            f"xi = {self.xi:g}, z0 = {self.z0:g} Gouy-Chapman lengths (mu), "
            f"{background_of(self.closure)}, {met}"
        ]
        title += ["In a closed cell. The errors leave out the effect of its walls."] * self.closed
        values = [
            ("force", measured(self.force, self.force_error), "kT/mu"),
            ("excess_force", measured(self.excess_force, self.force_error), "kT/mu"),
            ("excess_free_energy", measured(self.excess_free_energy, self.free_energy_error), "kT"),
        ]
        if self.system:
            nm = self.system.gouy_chapman_nm
            values.insert(1, ("", measured(self.force / nm, self.force_error / nm), "kT/nm"))
        how = (
            f"{d.cells} {d.shape} of order {d.order}, {d.unknowns} unknowns, "
            f"{d.mesher} mesh, {d.assembly} assembly, "
            f"{d.newton_steps} Newton steps, {d.seconds:.2f} s"
        )
        return Summary(title + describe(self.to_dict()), [*values], notes=[how])

    def _points(self, r: Lengths, z: Lengths) -> tuple[Array, Array]:
        length = self.model.length
        r, z = coordinate("r", length("r", r)), coordinate("z", length("z", z), signed=True)
        try:
            r, z = np.broadcast_arrays(r, z)
        except ValueError:
            raise InputError(f"r and z do not broadcast: shapes {r.shape} and {z.shape}") from None
        if np.isinf(r).any() or np.isinf(z).any():
            raise InputError("r and z must be finite")
        return r, z


def restore_solution(
    stored: dict[str, Any], layer: Background | None = None, profile: FromProfile | None = None
) -> Solution:
    system = restore_system(stored["xi"], stored["system"], stored["model"])
    return Solution(
        **{name: stored[name] for name in ("xi", "z0", "tol", *RESULTS[1:], "reached")},
        diagnostics=Diagnostics(**stored["diagnostics"]),
        history=tuple(Step(**{"error": math.nan} | step) for step in stored["history"]),
        _field=restore_field(
            stored["field"], Problem(system, stored["z0"], layer), stored["closed"]
        ),
        _judge=stored["judge"] and restore_solution(stored["judge"], layer),
        _profile=profile,
    )


def solution_of(
    level: Level, tol: float, errors: Array, seconds: float, history: list[Step]
) -> Solution:
    """What a user keeps of a solve: the field, without the matrices."""
    errors = np.array(errors)
    problem, space, u = level.problem, level.space, level.minimum.u
    triangles = isinstance(space.mesh, Cells) and space.mesh.sides == 3
    diagnostics = Diagnostics(
        mesher=level.mesher,
        order=space.order,
        cells=space.mesh.cells,
        unknowns=space.mesh.unknowns(space.order),
        cell_radius=space.mesh.walls.radius,
        refinements=history[-1].refinement,
        newton_steps=sum(step.kind == "newton" for step in history),
        neutrality_error=level.neutrality_error,
        seconds=seconds,
        assembly=level.discrete.name,
        shape="triangles" if triangles else "quadrilaterals",
        equation=level.method.fingerprint,
    )
    shares = (
        level.sources.cells.sum(axis=1).reshape(len(errors), -1) / np.array(level.scale)[:, None]
    )
    field = Field(problem, space, frozen(u), frozen(shares.max(axis=0)))
    values = (
        *problem.excess(level.values.force, level.values.free_energy),
        float(errors[0]),
        float(errors[1]),
    )
    reached = float((errors / level.scale).max())
    return Solution(
        problem.xi, problem.z0, tol, *values, diagnostics, tuple(history), reached, field
    )
