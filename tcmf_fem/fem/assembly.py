"""The forms of :mod:`.forms` on any mesh, integrated with scikit-fem's bases.

scikit-fem calls a form once for each shape function, or each pair of them. So that exp(-v) is
not computed each time, a form is first evaluated for the three ``unit_fields``. That gives the
*factors* of w, ∂w/∂r and ∂w/∂z at each point, which are then summed with the shape functions.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, DiscreteField, Functional, LinearForm
from skfem.helpers import dot, grad

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..physics.problem import Problem
from . import forms
from .elements import Charted, table_of
from .interface import Guess, Integrals
from .newton import SINGULAR
from .panels import GaussPanels, tapered
from .probes import check_finite
from .space import CellSpace
from .tensor.space import GridSpace
from .terms import Fields, Term, WeakForm, unit_fields

#: Each ``Basis`` takes about this many Gauss points, so that a form's arrays stay in the cache.
CHUNK = 20_000

#: The Jacobian's factors. The key names the trial and the test function's part: 0 for the value,
#: 1 for the slope in r, and 2 for that in z.
Factors = dict[tuple[int, int], Array]


class Chunk:
    """A basis on some of the panels. Matrix products sum over all its shape functions at once."""

    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self._dofs = basis.element_dofs.T  # [panel, shape function]
        self._table = table_of(basis).swapaxes(0, 1)  # [part, panel, shape function, point]

    def interpolate(self, coefficients: Array) -> DiscreteField:
        """Evaluate a function and its gradient at the points."""
        parts = coefficients[self._dofs][:, None] @ self._table
        return DiscreteField(parts[0, :, 0], grad=parts[1:, :, 0])

    def load(self, factors: Array) -> Array:
        """Integrate the factors of w and of its two slopes, for every test function w."""
        weighted = factors * self.basis.dx
        on_panels = (self._table @ weighted[..., None]).sum(axis=0)
        load = np.zeros(self.basis.N)
        np.add.at(load, self._dofs.ravel(), on_panels.ravel())
        return load

    def matrices(self, factors: Factors) -> Array:
        """Integrate the Jacobian on each panel."""
        panels, shapes = self._dofs.shape
        matrices = np.zeros((panels, shapes, shapes))
        for (trial, test), factor in factors.items():
            weighted = self._table[test] * (factor * self.basis.dx)[:, None]
            matrices += weighted @ self._table[trial].swapaxes(1, 2)
        return matrices


class LoopedChunk(Chunk):
    """The same sums by scikit-fem's own loops over shape functions, which take ten times as long.

    This is the reference with which the kernel and the matrix products are compared.
    """

    def load(self, factors: Array) -> Array:
        @LinearForm
        def form(w: DiscreteField, _: Fields) -> Array:
            return factors[0] * np.asarray(w) + dot(factors[1:], w.grad)

        return form.assemble(self.basis)

    def matrices(self, factors: Factors) -> Array:
        @BilinearForm
        def form(du: DiscreteField, w: DiscreteField, _: Fields) -> Array:
            trials = [np.asarray(du), *du.grad]
            tests = [np.asarray(w), *w.grad]
            first, *others = (factor * trials[i] * tests[j] for (i, j), factor in factors.items())
            return sum(others, first)

        return form.elemental(self.basis).tolocal()


#: The forms' fields at the points of each chunk. The chunks cover the mesh.
State = dict[Chunk, Fields]


class SparseJacobian:
    """A Jacobian, summed from its matrix on each cell and factorised by SuperLU."""

    def __init__(self, space: GridSpace | CellSpace, cell_matrices: Array) -> None:
        self.cell_matrices = space.arranged(cell_matrices)
        dofs = space.numbering[space.dofs.element_dofs.T].astype(np.int32)  # as SuperLU's are
        rows, columns = np.broadcast_arrays(dofs[:, :, None], dofs[:, None, :])
        matrix = coo_array((cell_matrices.ravel(), (rows.ravel(), columns.ravel()))).tocsc()
        try:  # these settings suit a positive definite matrix, and are four times as fast
            self._lu = splu(
                matrix,
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
        except RuntimeError:
            raise ConvergenceError(SINGULAR) from None

    def solve(self, load: Array) -> Array:
        """Return the x for which E''(u) x = load."""
        return self._lu.solve(load.ravel()).reshape(load.shape)


class Assembly:
    """The forms on one space. :class:`.interface.Discrete` documents the public methods.

    Each panel is one element of a ``Basis``.

    Args:
        rule: It gives the panels for a problem and a number of Gauss points.
        chunk_type: How to sum over the shape functions.
    """

    name = "skfem"

    def __init__(
        self,
        problem: Problem,
        space: GridSpace | CellSpace,
        points: int,
        rule: Callable[[Problem, int], GaussPanels],
        term: Term | None = None,
        chunk_type: type[Chunk] = Chunk,
    ) -> None:
        self.space = space
        self.shape = space.shape
        self.points = points
        self._rule = rule
        self._term = term
        self._weak_forms: list[WeakForm] = [forms] if term is None else [forms, term]

        panels = rule(problem, points)
        size = max(CHUNK // points**2, 1)
        self._without_u: State = {}
        for start in range(0, len(panels.cell), size):
            basis, fields = self._basis_on(problem, panels, slice(start, start + size))
            self._without_u[chunk_type(basis)] = fields
        self._last_state: State = {}
        self.set_background(problem)
        if problem.changes:
            for fields in self._without_u.values():
                check_finite(self._weak_forms, fields)

    def _basis_on(self, problem: Problem, panels: GaussPanels, part: slice) -> tuple[Basis, Fields]:
        """Make the basis on some panels, and the fields that depend on neither u nor the ions."""
        system = problem.system
        mesh = self.space.cells.skfem
        mapping = Charted(mesh, system.chart)
        cells = panels.cell[part]
        X, weights = panels.gauss(part, self.points)
        r, z = mapping.F(X, cells)
        d = z - problem.z0 if panels.offsets is None else panels.offsets[part]
        if panels.taper:
            weights = weights * tapered(np.hypot(r, d), panels.taper)
        basis = Basis(
            mesh,
            self.space.element(),
            mapping,
            elements=cells,
            quadrature=(X, weights),
            dofs=self.space.dofs,
            disable_doflocs=True,
        )

        _, height = system.chart.locate(r, z)
        if problem.changes and problem.changes.mirrored:  # the forms see only the lower half
            height, _ = system.geometry.fold(z)
            z = height
        tau = problem.tau(r, z) if problem.tau else 0.0
        fields = Fields(
            basis.default_parameters(),
            x=DiscreteField(np.array([r, z])),
            r=r,
            z=z,
            d=d,
            height=height,
            epsilon=system.permittivity(height),
            s=problem.screening_charge(r, d),
            c=DiscreteField(problem.screened_potential(r, d), problem.screened_gradient(r, d)),
            tau=tau,
        )
        return basis, fields

    def set_background(self, problem: Problem) -> None:
        self.problem = problem
        self._missed = self._rule(problem, self.points).missed
        self._last_u: Array | None = None
        for p in self._without_u.values():
            heights, at_points = np.unique(p.height, return_inverse=True)  # few, on a grid
            p["kappa2"] = problem.kappa2(heights)[at_points] * problem.ripple(p.r, p.height)
            p["salt"] = problem.salt(heights)[at_points]

    def finer(self) -> "Assembly":
        return Assembly(self.problem, self.space, self.points + 2, self._rule, self._term)

    # For Newton's method

    def residual(self, u: Array) -> Array:
        return self._load(self._residual_form, self._state(u))

    def jacobian(self, u: Array) -> SparseJacobian:
        return self._factorise(self._state(u))

    def linearised(self, guess: Guess) -> tuple[Array, SparseJacobian]:
        """Solve E''(g) u = E''(g) g - E'(g), where g = v - c is the guess for u.

        The gradient of g cancels on the right, so it is taken as zero.
        """

        def right_side(w: DiscreteField, p: Fields) -> DiscreteField:
            return self._jacobian_form(p.u, w, p) - self._residual_form(w, p)

        state = {}
        for chunk, p in self._without_u.items():
            values = guess(p.r, p.d + self.problem.z0) - np.asarray(p.c)
            state[chunk] = p.at(DiscreteField(values, grad=np.zeros((2, *values.shape))))
        jacobian = self._factorise(state)
        return jacobian.solve(self._load(right_side, state)), jacobian

    def lowest(self, u: Array) -> float:
        return min(np.asarray(p.v)[p.kappa2 > 0].min(initial=0) for p in self._state(u).values())

    # Results

    def integrals(self, u: Array) -> Integrals:
        state = self._state(u)
        energy = sum(_integral(part.energy.form, state) for part in self._weak_forms)
        forces = np.array([_integral(self._induced, each) for each in self._with_dipoles(state)])
        if self.problem.local:
            forces[0] += _integral(lambda p: self._screening_force(p.u, p), state)
        if self._missed is not None:
            energy += self._missed.energy
            forces += self._missed.forces
        return Integrals(energy, forces)

    def force_gradients(self, u: Array) -> Array:
        def derivative_of_induced(w: DiscreteField, p: Fields) -> DiscreteField:
            field_term = p.epsilon * p.r * dot(grad(w), grad(p.test))
            return field_term - self._jacobian_form(w, p.test, p)

        state = self._state(u)
        gradients = [self._load(derivative_of_induced, each) for each in self._with_dipoles(state)]
        if self.problem.local:
            gradients[0] += self._load(self._screening_force, state)
        return np.array(gradients)

    def displaced_charge(self, u: Array) -> float:
        tested = {}
        for chunk, p in self._state(u).items():
            one, _, _ = unit_fields(p.r.shape)
            tested[chunk] = Fields(p, test=one)
        return _integral(self._induced, tested) / 2

    def _induced(self, p: Fields) -> DiscreteField:
        """Return q w r, the induced charge times the field w = ``p.test`` and the measure.

        The residual is (ε∇u·∇w - s w - q w) r. Taking q from it makes the force follow any change
        of the equation.
        """
        without_ions = (p.epsilon * dot(grad(p.u), grad(p.test)) - p.s * p.test) * p.r
        return without_ions - self._residual_form(p.test, p)

    def _screening_force(self, w: DiscreteField, p: Fields) -> DiscreteField:
        """Return the integrand of the force that a potential w exerts on the screening charge.

        If ``problem.local``, D covers only the nearby ions, and this with w = u adds all the rest.
        """
        return self.problem.screening_dipole(p.r, p.d) * w * p.r

    def _with_dipoles(self, state: State) -> Iterator[State]:
        """Yield the state with D as the field ``test``: all of D, then its part above each cut."""
        problem = self.problem
        dipoles = {
            chunk: (problem.dipole(p.r, p.d), problem.dipole_gradient(p.r, p.d))
            for chunk, p in state.items()
        }
        for cut in (-np.inf, *problem.cuts):
            tested = {}
            for chunk, p in state.items():
                dipole, gradient = dipoles[chunk]
                above = p.d + problem.z0 > cut
                test = DiscreteField(np.where(above, dipole, 0), np.where(above, gradient, 0))
                tested[chunk] = Fields(p, test=test)
            yield tested

    # Evaluating and assembling the forms

    def _residual_form(self, w: DiscreteField, p: Fields) -> DiscreteField:
        return sum(part.residual.form(w, p) for part in self._weak_forms)

    def _jacobian_form(self, du: DiscreteField, w: DiscreteField, p: Fields) -> DiscreteField:
        return sum(part.jacobian.form(du, w, p) for part in self._weak_forms)

    def _state(self, u: Array) -> State:
        """Return the fields with u and v among them. Most questions are about the last u."""
        if self._last_u is not u:
            coefficients = u.ravel()[self.space.numbering]
            self._last_state = {
                chunk: p.at(chunk.interpolate(coefficients)) for chunk, p in self._without_u.items()
            }
            self._last_u = u
        return self._last_state

    def _load(self, form: Callable[[DiscreteField, Fields], DiscreteField], state: State) -> Array:
        """Assemble a linear form: integrate it for every test function."""
        load = np.zeros(len(self.space.numbering))
        for chunk, p in state.items():
            factors = np.array([form(unit, p) for unit in unit_fields(p.r.shape)])
            load[self.space.numbering] += chunk.load(factors)
        return load.reshape(self.shape)

    def _factorise(self, state: State) -> SparseJacobian:
        """Assemble the Jacobian on each panel, sum the panels of each cell, and factorise."""
        shapes = len(self.space.dofs.element_dofs)
        cell_matrices = np.zeros((self.space.mesh.cells, shapes, shapes))
        for chunk, p in state.items():
            panel_matrices = chunk.matrices(self._jacobian_factors(p))
            for cell, matrix in zip(chunk.basis.tind, panel_matrices, strict=True):
                cell_matrices[cell] += matrix
        return SparseJacobian(self.space, cell_matrices)

    def _jacobian_factors(self, p: Fields) -> Factors:
        """Find the Jacobian's factors. Those that are zero everywhere are left out."""
        units = unit_fields(p.r.shape)
        factors = {}
        for trial, test in itertools.product(range(3), repeat=2):
            factor = np.asarray(self._jacobian_form(units[trial], units[test], p))
            if factor.any():
                factors[trial, test] = factor
        return factors


def _integral(integrand: Callable[[Fields], DiscreteField], state: State) -> float:
    """Integrate a function of the fields over all panels."""

    def over(chunk: Chunk) -> float:
        return Functional(lambda _: integrand(state[chunk])).assemble(chunk.basis)

    return float(sum(over(chunk) for chunk in state))
