"""Newton's method, with a line search on the convex energy. Both assemblies run through it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from ..physics.problem import Problem

MAX_STEPS = 100

#: A factorised Jacobian is kept while each step gains this factor in energy.
GOOD_PROGRESS = 16

SINGULAR = "the Jacobian is singular to working precision"

#: v as a function of r and z, from any mesh.
Guess = Callable[[Array, Array], Array]


class Jacobian(Protocol):
    cells: Array  #: its matrix on each cell

    def solve(self, load: Array) -> Array: ...


class Discrete(Protocol):
    """The problem on one space, with one rule of quadrature."""

    name: str
    problem: Problem
    space: Any
    points: int

    def residual(self, u: Array) -> Array:
        """E'(u)."""

    def jacobian(self, u: Array) -> Jacobian:
        """E''(u), factorised."""

    def linearised(self, guess: Guess) -> tuple[Array, Jacobian]:
        """The solution of the equation linearised about a guess, and the Jacobian there."""

    def lowest(self, u: Array) -> float:
        """The least v among the ions."""

    def integrals(self, u: Array) -> Array:
        """The pull ∫ D · (induced charge) r dr dz; E(u); and the pull from above each cut."""

    def pull_gradients(self, u: Array) -> Array:
        """The derivative of each pull with respect to u."""

    def displaced_charge(self, u: Array) -> float:
        """½ ∫ (induced charge) r dr dz, which neutrality makes -Ξ."""

    def finer(self) -> "Discrete":
        """The same with two more Gauss points."""

    def set_background(self, problem: Problem) -> None:
        """Take another background, and keep the rest."""


class Iteration(NamedTuple):
    error: float  #: of u before the step, relatively, in the norm of the Jacobian
    length: float  #: as a multiple of the full Newton step
    factorised: bool  #: whether it took a new Jacobian


@dataclass(frozen=True, eq=False)
class Minimum:
    """The minimiser u, what is left of its residual, and a Jacobian from near it."""

    u: Array
    residual: Array
    step: Array  #: the next one, which was not taken
    jacobian: Jacobian
    iterations: tuple[Iteration, ...]


def minimise(discrete: Discrete, accuracy: float, start: Guess | Minimum | None = None) -> Minimum:
    """Iterate until u has the relative ``accuracy`` in the norm of the Jacobian.

    A cold start is u = 0. A minimum of a nearby problem on this space lends its Jacobian too.
    """
    typical = discrete.problem.xi**2 / discrete.problem.size  # an energy: about Ξ|ΔF|
    iterations, previous, factorised = [], typical / GOOD_PROGRESS, False
    if start is None:
        u: Array = np.zeros(discrete.space.shape)
        jacobian, previous, factorised = discrete.jacobian(u), math.inf, True
    elif isinstance(start, Minimum):
        u, jacobian = start.u, start.jacobian
    else:
        u, jacobian = discrete.linearised(start)
        iterations.append(Iteration(math.nan, 1.0, True))
        if discrete.lowest(u) < -10:  # exp(-v) would swamp the Jacobian
            return minimise(discrete, accuracy)

    residual = discrete.residual(u)
    while len(iterations) < MAX_STEPS:
        du = -jacobian.solve(residual)
        decrement = -float(np.vdot(residual, du))  # twice the energy that is left to gain
        round_off = previous / 2 < abs(decrement) < 1e-15 * typical
        if abs(decrement) <= accuracy**2 * typical or round_off:
            return Minimum(u, residual, du, jacobian, tuple(iterations))
        if decrement > previous / GOOD_PROGRESS:
            jacobian, factorised = discrete.jacobian(u), True
            du = -jacobian.solve(residual)
            decrement = -float(np.vdot(residual, du))
        if not decrement > 0:
            raise ConvergenceError("the energy is not convex, so Newton's method has no minimum")
        t, u, residual = _line_search(discrete, u, du, max(decrement, 1e-14 * typical))
        iterations.append(Iteration(math.sqrt(decrement / typical), t, factorised))
        previous, factorised = decrement, False
    raise ConvergenceError(f"Newton's method did not converge in {MAX_STEPS} steps")


def _line_search(
    discrete: Discrete, u: Array, du: Array, fall: float
) -> tuple[float, Array, Array]:
    """A t near the minimum of E(u + t du), which may lie beyond t = 1; u and its residual there.

    It follows the slope of E, which starts at -``fall``, rises with t, and stays
    accurate long after differences of E have drowned in round-off.
    """
    low, high, t = 0.0, math.inf, 1.0
    for _ in range(50):
        trial = u + t * du
        residual = discrete.residual(trial)
        slope = float(np.vdot(residual, du))
        if abs(slope) <= 0.2 * fall:
            return t, trial, residual
        low, high = (t, high) if slope < 0 else (low, t)
        t = 2 * t if high == math.inf else (low + high) / 2
    return low, u + low * du, discrete.residual(u + low * du)
