"""The forms of :mod:`.forms`, assembled by scikit-fem on any mesh.

scikit-fem calls a form once for each shape function, or each pair of them. So that exp(-v) is
not computed each time, a form is first evaluated for the three ``unit_fields``. That gives the
*factors* of w, ∂w/∂r and ∂w/∂z at each point, which are then assembled.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, DiscreteField, Functional, LinearForm
from skfem.helpers import dot, grad

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..physics.problem import Problem
from . import forms
from .discrete import Guess, Integrals
from .mapping import Charted
from .newton import SINGULAR
from .panels import Panels, tapered
from .space import CellSpace
from .tensor.space import GridSpace
from .terms import Fields, Term, WeakForm, unit_fields

#: Each ``Basis`` takes about this many Gauss points, so that a form's arrays stay in the cache.
CHUNK = 20_000

#: The Jacobian's factors. The key names the trial and the test function's part: 0 for the value,
#: 1 for the slope in r, and 2 for that in z.
Factors = dict[tuple[int, int], Array]


class Chunk(NamedTuple):
    """A basis on some of the panels, with the forms' fields at its points."""

    basis: Basis
    fields: Fields


class SparseJacobian:
    """A Jacobian, summed from its matrix on each cell and factorised by SuperLU."""

    def __init__(self, space: GridSpace | CellSpace, cell_matrices: Array) -> None:
        self.cell_matrices = space.arranged(cell_matrices)
        dofs = space.numbering[space.dofs.element_dofs.T]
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
    """The forms on one space. :class:`.discrete.Discrete` documents the public methods.

    Each panel is one element of a ``Basis``. A *state* is a list of chunks that covers the mesh,
    with u and v among their fields.

    Args:
        rule: It gives the panels for a problem and a number of Gauss points.
        pairwise: Let scikit-fem integrate the Jacobian one pair of shape functions at a time.
            Otherwise one matrix product takes all pairs of its basis, which gives the same
            numbers ten times as fast.
    """

    name = "skfem"

    def __init__(
        self,
        problem: Problem,
        space: GridSpace | CellSpace,
        points: int,
        rule: Callable[[Problem, int], Panels],
        term: Term | None = None,
        *,
        pairwise: bool = False,
    ) -> None:
        self.space = space
        self.shape = space.shape
        self.points = points
        self._rule = rule
        self._term = term
        self._pairwise = pairwise
        self._weak_forms: list[WeakForm] = [forms] if term is None else [forms, term]

        panels = rule(problem, points)
        size = max(CHUNK // points**2, 1)
        self._chunks = [
            self._chunk(problem, panels, slice(start, start + size))
            for start in range(0, len(panels.cell), size)
        ]
        self._last_state: list[Chunk] = []
        self.set_background(problem)

    def _chunk(self, problem: Problem, panels: Panels, part: slice) -> Chunk:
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
        return Chunk(basis, fields)

    def set_background(self, problem: Problem) -> None:
        self.problem = problem
        self._missed = self._rule(problem, self.points).missed
        self._last_u: Array | None = None
        for _, p in self._chunks:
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

        state = []
        for basis, p in self._chunks:
            values = guess(p.r, p.d + self.problem.z0) - np.asarray(p.c)
            flat = DiscreteField(values, grad=np.zeros((2, *values.shape)))
            state.append(Chunk(basis, p.at(flat)))
        jacobian = self._factorise(state)
        return jacobian.solve(self._load(right_side, state)), jacobian

    def lowest(self, u: Array) -> float:
        return min(np.asarray(p.v)[p.kappa2 > 0].min(initial=0) for _, p in self._state(u))

    # Results

    def integrals(self, u: Array) -> Integrals:
        state = self._state(u)
        energy = sum(_integral(part.energy.form, state) for part in self._weak_forms)
        pulls = np.array([_integral(self._induced, each) for each in self._with_dipoles(state)])
        if self.problem.local:
            pulls[0] += _integral(lambda p: self._cloud_pull(p.u, p), state)
        if self._missed is not None:
            energy += self._missed.energy
            pulls += self._missed.pulls
        return Integrals(energy, pulls)

    def pull_gradients(self, u: Array) -> Array:
        def derivative_of_induced(w: DiscreteField, p: Fields) -> DiscreteField:
            field_term = p.epsilon * p.r * dot(grad(w), grad(p.test))
            return field_term - self._jacobian_form(w, p.test, p)

        state = self._state(u)
        gradients = [self._load(derivative_of_induced, each) for each in self._with_dipoles(state)]
        if self.problem.local:
            gradients[0] += self._load(self._cloud_pull, state)
        return np.array(gradients)

    def displaced_charge(self, u: Array) -> float:
        tested = []
        for basis, p in self._state(u):
            one, _, _ = unit_fields(p.r.shape)
            tested.append(Chunk(basis, Fields(p, test=one)))
        return _integral(self._induced, tested) / 2

    def _induced(self, p: Fields) -> DiscreteField:
        """Return q w r, the induced charge times the field w = ``p.test`` and the measure.

        The residual is (ε∇u·∇w - s w - q w) r. Taking q from it makes the force follow any change
        of the equation.
        """
        without_ions = (p.epsilon * dot(grad(p.u), grad(p.test)) - p.s * p.test) * p.r
        return without_ions - self._residual_form(p.test, p)

    def _cloud_pull(self, w: DiscreteField, p: Fields) -> DiscreteField:
        """Return the integrand of the force that a potential w exerts on the cloud.

        If ``problem.local``, D covers only the nearby ions, and this with w = u adds all the rest.
        """
        return self.problem.screening_dipole(p.r, p.d) * w * p.r

    def _with_dipoles(self, state: list[Chunk]) -> Iterator[list[Chunk]]:
        """Yield the state with D as the field ``test``: all of D, then its part above each cut."""
        problem = self.problem
        dipoles = [(problem.dipole(p.r, p.d), problem.dipole_gradient(p.r, p.d)) for _, p in state]
        for cut in (-np.inf, *problem.cuts):
            tested = []
            for (basis, p), (dipole, gradient) in zip(state, dipoles, strict=True):
                above = p.d + problem.z0 > cut
                test = DiscreteField(np.where(above, dipole, 0), np.where(above, gradient, 0))
                tested.append(Chunk(basis, Fields(p, test=test)))
            yield tested

    # Evaluating and assembling the forms

    def _residual_form(self, w: DiscreteField, p: Fields) -> DiscreteField:
        return sum(part.residual.form(w, p) for part in self._weak_forms)

    def _jacobian_form(self, du: DiscreteField, w: DiscreteField, p: Fields) -> DiscreteField:
        return sum(part.jacobian.form(du, w, p) for part in self._weak_forms)

    def _state(self, u: Array) -> list[Chunk]:
        """Return the chunks with u among their fields. Most questions are about the last u."""
        if self._last_u is not u:
            coefficients = u.ravel()[self.space.numbering]
            self._last_state = [
                Chunk(basis, p.at(_interpolated(basis, coefficients))) for basis, p in self._chunks
            ]
            self._last_u = u
        return self._last_state

    def _load(
        self, form: Callable[[DiscreteField, Fields], DiscreteField], state: list[Chunk]
    ) -> Array:
        """Assemble a linear form: integrate it for every test function."""
        load = np.zeros(len(self.space.numbering))
        for basis, p in state:
            factors = np.array([form(unit, p) for unit in unit_fields(p.r.shape)])
            load[self.space.numbering] += _linear_form(factors).assemble(basis)
        return load.reshape(self.shape)

    def _factorise(self, state: list[Chunk]) -> SparseJacobian:
        """Assemble the Jacobian on each panel, sum the panels of each cell, and factorise."""
        integrate = _by_pairs if self._pairwise else _by_product
        shapes = len(self.space.dofs.element_dofs)
        cell_matrices = np.zeros((self.space.mesh.cells, shapes, shapes))
        for basis, p in state:
            panel_matrices = integrate(basis, self._jacobian_factors(p))
            cells, first_panels = np.unique(basis.tind, return_index=True)
            cell_matrices[cells] += np.add.reduceat(panel_matrices, first_panels)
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


def _part(field: DiscreteField, which: int) -> Array:
    """Return a field's value for 0, its slope in r for 1, and its slope in z for 2."""
    return field.grad[which - 1] if which else np.asarray(field)


def _linear_form(factors: Array) -> LinearForm:
    """Make the form with these factors of w and of its two slopes."""
    return LinearForm(lambda w, _: factors[0] * np.asarray(w) + dot(factors[1:], w.grad))


def _by_pairs(basis: Basis, factors: Factors) -> Array:
    """Integrate the Jacobian on each panel, with scikit-fem's loop over pairs of shapes."""

    @BilinearForm
    def form(du: DiscreteField, w: DiscreteField, _: Fields) -> Array:
        first, *others = (
            factor * _part(du, trial) * _part(w, test) for (trial, test), factor in factors.items()
        )
        return sum(others, first)

    return form.elemental(basis).tolocal()


def _by_product(basis: Basis, factors: Factors) -> Array:
    """Integrate the Jacobian on each panel, as one matrix product for each factor."""
    tables = [  # each is [panel, shape function, point]
        np.stack([_part(shape, which) for (shape,) in basis.basis], axis=1) for which in range(3)
    ]
    shapes = len(basis.basis)
    matrices = np.zeros((basis.nelems, shapes, shapes))
    for (trial, test), factor in factors.items():
        weighted = tables[test] * (factor * basis.dx)[:, None]
        matrices += weighted @ tables[trial].swapaxes(1, 2)
    return matrices


def _integral(integrand: Callable[[Fields], DiscreteField], state: list[Chunk]) -> float:
    """Integrate a function of the fields over all panels."""

    def over(chunk: Chunk) -> float:
        return Functional(lambda _: integrand(chunk.fields)).assemble(chunk.basis)

    return float(sum(over(chunk) for chunk in state))


def _interpolated(basis: Basis, coefficients: Array) -> DiscreteField:
    """Do what ``basis.interpolate`` does, without the copies that make it five times as slow."""
    value = 0.0
    slope = 0.0
    for (shape,), dofs in zip(basis.basis, basis.element_dofs, strict=True):
        value += coefficients[dofs, None] * np.asarray(shape)
        slope += coefficients[dofs, None] * shape.grad
    return DiscreteField(value, slope)
