"""The forms of :mod:`.forms`, assembled by scikit-fem on any mesh.

scikit-fem calls a form once for each shape function, or each pair of them. So that exp(-v) is
not computed each time, a form is first evaluated for the three ``unit_fields``. That gives the
coefficients of w and ∇w, which are then assembled.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, DiscreteField, Functional, LinearForm
from skfem.helpers import dot, grad

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..physics.problem import Problem
from . import forms
from .forms import Field
from .mapping import physical_mapping
from .newton import SINGULAR, Guess
from .panels import Panels, tapered
from .terms import Fields, Term, unit_fields

#: Each ``Basis`` takes about this many Gauss points, so that a form's arrays stay in the cache.
CHUNK = 20_000

#: Each basis, with the fields at its points.
State = list[tuple[Basis, Fields]]


class Sparse:
    """A factorised Jacobian."""

    def __init__(self, space: Any, cell_matrices: Array) -> None:
        dofs = space.numbering[space.dofs.element_dofs.T]
        rows, columns = (x.ravel() for x in np.broadcast_arrays(dofs[:, :, None], dofs[:, None]))
        matrix = coo_array((cell_matrices.ravel(), (rows, columns))).tocsc()
        self.cells = space.arranged(cell_matrices)
        try:  # these settings suit a positive definite matrix, and are four times as fast
            self._lu = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
        except RuntimeError:
            raise ConvergenceError(SINGULAR) from None

    def solve(self, load: Array) -> Array:
        return self._lu.solve(load.ravel()).reshape(load.shape)


class Assembly:
    """A :class:`.newton.Discrete` problem. Each panel is one element of a ``Basis``.

    ``rule`` gives the panels for a problem and a number of Gauss points. With ``pairwise``,
    scikit-fem integrates the Jacobian one pair of shape functions at a time. Otherwise one
    matrix product takes all pairs of its basis, which gives the same numbers ten times as fast.
    """

    name = "skfem"

    def __init__(
        self,
        problem: Problem,
        space: Any,
        points: int,
        rule: Callable[[Problem, int], Panels],
        term: Term | None = None,
        pairwise: bool = False,
    ) -> None:
        self.space, self.points, self._rule, self._term = space, points, rule, term
        self._pairwise = pairwise
        self._terms: list[Any] = [forms, *filter(None, [term])]
        panels, step = rule(problem, points), max(CHUNK // points**2, 1)
        starts = range(0, len(panels.cell), step)
        self._parts = [self._part(problem, panels, slice(k, k + step)) for k in starts]
        self.set_background(problem)

    def _part(self, problem: Problem, panels: Panels, part: slice) -> tuple[Basis, Fields]:
        space, cells, system = self.space, panels.cell[part], problem.system
        mapping = physical_mapping(space.cells.skfem, system.chart)
        X, W = panels.gauss(part, self.points)
        r, z = mapping.F(X, cells)
        d = z - problem.z0 if panels.offsets is None else panels.offsets[part]
        if panels.taper:
            W = W * tapered(np.hypot(r, d), panels.taper)
        basis = Basis(
            space.cells.skfem, space.element(), mapping,
            elements=cells, quadrature=(X, W), dofs=space.dofs, disable_doflocs=True,
        )  # fmt: skip
        height = system.chart.locate(r, z)[1]
        if problem.changes and problem.changes.mirrored:
            z = height = system.geometry.fold(z)[0]
        return basis, Fields(
            basis.default_parameters(),
            x=DiscreteField(np.array([r, z])),
            r=r,
            z=z,
            d=d,
            height=height,
            epsilon=system.permittivity(height),
            s=problem.cloud(r, d),
            c=DiscreteField(problem.screened_potential(r, d), problem.screened_gradient(r, d)),
            tau=problem.tau(r, z) if problem.tau else 0.0,
        )

    def set_background(self, problem: Problem) -> None:
        self.problem, self._defects = problem, self._rule(problem, self.points).defects
        self._last: tuple[Array, State] | None = None
        for _, p in self._parts:
            heights, back = np.unique(p.height, return_inverse=True)  # few, on a grid
            p.update(kappa2=problem.kappa2(heights)[back], salt=problem.salt(heights)[back])

    def finer(self) -> "Assembly":
        return Assembly(self.problem, self.space, self.points + 2, self._rule, self._term)

    def residual(self, u: Array) -> Array:
        return self._load(self._residual, self._state(u))

    def jacobian(self, u: Array) -> Sparse:
        return self._factorise(self._state(u))

    def linearised(self, guess: Guess) -> tuple[Array, Sparse]:
        state = []
        for basis, p in self._parts:
            u = guess(p.r, p.d + self.problem.z0) - np.asarray(p.c)
            state.append((basis, p.at(DiscreteField(u, np.zeros((2, *u.shape))))))
        jacobian = self._factorise(state)
        load = self._load(lambda w, p: self._jacobian(p.u, w, p) - self._residual(w, p), state)
        return jacobian.solve(load), jacobian

    def lowest(self, u: Array) -> float:
        return min(np.asarray(p.v)[p.kappa2 > 0].min(initial=0) for _, p in self._state(u))

    def integrals(self, u: Array) -> Array:
        state = self._state(u)
        energy = sum(_integral(term.energy.form, state) for term in self._terms)
        pulls = [_integral(self._induced, tested) for tested in self._with_dipoles(state)]
        if self.problem.local:
            pulls[0] += _integral(lambda p: self._cloud_pull(p.u, p), state)
        return np.insert(pulls, 1, energy) + self._defects

    def pull_gradients(self, u: Array) -> Array:
        def gradient(w: Field, p: Field) -> Field:
            return p.epsilon * p.r * dot(grad(w), grad(p.test)) - self._jacobian(w, p.test, p)

        state = self._state(u)
        found = np.array([self._load(gradient, tested) for tested in self._with_dipoles(state)])
        if self.problem.local:
            found[0] += self._load(self._cloud_pull, state)
        return found

    def displaced_charge(self, u: Array) -> float:
        tested = [(b, Fields(p, test=unit_fields(p.r.shape)[0])) for b, p in self._state(u)]
        return _integral(self._induced, tested) / 2

    def _induced(self, p: Field) -> Field:
        """test · (induced charge): all of the residual but the field's term and the cloud's."""
        plain = (p.epsilon * dot(grad(p.u), grad(p.test)) - p.s * p.test) * p.r
        return plain - self._residual(p.test, p)

    def _cloud_pull(self, w: Field, p: Field) -> Field:
        return self.problem.cloud_dipole(p.r, p.d) * w * p.r

    def _with_dipoles(self, state: State) -> Iterator[State]:
        """With D as the field ``test``: all of it, and then only above each cut."""
        problem = self.problem
        whole = [(problem.dipole(p.r, p.d), problem.dipole_gradient(p.r, p.d)) for _, p in state]
        for cut in (-np.inf, *problem.cuts):
            windows = (p.d + problem.z0 > cut for _, p in state)
            tests = (
                DiscreteField(x * w, slope * w)
                for (x, slope), w in zip(whole, windows, strict=True)
            )
            yield [(b, Fields(p, test=x)) for (b, p), x in zip(state, tests, strict=True)]

    def _residual(self, w: Field, p: Field) -> Field:
        return sum(term.residual.form(w, p) for term in self._terms)

    def _jacobian(self, du: Field, w: Field, p: Field) -> Field:
        return sum(term.jacobian.form(du, w, p) for term in self._terms)

    def _state(self, u: Array) -> State:
        """Most questions are about the last u."""
        if self._last is None or self._last[0] is not u:
            x = u.ravel()[self.space.numbering]
            self._last = u, [(basis, p.at(_interpolated(basis, x))) for basis, p in self._parts]
        return self._last[1]

    def _load(self, form: Callable[[Field, Field], Field], state: State) -> Array:
        load = np.zeros(len(self.space.numbering))
        for basis, p in state:
            factors = np.array([form(w, p) for w in unit_fields(p.r.shape)])
            load[self.space.numbering] += _linear(factors).assemble(basis)
        return load.reshape(self.space.shape)

    def _factorise(self, state: State) -> Sparse:
        n = len(self.space.dofs.element_dofs)
        cells = np.zeros((self.space.mesh.cells, n, n))
        for basis, p in state:
            units, pairs = unit_fields(p.r.shape), itertools.product(range(3), repeat=2)
            factors = {(a, b): np.asarray(self._jacobian(units[a], units[b], p)) for a, b in pairs}
            factors = {pair: x for pair, x in factors.items() if x.any() or pair == (1, 1)}
            local = _by_pairs(basis, factors) if self._pairwise else _by_product(basis, factors)
            which, first = np.unique(basis.tind, return_index=True)
            cells[which] += np.add.reduceat(local, first)
        return Sparse(self.space, cells)


def _part_of(field: Field, k: int) -> Array:
    """Its value, its slope in r, or its slope in z."""
    return field.grad[k - 1] if k else np.asarray(field)


def _linear(factors: Array) -> LinearForm:
    return LinearForm(lambda w, _: factors[0] * np.asarray(w) + dot(factors[1:], w.grad))


def _by_pairs(basis: Basis, factors: dict[tuple[int, int], Array]) -> Array:
    @BilinearForm
    def form(du: Field, w: Field, _: Field) -> Field:
        first, *rest = (x * _part_of(du, a) * _part_of(w, b) for (a, b), x in factors.items())
        return sum(rest, first)

    return form.elemental(basis).tolocal()


def _by_product(basis: Basis, factors: dict[tuple[int, int], Array]) -> Array:
    shapes = [np.stack([_part_of(shape, k) for (shape,) in basis.basis], axis=1) for k in range(3)]
    return sum(
        (shapes[b] * (x * basis.dx)[:, None]) @ shapes[a].swapaxes(1, 2)
        for (a, b), x in factors.items()
    )  # type: ignore[return-value]


def _integral(integrand: Callable[[Field], Field], state: State) -> float:
    return float(sum(_given(integrand(p)).assemble(basis) for basis, p in state))


def _given(values: Array) -> Functional:
    return Functional(lambda _: values)


def _interpolated(basis: Basis, x: Array) -> DiscreteField:
    """``basis.interpolate``, without the copies that make that five times as slow."""
    value, slope = 0.0, 0.0
    for (shape,), dofs in zip(basis.basis, basis.element_dofs, strict=True):
        value += x[dofs, None] * np.asarray(shape)
        slope += x[dofs, None] * shape.grad
    return DiscreteField(value, slope)
