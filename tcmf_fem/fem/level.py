"""One solve on one mesh, with its error estimates but no error control."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ..base.arrays import Array
from ..meshing.cells import Cells
from ..meshing.mesher import mesher
from ..physics.problem import Problem
from . import estimate
from .interface import CellJacobian, Discrete, Discretisation, Guess, StudyErrors, Values
from .method import AssemblyMethod, Mesh, Space, space_on
from .newton import Iteration, Minimum, damped_newton

#: Newton's first, wild steps are far cheaper at a low degree. So a cold start above degree 3
#: takes them at this degree, with this many Gauss points, and to this accuracy.
ROUGH_DEGREE, ROUGH_POINTS, ROUGH_ACCURACY = 2, 4, 1e-2
#: The accuracy of a solve of the next higher degree. Its square is that of the energy.
RAISED_ACCURACY = 1e-8


def minimise(
    discrete: Discrete, accuracy: float, start: Guess | Minimum[CellJacobian] | None = None
) -> Minimum[CellJacobian]:
    """Minimise E from a guess, from the minimum of a nearby problem on this space, or from u = 0.

    ``accuracy`` is the relative error that u may keep, in the norm of the Jacobian.
    """
    typical = discrete.problem.xi**2 / discrete.problem.size  # E is about Ξ|ΔF|

    def newton_from(u: Array, jacobian: CellJacobian | None) -> Minimum[CellJacobian]:
        return damped_newton(
            discrete, u, accuracy=accuracy, typical_energy=typical, jacobian=jacobian
        )

    if isinstance(start, Minimum):
        return newton_from(start.u, start.jacobian)
    if start is not None:
        u, jacobian = discrete.linearised(start)
        if not discrete.lowest(u) < -10:  # below that, exp(-v) would swamp the Jacobian
            minimum = newton_from(u, jacobian)
            first_step = Iteration(error=math.nan, length=1.0, factorised=True)
            return replace(minimum, iterations=(first_step, *minimum.iterations))
    return newton_from(np.zeros(discrete.shape), None)


def potential_of(problem: Problem, space: Space, u: Array, r: Array, z: Array) -> Array:
    """Return v = c + u as a guess, held at 0 or above so that exp(-v) cannot be large."""
    smooth = space.at(u, *problem.system.chart.locate(r, z))
    return np.maximum(problem.screened_potential(r, z - problem.z0) + smooth, 0)


class Level:
    """Minimises the energy of an axisymmetric problem on a mesh; see ``interface.SolvedLevel``.

    Args:
        degree: The degree of the elements.
        points: The number of Gauss points each way on a panel.
        accuracy: The relative error in u at which Newton's method stops.
        guess: A potential v to start from.
    """

    def __init__(
        self,
        problem: Problem,
        mesh: Mesh,
        degree: int,
        points: int,
        accuracy: float,
        method: AssemblyMethod,
        guess: Guess | None = None,
    ) -> None:
        self.problem = problem
        self.method = method
        self.space = space_on(mesh, degree)
        self.iterations: tuple[Iteration, ...] = ()
        if guess is None and degree > ROUGH_DEGREE + 1:
            rough = Level(problem, mesh, ROUGH_DEGREE, ROUGH_POINTS, ROUGH_ACCURACY, method)
            guess = rough.guess()
            self.iterations = rough.iterations
        self.discrete = method.discretise(problem, self.space, points)
        self._minimise(accuracy, guess)

    def _minimise(self, accuracy: float, start: Guess | Minimum[CellJacobian] | None) -> None:
        self.minimum = minimise(self.discrete, accuracy, start)
        self.iterations += self.minimum.iterations

    def guess(self) -> Guess:
        """Return this v for the next solve to start from. It does not keep the matrices alive."""
        return partial(potential_of, self.problem, self.space, self.minimum.u)

    def set_background(self, problem: Problem, accuracy: float) -> None:
        """Solve again in another background, from this field and with this Jacobian."""
        self.problem = problem
        for stale in ("duals", "values", "sources"):
            self.__dict__.pop(stale, None)
        self.discrete.set_background(problem)
        self._minimise(accuracy, self.minimum)

    # Results

    @property
    def discretisation(self) -> Discretisation:
        """The mesh, the degree and the tools. The kernel takes a grid's lines without a mesher."""
        mesh = self.space.mesh
        triangles = isinstance(mesh, Cells) and mesh.sides == 3
        return Discretisation(
            mesher="direct" if self.discrete.name == "tensor" else mesher(),
            assembly=self.discrete.name,
            shape="triangles" if triangles else "quadrilaterals",
            order=self.space.degree,
            cells=mesh.cells,
            unknowns=mesh.unknowns(self.space.degree),
            cell_radius=mesh.domain.radius,
            equation=self.method.fingerprint,
        )

    @cached_property
    def values(self) -> Values:
        """The force, ΔF, and the force from above each cut."""
        return self._values(self.discrete, self.minimum.u, self.minimum.residual)

    @property
    def scale(self) -> Values:
        """What ``tol`` multiplies to bound the error of each value."""
        force, energy = self.problem.scales(self.values.force, self.values.free_energy)
        return Values(force, energy, cut_forces=(force,) * len(self.problem.cuts))

    @property
    def neutrality_error(self) -> float:
        """The error of the displaced charge, relative to Ξ."""
        return abs(self.discrete.displaced_charge(self.minimum.u) / self.problem.xi + 1)

    @cached_property
    def duals(self) -> Array:
        """For each force P, the dual solution u* of E''(u) u* = P'(u).

        A small error in the residual E' changes P by its product with u*.
        """
        gradients = self.discrete.force_gradients(self.minimum.u)
        gradients[0] += self._boundary_force
        return np.array([self.minimum.jacobian.solve(gradient) for gradient in gradients])

    def _values(self, discrete: Discrete, u: Array, residual: Array) -> Values:
        """Turn the integrals of u into results, corrected for what is left of its residual."""
        integrals = discrete.integrals(u)
        whole_force, *cut_forces = (integrals.forces - self._left_to_fall(residual)).tolist()
        whole_force += float(np.sum(self._boundary_force * u))
        return Values(
            force=self.problem.force(whole_force),
            free_energy=self.problem.free_energy(integrals.energy),
            cut_forces=tuple(cut_forces),
        )

    def _left_to_fall(self, residual: Array) -> Array:
        """Return u*·E'(u), by which each force would still fall if Newton's method went on."""
        return self.duals.reshape(len(self.duals), -1) @ residual.ravel()

    @cached_property
    def _boundary_force(self) -> Array | float:
        """The vector whose product with u is -∮ u ∂ₙD r ds on the boundary of a closed domain.

        Coulomb's integral over the ions is the whole force only if u vanishes far away. In a
        closed domain it does not, and Green's identity adds this term.
        """
        if not self.problem.system.geometry.closed:
            return 0.0
        return -self.space.boundary_flux(self.problem)

    # Errors

    @cached_property
    def sources(self) -> estimate.Estimate:
        """The errors of the mesh and the boundary, from this solve's terms of highest degree."""
        if self.space.degree == 1:  # it has no such terms
            return self._from_next_degree()
        return estimate.from_last_terms(self)

    def study_errors(self) -> StudyErrors:
        """Estimate the errors from a solve of the next higher degree on the same mesh."""
        found = self._from_next_degree()
        return StudyErrors(mesh=Values.of(found.mesh), boundary=Values.of(found.boundary))

    def _from_next_degree(self) -> estimate.Estimate:
        raised = Level(
            self.problem,
            self.space.mesh,
            degree=self.space.degree + 1,
            points=self.discrete.points + 1,
            accuracy=RAISED_ACCURACY,
            method=replace(self.method, assembly="tensor"),  # the quicker one, where it applies
            guess=self.guess(),
        )
        change = Values.of(np.subtract(raised.values, self.values))
        return estimate.from_next_degree(raised, change)

    def integration_error(self) -> Values:
        """Estimate the errors of quadrature and of Newton's method.

        They are twice the change under two more Gauss points and one more Newton step, together
        with what that step leaves.
        """
        finer = self.discrete.finer()
        u = self.minimum.u + self.minimum.step
        residual = finer.residual(u)
        change = np.abs(np.subtract(self._values(finer, u, residual), self.values))

        # The decrement is ‖e‖² of Newton's error e, and ΔF is off by ‖e‖²/(4Ξ).
        decrement = abs(np.vdot(residual, self.minimum.jacobian.solve(residual)))
        # The duals come from an earlier Jacobian, so a quarter of their correction is in doubt.
        force, *cut_forces = np.abs(self._left_to_fall(self.minimum.residual)) / 4
        left = [force, decrement / (4 * self.problem.xi), *cut_forces]
        return Values.of(2 * (change + left))
