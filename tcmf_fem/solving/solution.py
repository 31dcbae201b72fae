"""The solution around one test charge."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from skfem import Basis

from ..base import provenance
from ..base.arrays import Array, FloatOrArray, coordinate, frozen, unwrap
from ..base.atomic import PathName, check_writable
from ..base.errors import InputError
from ..base.provenance import Document
from ..fem.elements import Charted
from ..fem.equation import STANDARD
from ..fem.interface import SolvedLevel
from ..fem.level import Level
from ..fem.panels import one_panel
from ..fields.field import Field, closure_of
from ..fields.storage import restore_field, stored_field
from ..fields.view import hole_box, outline
from ..inputs.physical import PhysicalSystem, check_units
from ..inputs.units import Lengths
from ..output.result import OfModel, Saved, context, value_rows
from ..output.summary import Summary, background_of, describe, measured
from ..physics.problem import Problem
from ..physics.system import System
from .dispatch import own_solver
from .history import FinalLevel, Step

if TYPE_CHECKING:
    import meshio
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The attributes of a solution that tables and files list as its results.
RESULTS = ("force", "excess_force", "force_error", "excess_free_energy", "free_energy_error")


@dataclass(frozen=True)
class Diagnostics:
    """How a solution was reached."""

    #: "pygmsh"; "direct" if the grid was built without it, as the kernel's is; or "given"
    mesher: str
    order: int  #: the degree of the elements
    cells: int
    unknowns: int
    cell_radius: float  #: the distance of the outer boundary from the charge
    refinements: int
    newton_steps: int  #: over all meshes
    neutrality_error: float  #: of the displaced charge, relative to Ξ
    seconds: float
    #: Which ran: "skfem" for the forms, "tensor" for the kernel, or "product" beside a cylinder.
    assembly: str = "tensor"
    shape: str = "quadrilaterals"  #: of the cells; or "triangles", or "hexahedra"
    equation: str = STANDARD  #: or a digest of the edited forms and the term


@dataclass(frozen=True, eq=False, repr=False)
class Solution(OfModel, Saved):
    """The ions around a test charge at height ``z0``, and their force on it.

    Lengths are in Gouy-Chapman lengths and energies in kT. The errors are
    absolute; ``force_error`` holds for ``force`` and ``excess_force`` alike.

    The fields take scalars or arrays that broadcast together. z runs from the surface along its
    normal through the charge, and r ≥ 0 is the distance from that normal. Beside a cylinder they
    also depend on the ``angle`` about the normal, which is 0 along the cylinder and π/2 across it.
    """

    _KIND: ClassVar[str] = "solution"

    xi: float
    z0: float
    tol: float
    excess_force: float  #: Δf = f - 2/(1 + z₀)
    excess_free_energy: float  #: ΔF = F - 2 ln(1 + z₀), zero at infinity
    force_error: float
    free_energy_error: float
    diagnostics: Diagnostics
    history: tuple[Step, ...]  #: the Newton steps and the refinements
    reached: float  #: the tightest ``tol`` that the errors meet
    _field: Field
    _judge: "Solution | None" = None  #: the adaptive solve that measured a fixed one's errors
    _profile: Document | None = None  #: the one that made the background, as a file holds it
    _background_error: Callable[[Array], Array] | None = None  #: of its mean potential, by height
    #: Those of tcmf_fem and its libraries when the solve was made.
    versions: Mapping[str, str] = field(default_factory=provenance.versions)

    @property
    def model(self) -> System:
        """The plate, slit, sphere or cylinder."""
        return self._field.problem.system

    @property
    def system(self) -> PhysicalSystem | None:
        """An older name of :attr:`physical_system`."""
        return self.physical_system

    @property
    def closure(self) -> str:
        """The closure whose background the ions relax to.

        Poisson-Boltzmann theory's is "paper", as in that closure. In a reservoir, which that
        closure does not take, it is "poisson-boltzmann". A ``background`` of your own is "given".
        """
        return closure_of(self._field.problem)

    @property
    def force(self) -> float:
        """f, the force on the test charge towards the plate (the paper's ``fofz``)."""
        mean_force = self._field.problem.reference.slope(np.array(self.z0))
        return float(mean_force) + self.excess_force

    @property
    def converged(self) -> bool:
        """Whether ``tol`` is met. A fixed mesh or a rough background can return without that."""
        return self.reached <= self.tol

    @property
    def closed(self) -> bool:
        """Whether this solves a closed domain, whose size then does not count as an error."""
        return bool(self.model.geometry.closed)

    # The fields

    def density(self, r: Lengths, z: Lengths, angle: ArrayLike = 0.0) -> FloatOrArray:
        """Return the counterions' density, or 0 where they cannot be.

        At the paper's plate it is exp(-φ). With a changed equation it follows that equation, or
        raises an ``InputError`` if the forms do not tell which charge is the counterions'.
        """
        return unwrap(self._field.density(*self._points(r, z, angle)))

    def potential(self, r: Lengths, z: Lengths, angle: ArrayLike = 0.0) -> FloatOrArray:
        """Return φ, the solution of the paper's ``PBeq``. It is infinite at the test charge."""
        return unwrap(self._field.potential(*self._points(r, z, angle)))

    def psi(self, r: Lengths, z: Lengths, angle: ArrayLike = 0.0) -> FloatOrArray:
        """Return ψ = φ - |z| - Ξ/ρ, the potential of the mobile ions alone (``psidef``)."""
        return unwrap(self._field.psi(*self._points(r, z, angle)))

    def electric_field(
        self, r: Lengths, z: Lengths, angle: ArrayLike = 0.0
    ) -> tuple[FloatOrArray, FloatOrArray]:
        """Return -∇φ, the force on a counterion in kT/μ, as its components along r and z."""
        along_r, along_z = self._field.electric_field(*self._points(r, z, angle))
        return unwrap(along_r), unwrap(along_z)

    def potential_error(self, r: Lengths, z: Lengths, angle: ArrayLike = 0.0) -> FloatOrArray:
        """Estimate the error of φ and ψ, which is the relative error of the density.

        ``tol`` does not bound it: the fields converge more slowly than Δf and ΔF.
        """
        points = self._points(r, z, angle)
        if self._judge:
            better = self._judge._field
            error = np.abs(self._field.psi(*points) - better.psi(*points)) + better.error(*points)
        else:
            error = self._field.error(*points)
        if self._background_error:
            height = self._field.problem.inside(self._field.height(*points))
            error = error + self._background_error(height)
        return unwrap(error)

    def _points(self, r: Lengths, z: Lengths, angle: ArrayLike) -> tuple[Array, ...]:
        """Return the coordinates that the field depends on, from a user's points."""
        r, z, _ = self._checked(r, z, angle)
        return r, z

    def _checked(self, r: Lengths, z: Lengths, angle: ArrayLike) -> tuple[Array, Array, Array]:
        r = coordinate("r", self.model.length("r", r))
        z = coordinate("z", self.model.length("z", z), signed=True)
        angle = coordinate("angle", angle, signed=True)
        try:
            r, z, angle = np.broadcast_arrays(r, z, angle)
        except ValueError:
            shapes = f"shapes {r.shape} and {z.shape}"
            if angle.ndim:
                shapes += f", with angles of shape {angle.shape}"
            raise InputError(f"r and z do not broadcast: {shapes}") from None
        if not np.isfinite([r, z, angle]).all():
            raise InputError("r and z must be finite, and so must the angle")
        return r, z, angle

    # The discretisation of an axisymmetric solve

    def _axisymmetric(self, what: str) -> Field:
        """Return the field in the half plane (r, z). A subclass without one refuses ``what``."""
        return self._field

    @cached_property
    def mesh(self) -> "meshio.Mesh":
        """The cells at points (r, z, 0), with the regions and the boundaries as ``cell_sets``."""
        from ..meshing.groups import with_groups  # meshio is slow to import

        return with_groups(self._axisymmetric("a mesh").space.cells, self.model)

    @property
    def basis(self) -> Basis:
        """A new scikit-fem ``Basis`` of the space that u lives in, with x = (r, z)."""
        space = self._axisymmetric("basis").space
        mesh = space.cells.skfem
        chart = self.model.chart
        mapping = Charted(mesh, chart) if chart.curved else None
        points, weights = one_panel(mesh.refdom).gauss(slice(None), space.degree + 3)
        return Basis(mesh, space.element(), mapping, quadrature=(points[:, 0], weights[0]))

    @property
    def coefficients(self) -> Array:
        """The coefficients of u = φ - φ_PB - Ξ erfc(ρ/a)/ρ in :attr:`basis`."""
        solved = self._axisymmetric("coefficients")
        return solved.u.ravel()[solved.space.numbering]

    @property
    def cloud_width(self) -> float:
        """a, the width over which the test charge's own potential is taken out of u."""
        return self._axisymmetric("cloud_width").problem.a

    # Files and pictures

    def to_dict(self) -> Document:
        """Return the inputs, results and diagnostics, ready for JSON."""
        names = ("xi", "z0", "tol", "closure", "closed", *RESULTS, "reached", "converged")
        record = {name: getattr(self, name) for name in names}
        if caveat := self._field.problem.background.caveat:
            record["approximation"] = caveat
        record["diagnostics"] = asdict(self.diagnostics)
        return record | context(self.model, self.versions)

    def _stored(self) -> Document:
        stored = self.to_dict()
        stored["history"] = [step.stored() for step in self.history]
        stored["field"] = self._stored_field()
        stored["background"] = self._field.problem.background.stored()
        stored["judge"] = self._judge._stored() if self._judge else None
        stored["profile"] = self._profile
        return stored

    def _stored_field(self) -> Document:
        return stored_field(self._field)

    @staticmethod
    def _restored_field(stored: Document, problem: Problem) -> Field:
        return restore_field(stored["field"], problem, closed=stored["closed"])

    @staticmethod
    def _field_of(level: SolvedLevel) -> Field:
        """Take a level's field, with each cell's fraction of the error."""
        assert isinstance(level, Level)
        errors = level.sources.cells_over(np.array(level.scale))  # [quantity, direction, cell …]
        by_quantity = errors.sum(axis=1)
        indicator = by_quantity.max(axis=0).ravel()
        return Field(level.problem, level.space, frozen(level.minimum.u), frozen(indicator))

    def _in_profile(self, profile: Document, error: Callable[[Array], Array]) -> "Solution":
        """Note the stored profile that made the background, and the error of its potential."""
        return replace(self, _profile=profile, _background_error=error)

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
            whole_cell: Keep all of the domain, not just the hole and its surroundings.
            revolve: Make a three-dimensional cutaway in place of the half plane (r, z, 0).
                The field beside a cylinder is always such a cutaway.
            physical_units: Use nm and mol/L; the solve needs a :func:`physical_system`.
        """
        check_writable(path, [".vtu"])
        check_units(self.physical_system, physical_units)
        units = self.physical_system if physical_units else None
        about = {name: getattr(self, name) for name in ("xi", "z0", "tol", "closed", *RESULTS)}
        for name in ("mesher", "assembly", "equation"):
            # meshio cannot read text back from such a file, so the text goes into a name.
            about[f"{name}: {getattr(self.diagnostics, name)}"] = 1
        self._export(path, about, units, whole_cell=whole_cell, revolve=revolve)

    def _export(
        self,
        path: PathName,
        about: Document,
        units: PhysicalSystem | None,
        *,
        whole_cell: bool,
        revolve: bool,
    ) -> None:
        from ..fields.export import export

        export(self._field, path, about, whole_cell=whole_cell, revolve=revolve, physical=units)

    def plot(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the correlation hole, and save the figure if a path is given."""
        from ..output.figures.hole import draw_hole

        solved = self._field
        density = solved.shown(solved.density)
        ratio = solved.shown(solved.density_ratio)
        box = outline(solved, hole_box(solved))
        # This says whether the charge clears a hole in the layer at a single surface.
        in_layer = solved.problem.hole_radius > 0 and self.model.top == math.inf
        return draw_hole(
            density, ratio, box, in_layer, self.to_dict(), self.physical_system, path, ax
        )

    def save_mesh(self, path: PathName) -> None:
        """Write the mesh as .msh for Gmsh, or as .vtu for ParaView; ``solve`` reads both.

        A .vtu file also has ψ at the nodes, and each cell's ``error_indicator``.
        """
        from ..fields.mesh_file import save_mesh
        from ..meshing.files import MadeFor

        units = asdict(self.physical_system) if self.physical_system else None
        equation = self.diagnostics.equation
        made_for = MadeFor(
            xi=self.xi,
            z0=self.z0,
            order=self.diagnostics.order,
            closed=self.closed,
            model=self.model.parameters(),
            system=units,
            background=self._field.problem.background.closure,
            equation=None if equation == STANDARD else equation,
        )
        save_mesh(path, self._axisymmetric("a mesh"), made_for)

    def plot_mesh(self, path: PathName | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """Draw the mesh, and save the figure if a path is given."""
        from ..output.figures.mesh import draw_mesh

        return draw_mesh(self.mesh, self.to_dict(), self._field.problem.size, path, ax)

    def _summary(self) -> Summary:
        met = f"tol = {self.tol:g}" if self.converged else f"meets only tol = {self.reached:.1e}"
        title = [
            f"xi = {self.xi:g}, z0 = {self.z0:g} Gouy-Chapman lengths (mu), "
            f"{background_of(self.closure)}, {met}"
        ]
        if self.closed:
            title.append("In a closed cell. The errors leave out the effect of its walls.")
        values = [
            *value_rows("force", self.force, self.force_error, "kT/mu", self.physical_system),
            ("excess_force", measured(self.excess_force, self.force_error), "kT/mu"),
            ("excess_free_energy", measured(self.excess_free_energy, self.free_energy_error), "kT"),
        ]
        used = self.diagnostics
        method = (
            f"{used.cells} {used.shape} of order {used.order}, {used.unknowns} unknowns, "
            f"{used.mesher} mesh, {used.assembly} assembly, "
            f"{used.newton_steps} Newton steps, {used.seconds:.2f} s"
        )
        about = self.to_dict()
        notes = [method]
        if "approximation" in about:
            notes.append(about["approximation"])
        return Summary(title + describe(about), values, notes=notes)


def solution_of(refined: FinalLevel, tol: float, *, seconds: float) -> Solution:
    """Keep what a user needs of a solve: its results and its field, without the matrices."""
    level, errors, history = refined
    diagnostics = Diagnostics(
        **level.discretisation._asdict(),
        refinements=history[-1].refinement,
        newton_steps=sum(step.kind == "newton" for step in history),
        neutrality_error=level.neutrality_error,
        seconds=seconds,
    )
    problem = level.problem
    excess_force, excess_free_energy = problem.excess(level.values.force, level.values.free_energy)
    kind = solution_class(problem.system)
    return kind(
        xi=problem.xi,
        z0=problem.z0,
        tol=tol,
        excess_force=excess_force,
        excess_free_energy=excess_free_energy,
        force_error=errors.force,
        free_energy_error=errors.free_energy,
        diagnostics=diagnostics,
        history=tuple(history),
        reached=errors.largest_ratio_to(level.scale),
        _field=kind._field_of(level),
    )


def solution_class(system: System) -> type[Solution]:
    """Return ``Solution``, or its subclass for a system that has a solver of its own."""
    solver = own_solver(system)
    return solver.SOLUTION if solver else Solution
