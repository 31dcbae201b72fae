"""The forms of :mod:`.forms`, assembled by scikit-fem on any mesh."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.linalg import splu
from skfem import Basis, DiscreteField, Functional, LinearForm
from skfem.helpers import dot, grad

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..physics.problem import Problem
from . import forms
from .forms import Field
from .mapping import physical_mapping
from .newton import SINGULAR, Guess
from .panels import Panels, tapered
from .terms import Term

#: Each ``Basis`` takes about this many Gauss points, so that a form's arrays stay in the cache.
CHUNK = 16_000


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
    """A :class:`.newton.Discrete` problem. Each panel is one element of a ``Basis``."""

    name = "skfem"

    def __init__(
        self, problem: Problem, space: Any, points: int, rule: Any, term: Term | None
    ) -> None:
        """``rule`` gives the panels for a problem and a number of Gauss points."""
        self.space, self.points, self._rule, self._term = space, points, rule, term
        self._terms: list[Any] = [forms, *filter(None, [term])]
        panels, step = rule(problem, points), max(CHUNK // points**2, 1)
        self._parts = [
            self._part(problem, panels, slice(k, k + step))
            for k in range(0, len(panels.cell), step)
        ]
        self.immerse(problem)

    def _part(self, problem: Problem, panels: Panels, part: slice) -> tuple[Any, dict[str, Any]]:
        space, cells, chart = self.space, panels.cell[part], problem.system.chart
        mapping = physical_mapping(space.cells.skfem, chart)
        X, W = panels.gauss(part, self.points)
        r, z = mapping.F(X, cells)
        d = z - problem.z0 if panels.offsets is None else panels.offsets[part]
        if panels.taper:
            W = W * tapered(np.hypot(r, d), panels.taper)
        basis = Basis(
            space.cells.skfem, space.element(), mapping,
            elements=cells, quadrature=(X, W), dofs=space.dofs, disable_doflocs=True,
        )  # fmt: skip
        c = DiscreteField(problem.screened_potential(r, d), problem.screened_gradient(r, d))
        known = {
            "r": r,
            "z": z,
            "epsilon": problem.system.permittivity(z),
            "s": problem.cloud(r, d),
        }
        return basis, known | {"c": c, "d": d, "height": chart.locate(r, z)[1]}

    def immerse(self, problem: Problem) -> None:
        self.problem, self._defects = problem, self._rule(problem, self.points).defects
        self._last: tuple[Array, list[Any]] | None = None
        for _, known in self._parts:
            known |= {
                "kappa2": problem.kappa2(known["height"]),
                "salt": problem.salt(known["height"]),
            }

    def finer(self) -> "Assembly":
        return Assembly(self.problem, self.space, self.points + 2, self._rule, self._term)

    def residual(self, u: Array) -> Array:
        state = self._state(u)
        return self._load(sum(t.residual.assemble(b, **p) for b, p in state for t in self._terms))

    def jacobian(self, u: Array) -> Sparse:
        return self._factorise(self._state(u))

    def linearised(self, guess: Guess) -> tuple[Array, Sparse]:
        @LinearForm
        def rest(w: Field, p: Field) -> Field:
            return self._jacobian(p.u, w, p) - self._residual(w, p)

        state = []
        for basis, known in self._parts:
            u = guess(known["r"], known["z"]) - np.asarray(known["c"])
            state.append((basis, known | {"u": DiscreteField(u, np.zeros((2, *u.shape)))}))
        jacobian = self._factorise(state)
        return jacobian.solve(self._load(sum(rest.assemble(b, **p) for b, p in state))), jacobian

    def lowest(self, u: Array) -> float:
        return min((p["c"] + p["u"])[p["kappa2"] > 0].min(initial=0) for _, p in self._state(u))

    def integrals(self, u: Array) -> Array:
        energy = sum(t.energy.assemble(b, **p) for b, p in self._state(u) for t in self._terms)
        pulls = [self._induced(u, dipoles) for dipoles in self._dipoles()]
        return np.insert(pulls, 1, energy) + self._defects

    def pull_gradients(self, u: Array) -> Array:
        @LinearForm
        def gradient(w: Field, p: Field) -> Field:
            return p.epsilon * p.r * dot(grad(w), grad(p.test)) - self._jacobian(w, p.test, p)

        def assembled(dipoles: list[Any]) -> Array:
            pairs = zip(self._state(u), dipoles, strict=True)
            return self._load(sum(gradient.assemble(b, **p, test=x) for (b, p), x in pairs))

        return np.array([assembled(dipoles) for dipoles in self._dipoles()])

    def displaced_charge(self, u: Array) -> float:
        halves = [DiscreteField(0.5 + 0 * p["r"], 0 * p["c"].grad) for _, p in self._parts]
        return self._induced(u, halves)

    def _induced(self, u: Array, tests: list[Any]) -> float:
        """∫ test · (induced charge): all of the residual but the field's term and the cloud's."""

        @Functional
        def charge(p: Field) -> Field:
            plain = (p.epsilon * dot(grad(p.u), grad(p.test)) - p.s * p.test) * p.r
            return plain - self._residual(p.test, p)

        pairs = zip(self._state(u), tests, strict=True)
        return float(sum(charge.assemble(b, **p, test=x) for (b, p), x in pairs))

    def _dipoles(self) -> Iterator[list[Any]]:
        problem, whole = self.problem, []
        for _, p in self._parts:
            place = p["r"], p["d"]
            whole.append((p["z"], problem.dipole(*place), problem.dipole_gradient(*place)))
        for cut in (-np.inf, *problem.cuts):
            yield [DiscreteField(x * (z > cut), slope * (z > cut)) for z, x, slope in whole]

    def _residual(self, w: Field, p: Field) -> Field:
        return sum(term.residual.form(w, p) for term in self._terms)

    def _jacobian(self, du: Field, w: Field, p: Field) -> Field:
        return sum(term.jacobian.form(du, w, p) for term in self._terms)

    def _state(self, u: Array) -> list[Any]:
        """Each basis with all that the forms need. Most questions are about the last u."""
        if self._last is None or self._last[0] is not u:
            x = u.ravel()[self.space.numbering]
            self._last = u, [(basis, p | {"u": _values(basis, x)}) for basis, p in self._parts]
        return self._last[1]

    def _factorise(self, state: list[Any]) -> Sparse:
        n = len(self.space.dofs.element_dofs)
        cells = np.zeros((self.space.mesh.cells, n, n))
        for basis, p in state:
            local = sum(t.jacobian.elemental(basis, **p).tolocal() for t in self._terms)
            which, first = np.unique(basis.tind, return_index=True)
            cells[which] += np.add.reduceat(local, first)
        return Sparse(self.space, cells)

    def _load(self, assembled: Any) -> Array:
        load = np.zeros(len(self.space.numbering))
        load[self.space.numbering] = assembled
        return load.reshape(self.space.shape)


def _values(basis: Any, x: Array) -> Any:
    """``basis.interpolate``, without the copies that make that five times as slow."""
    value, slope = 0.0, 0.0
    for (shape,), dofs in zip(basis.basis, basis.element_dofs, strict=True):
        value += x[dofs, None] * np.asarray(shape)
        slope += x[dofs, None] * shape.grad
    return DiscreteField(value, slope)
