"""One solve on one mesh, with no error control."""

from functools import cached_property, partial

import numpy as np

from ..base.arrays import Array
from ..meshing.cells import Cells
from ..meshing.mesher import mesher
from ..physics.problem import Problem
from .estimate import Estimate, estimate
from .interface import Discretisation, Values
from .method import Mesh, Method, Space, space_on
from .newton import Discrete, Guess, Iteration, Minimum, minimise


def potential_of(problem: Problem, space: Space, u: Array, r: Array, z: Array) -> Array:
    """v, held at 0 or above."""
    smooth = space.at(u, *problem.system.chart.locate(r, z))
    return np.maximum(problem.screened_potential(r, z - problem.z0) + smooth, 0)


class Level:
    """Minimises E on a mesh. ``values`` are [dΔF/dz₀, ΔF, the pull from above each cut]."""

    def __init__(
        self,
        problem: Problem,
        mesh: Mesh,
        order: int,
        points: int,
        accuracy: float,
        method: Method,
        guess: Guess | None = None,
    ) -> None:
        self.problem, self.method, self.space = problem, method, space_on(mesh, order)
        self.iterations: tuple[Iteration, ...] = ()
        if guess is None and order > 3:  # the first, wild steps are far cheaper at degree 2
            rough = Level(problem, mesh, 2, 4, 1e-2, method)
            guess, self.iterations = rough.guess(), rough.iterations
        self.discrete = method.discretise(problem, self.space, points)
        self._minimise(accuracy, guess)

    def _minimise(self, accuracy: float, start: Guess | Minimum | None) -> None:
        self.minimum = minimise(self.discrete, accuracy, start)
        self.iterations += self.minimum.iterations

    @property
    def mesher(self) -> str:
        """What made the cells. The kernel takes a grid's lines directly, and needs no mesher."""
        return "direct" if self.discrete.name == "tensor" else mesher()

    def guess(self) -> Guess:
        """This v for the next solve to start from. It does not keep the matrices alive."""
        return partial(potential_of, self.problem, self.space, self.minimum.u)

    def set_background(self, problem: Problem, accuracy: float) -> None:
        """Solve again in another background, from this field and with this Jacobian."""
        self.problem = problem
        for stale in ("duals", "values", "sources"):
            self.__dict__.pop(stale, None)
        self.discrete.set_background(problem)
        self._minimise(accuracy, self.minimum)

    @cached_property
    def duals(self) -> Array:
        """u* for each pull."""
        gradients = self.discrete.pull_gradients(self.minimum.u)
        gradients[0] += self._wall_pull
        return np.array([self.minimum.jacobian.solve(gradient) for gradient in gradients])

    @cached_property
    def values(self) -> Values:
        return Values.of(self._values(self.discrete, self.minimum.u, self.minimum.residual))

    @property
    def discretisation(self) -> Discretisation:
        mesh, order = self.space.mesh, self.space.order
        shape = "triangles" if isinstance(mesh, Cells) and mesh.sides == 3 else "quadrilaterals"
        return Discretisation(
            self.mesher,
            self.discrete.name,
            shape,
            order,
            mesh.cells,
            mesh.unknowns(order),
            mesh.walls.radius,
            self.method.fingerprint,
        )

    @property
    def scale(self) -> Values:
        """What ``tol`` multiplies to bound the error of each value."""
        force, energy = self.problem.scales(self.values.force, self.values.free_energy)
        return Values(force, energy, (force,) * len(self.problem.cuts))

    @property
    def neutrality_error(self) -> float:
        """Of the displaced charge, relative to Ξ."""
        return abs(self.discrete.displaced_charge(self.minimum.u) / self.problem.xi + 1)

    @cached_property
    def sources(self) -> Estimate:
        """The error estimate. It needs terms of degree 2, so degree 1 borrows a solve of that."""
        if self.space.order > 1:
            return estimate(
                self.problem, self.space, self.minimum, self.duals, np.array(self.scale)
            )
        mesh, points = self.space.mesh, self.discrete.points
        richer = Level(self.problem, mesh, 2, points, 1e-6, self.method, self.guess())
        return estimate(
            self.problem,
            richer.space,
            richer.minimum,
            richer.duals,
            np.array(self.scale),
            below=True,
        )

    def integration_error(self) -> Array:
        """The errors of quadrature and of Newton's method, from more points and one more step."""
        finer, u = self.discrete.finer(), self.minimum.u + self.minimum.step
        residual = finer.residual(u)
        errors = np.abs(self._values(finer, u, residual) - self.values)
        errors[1] += abs(np.vdot(residual, self.minimum.jacobian.solve(residual))) / (
            4 * self.problem.xi
        )
        # The duals come from an earlier Jacobian, so they remove only most of Newton's error.
        errors += np.abs(np.insert(self._left(self.minimum.residual), 1, 0)) / 4
        return 2 * errors

    def _values(self, discrete: Discrete, u: Array, residual: Array) -> Array:
        problem = self.problem
        values = discrete.integrals(u) - np.insert(self._left(residual), 1, 0)
        pull = values[0] + np.sum(self._wall_pull * u)
        return np.array([problem.force(pull), problem.free_energy(values[1]), *values[2:]])

    def _left(self, residual: Array) -> Array:
        """How much each pull would still fall if Newton's method went on."""
        return self.duals.reshape(len(self.duals), -1) @ residual.ravel()

    @cached_property
    def _wall_pull(self) -> Array | float:
        """Green's identity adds -∮ u ∂ₙD r ds, which an infinite plate lacks."""
        return -self.space.wall_flux(self.problem) if self.problem.system.geometry.closed else 0.0
