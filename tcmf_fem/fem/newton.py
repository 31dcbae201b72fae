"""Newton's method, with a line search on the convex energy."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Array
from ..base.errors import ConvergenceError
from .forms import depletion
from .tensor.cholesky import Factor, Pattern
from .tensor.kernel import System

MAX_STEPS = 100

#: A factorised Jacobian is kept while each step gains this factor in energy.
GOOD_PROGRESS = 16


@dataclass(frozen=True, eq=False)
class Minimum:
    """The minimiser u with its v, and a Jacobian from near it, by cell and factorised."""

    u: Array
    v: Array
    jacobian: Array
    factor: Factor
    steps: int


def minimise(system: System, accuracy: float, guess: Array | None = None) -> Minimum:
    """Iterate until u has the relative ``accuracy`` in the norm of the Jacobian.

    A cold start is u = 0. Given a ``guess`` of v at the quadrature points, the
    start is the solution of the equation linearised about it, so the guess may
    come from any mesh and any height.
    """
    pattern = Pattern(system.space)
    jacobian = system.jacobian(system.screened if guess is None else guess)
    factor = Factor(pattern, jacobian)
    u: Array = np.zeros(system.space.shape)
    if guess is not None:
        change = depletion(guess)
        ions = change + (1 + change) * (guess - system.screened)
        u = factor.solve(system.load + system.tested(system.ions * ions))
    v = system.v(u)
    if v.min() < -10:  # the exact v is positive, and exp(-v) would swamp the Jacobian
        return minimise(system, accuracy)

    typical_energy = system.problem.xi**2 / system.problem.size  # about Ξ|ΔF|
    previous = np.inf if guess is None else typical_energy / GOOD_PROGRESS
    residual, change = system.residual(u, v), depletion(v)
    for steps in range(MAX_STEPS):
        du = -factor.solve(residual)
        decrement = -float(np.vdot(residual, du))  # twice the energy that is left to gain
        if decrement <= accuracy**2 * typical_energy:
            return Minimum(u, v, jacobian, factor, steps + (guess is not None))
        if decrement > previous / GOOD_PROGRESS:
            jacobian = system.jacobian(v)
            factor = Factor(pattern, jacobian)
            du = -factor.solve(residual)
            decrement = -float(np.vdot(residual, du))
        dv, stiff, before = system.values(du), system.space.laplace(du), change
        t, change = _step_length(system, v, before, dv, float(np.vdot(du, stiff)), decrement)
        u, v, previous = u + t * du, v + t * dv, decrement
        residual += t * stiff - system.tested(system.ions * (change - before))
    raise ConvergenceError(f"Newton's method did not converge in {MAX_STEPS} steps")


def _step_length(
    system: System, v: Array, start: Array, dv: Array, curvature: float, decrement: float
) -> tuple[float, Array]:
    """A t near the minimum of E(u + t du), which may lie beyond t = 1; and the depletion there.

    It follows the slope of E, which rises with t and stays accurate long after
    differences of E have drowned in round-off.
    """
    weights = system.ions * dv
    low, high, t = 0.0, np.inf, 1.0
    for _ in range(50):
        change = depletion(v + t * dv)
        slope = t * curvature - decrement - np.vdot(weights, change - start)
        if abs(slope) <= 0.2 * decrement:
            return t, change
        low, high = (t, high) if slope < 0 else (low, t)
        t = 2 * t if high == np.inf else (low + high) / 2
    return low, depletion(v + low * dv)
